import { assumptions } from './assumptions.js';
import { metered } from './metered.js';
import { FREE_RETENTION_DAYS, freeTier, prices, SERVERLESS_UNITS_PER_SECOND } from './prices.js';
import { type CosmosPlan, cosmosPlans, type ProfileName } from './profiles.js';
import { type Usage, usageAt, usagePerItem } from './usage.js';

export const MONTH_DAYS = 30;
const DAY_SECONDS = 86_400;
const GIGABYTE = 1e9;
const FULL_SWEEPS_A_DAY = 4;
const FILES_IN_LISTING = 5000;
const ROWS_IN_LEDGER_PAGE = 1000;
/** As infra/modules/alerts.bicep has them: two rules, and two further series in one of them. */
const ALERTS = 2 * prices.alertRuleMonth + 2 * prices.alertSeriesMonth;

export interface Workload {
  readonly itemsPerDay: number;
  readonly daysKept: number;
  /** Left out: as in the metered sample, like the two below. */
  readonly bytesPerItem?: number;
  /** How many folders, one for each application and table, are being written to. */
  readonly streams?: number;
  readonly filesPerDay?: number;
}

export interface Bill {
  /** Dollars a month. */
  readonly lines: Readonly<Record<string, number>>;
  readonly total: number;
  /** False when Cosmos DB's throughput is below the mean load, so that ingestion would fall ever further behind. */
  readonly keepsUp: boolean;
}

/** The bill of a month in which all the days that are kept have come together. */
export function monthlyBill(profile: ProfileName, workload: Workload, plan = cosmosPlans[profile]): Bill {
  const day = dayOf(profile, workload);
  const size = sizeFactor(workload.bytesPerItem);
  const cosmos = plan && cosmosMonth(plan, day, size, workload.daysKept);
  const seconds = day.billedSeconds + (cosmos?.waitingSeconds ?? 0);
  const logBytes = day.logBytes + day.executions * assumptions.hostLogBytesPerExecution;
  const partBytes = day.lakeBytes * size;
  const lakeBytes = partBytes + Math.min(partBytes, assumptions.mostBundleBytesPerDay);
  const lines = {
    Functions: MONTH_DAYS * (priceOfSeconds(seconds) + (day.executions / 1e6) * prices.millionExecutions),
    'Blob listings': MONTH_DAYS * priceOfCalls({ blobLists: day.blobLists }),
    'Other storage calls':
      MONTH_DAYS * priceOfCalls({ ...day, blobLists: 0, queueCalls: day.queueCalls + assumptions.hostCallsPerDay }),
    'Lake storage': ((lakeBytes * workload.daysKept) / GIGABYTE) * prices.blobGbMonth,
    'Cosmos DB throughput': cosmos?.throughput ?? 0,
    'Cosmos DB storage': cosmos?.storage ?? 0,
    'Own logs and alerts': ((MONTH_DAYS * logBytes) / GIGABYTE) * prices.logIngestionGb + ALERTS,
  };
  const total = Object.values(lines).reduce((sum, dollars) => sum + dollars, 0);
  return { lines, total, keepsUp: cosmos?.keepsUp ?? true };
}

/** The metered day, and what a young sample cannot show: further applications, and full sweeps over years of files. */
function dayOf(profile: ProfileName, workload: Workload): Usage {
  const { itemsPerDay, daysKept, streams = metered.streams, filesPerDay = 24 * streams } = workload;
  const day = usageAt(metered.profiles[profile], itemsPerDay);
  const further = Math.max(0, streams / metered.streams - 1);
  const furtherCalls = further * (day.blobLists + day.blobReads + day.tableCalls);
  const sweptFiles = FULL_SWEEPS_A_DAY * filesPerDay * daysKept;
  return {
    ...day,
    blobLists: day.blobLists * (1 + further) + sweptFiles / FILES_IN_LISTING,
    blobReads: day.blobReads * (1 + further),
    tableCalls: day.tableCalls * (1 + further) + sweptFiles / ROWS_IN_LEDGER_PAGE,
    billedSeconds:
      day.billedSeconds + furtherCalls * assumptions.secondsPerCall + sweptFiles * assumptions.fullSweepSecondsPerFile,
  };
}

