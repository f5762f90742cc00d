/** The one price list: pay-as-you-go in US dollars, East US. bench/cost/README.md says how well each price is known. */
export const PRICES_DATE = 'December 2026';

export const prices = {
  functionGbSecond: 0.000026,
  millionExecutions: 0.4,
  blobGbMonth: 0.0208,
  /** A listing costs the same as a write. */
  tenThousandBlobWrites: 0.055,
  tenThousandBlobReads: 0.0044,
  tenThousandTableCalls: 0.00036,
  tenThousandQueueCalls: 0.004,
  millionRequestUnits: 0.25,
  autoscaleHundredUnitsHour: 0.012,
  cosmosGbMonth: 0.25,
  alertRuleMonth: 0.5,
  alertSeriesMonth: 0.05,
  logIngestionGb: 2.3,
  interactiveGbMonth: 0.1,
  longTermGbMonth: 0.02,
  /** Diagnostic settings export the categories of Application Insights at no charge. */
  workspaceExportGb: 0.1,
} as const;

export const freeTier = { unitsPerSecond: 1000, gigabytes: 25 } as const;
export const SERVERLESS_UNITS_PER_SECOND = 5000;
/** Log Analytics keeps the tables of Application Insights this long at no charge. */
export const FREE_RETENTION_DAYS = 90;
/** Log Analytics keeps nothing open to queries for longer. */
export const MOST_INTERACTIVE_DAYS = 730;