function cosmosMonth(plan: CosmosPlan, day: Usage, size: number, daysKept: number) {
  const unitsPerDocument = assumptions.unitsPerInsert + (plan.days < daysKept ? assumptions.unitsPerDelete : 0);
  const units = day.documents * size * unitsPerDocument;
  const mean = units / DAY_SECONDS;
  const autoscale = Math.max(1, Math.ceil((mean * assumptions.autoscaleHeadroom) / 1000)) * 1000;
  const { unitsPerSecond, throughput } = {
    free: { unitsPerSecond: freeTier.unitsPerSecond, throughput: 0 },
    serverless: { unitsPerSecond: SERVERLESS_UNITS_PER_SECOND, throughput: MONTH_DAYS * priceOfUnits(units) },
    autoscale: {
      unitsPerSecond: autoscale,
      throughput: MONTH_DAYS * 24 * (autoscale / 100) * prices.autoscaleHundredUnitsHour,
    },
  }[plan.mode];
  // The setting keeps today besides its whole days.
  const bytes = day.documentBytes * size * assumptions.indexFactor * Math.min(plan.days + 1, daysKept);
  const billedGigabytes = Math.max(0, bytes / GIGABYTE - (plan.mode === 'free' ? freeTier.gigabytes : 0));
  return {
    throughput,
    storage: billedGigabytes * prices.cosmosGbMonth,
    waitingSeconds: units / unitsPerSecond,
    keepsUp: mean < unitsPerSecond,
  };
}

/** What Azure Monitor bills in a month for the same items. Ingestion is paid with or without Backsight. */
export function azureMonitorBill({ itemsPerDay, daysKept, bytesPerItem }: Workload) {
  const gigabytesPerDay = (itemsPerDay * meteredItemBytes() * sizeFactor(bytesPerItem)) / GIGABYTE;
  const billedPerDay = gigabytesPerDay * assumptions.billedSizeFactor;
  const billedGigabytes = billedPerDay * Math.max(0, daysKept - FREE_RETENTION_DAYS);
  const month = MONTH_DAYS * gigabytesPerDay;
  return {
    ingestion: MONTH_DAYS * billedPerDay * prices.logIngestionGb,
    interactive: billedGigabytes * prices.interactiveGbMonth,
    longTerm: billedGigabytes * prices.longTermGbMonth,
    workspaceExport: month * prices.workspaceExportGb,
    monthOfExportFiles: month * prices.blobGbMonth,
  };
}

export interface Archive {
  readonly files: number;
  readonly items: number;
  readonly bytesPerItem?: number;
  /** How many of the items are no older than some days. */
  itemsWithin(days: number): number;
}

/** Reading an archive once. The time is that of one instance, which waits for Cosmos DB as it goes. */
export function backfillOf(profile: ProfileName, archive: Archive): { dollars: number; seconds: number } {
  const plan = cosmosPlans[profile];
  const size = sizeFactor(archive.bytesPerItem);
  const perItem = usagePerItem(metered.profiles[profile]);
  const units = plan ? archive.itemsWithin(plan.days + 1) * perItem.documents * size * assumptions.unitsPerInsert : 0;
  // The lake alone is metered over the widest range of volumes, and so gives the surest time for an item.
  const { processorSeconds } = usagePerItem(metered.profiles['lake-only']);
  const calls = archive.files * assumptions.backfillCallsPerFile;
  const seconds =
    archive.items * size * processorSeconds * assumptions.processorSlowdown +
    calls * assumptions.secondsPerCall +
    units / (plan?.mode === 'free' ? freeTier.unitsPerSecond : SERVERLESS_UNITS_PER_SECOND);
  const dollars =
    priceOfSeconds(seconds) +
    priceOfCalls({ blobWrites: archive.files + archive.items * perItem.blobWrites, blobReads: calls }) +
    (plan?.mode === 'serverless' ? priceOfUnits(units) : 0);
  return { dollars, seconds };
}

export function meteredItemBytes(): number {
  const [, { exportBytes, items }] = metered.profiles['lake-only'];
  return exportBytes / items;
}

/** Larger items cost more in proportion. Smaller ones are taken at the metered size, as their files may be compressed. */
function sizeFactor(bytesPerItem = 0): number {
  return Math.max(1, bytesPerItem / meteredItemBytes());
}

function priceOfSeconds(seconds: number): number {
  return seconds * assumptions.instanceGigabytes * prices.functionGbSecond;
}

function priceOfUnits(units: number): number {
  return (units / 1e6) * prices.millionRequestUnits;
}

function priceOfCalls({ blobLists = 0, blobWrites = 0, blobReads = 0, tableCalls = 0, queueCalls = 0 }): number {
  const blobs = (blobLists + blobWrites) * prices.tenThousandBlobWrites + blobReads * prices.tenThousandBlobReads;
  return (blobs + tableCalls * prices.tenThousandTableCalls + queueCalls * prices.tenThousandQueueCalls) / 10_000;
}
