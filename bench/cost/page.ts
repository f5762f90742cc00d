import { assumptions } from '../../shared/model/cost/assumptions.js';
import { azureMonitorBill, backfillOf, monthlyBill, type Workload } from '../../shared/model/cost/bill.js';
import { dollars, duration, roughly } from '../../shared/model/cost/figures.js';
import { metered } from '../../shared/model/cost/metered.js';
import { PRICES_DATE, prices } from '../../shared/model/cost/prices.js';
import { type CosmosPlan, type ProfileName, profileNames } from '../../shared/model/cost/profiles.js';
import type { Usage } from '../../shared/model/cost/usage.js';

type Rows = readonly (readonly string[])[];

const TWO_YEARS = 730;
const volumes = { '100 thousand': 100_000, '1 million': 1_000_000, '10 million': 10_000_000 };
const workloadOf = (itemsPerDay: number): Workload => ({ itemsPerDay, daysKept: TWO_YEARS });

const DOCS = "Microsoft's documentation";
const SAMPLES = "Sample prices in Microsoft's documentation";
const QUOTED = 'Others who quote the price list';

const priceNotes: Record<keyof typeof prices, readonly [what: string, source: string]> = {
  functionGbSecond: ['Flex Consumption, a GB-second', QUOTED],
  millionExecutions: ['A million executions', QUOTED],
  blobGbMonth: ['Hot blobs, a GB-month', SAMPLES],
  tenThousandBlobWrites: ['10,000 blob writes or listings', SAMPLES],
  tenThousandBlobReads: ['10,000 blob reads', SAMPLES],
  tenThousandTableCalls: ['10,000 table calls', QUOTED],
  tenThousandQueueCalls: ['10,000 queue calls', 'Not confirmed'],
  millionRequestUnits: ['Serverless Cosmos DB, a million request units (RU)', DOCS],
  autoscaleHundredUnitsHour: ['Autoscale, 100 RU/s for an hour', QUOTED],
  cosmosGbMonth: ['Cosmos DB storage, a GB-month', QUOTED],
  alertRuleMonth: ['An alert rule every 15 minutes, a month', QUOTED],
  alertSeriesMonth: ['A further series in a rule, a month', QUOTED],
  logIngestionGb: ['Log Analytics ingestion, a GB', QUOTED],
  interactiveGbMonth: ['Its retention open to queries, a GB-month', QUOTED],
  longTermGbMonth: ['Its long-term retention, a GB-month', QUOTED],
  workspaceExportGb: ['Workspace data export, a GB', 'Inferred from a dearer region'],
};

const assumptionNotes: Record<keyof typeof assumptions, string> = {
  instanceGigabytes: 'GB of memory in an instance, the default',
  processorSlowdown: 'Seconds on Azure for a metered processor second: the host shares the one core',
  secondsPerCall: 'Seconds for a storage call, as if none ran side by side',
  unitsPerInsert: 'RU to insert a document. Microsoft gives 5.5 for 1 KB with no index',
  unitsPerDelete: 'RU to remove a document that has aged out',
  indexFactor: "Stored bytes for a byte of a document's JSON",
  autoscaleHeadroom: "Autoscale's maximum over the mean load. Writes come in bursts, so each hour is billed at it",
  mostBundleBytesPerDay: 'Bytes of bundles a day, or as many as the parts have if that is less',
  hostCallsPerDay: 'Storage calls a day by the Functions host, for polling queues and holding leases',
  hostLogBytesPerExecution: 'Bytes that the host logs for an execution',
  fullSweepSecondsPerFile: 'Seconds of a full sweep for each file, if the export keeps all of them',
  backfillCallsPerFile: 'Storage calls to backfill a file',
  billedSizeFactor: "Bytes that Log Analytics bills for a byte of JSON. Microsoft's page on log costs gives 25% fewer",
};

const usageNames: Partial<Record<keyof Usage, string>> = {
  items: 'Items',
  executions: 'Executions',
  processorSeconds: 'Processor seconds',
  billedSeconds: 'Billed seconds',
  blobLists: 'Blob listings',
  blobWrites: 'Blob writes',
  blobReads: 'Blob reads',
  tableCalls: 'Table calls',
  queueCalls: 'Queue calls',
  documents: 'Documents',
  exportBytes: 'MB of export',
  documentBytes: 'MB of documents',
  lakeBytes: 'MB of lake',
};

function table([head = [], ...rows]: Rows): string {
  return [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

function byVolume(name: string, cell: (workload: Workload) => string): string[] {
  return [name, ...Object.values(volumes).map((items) => cell(workloadOf(items)))];
}

function billRow(name: string, profile: ProfileName, plan?: CosmosPlan): string[] {
  return byVolume(name, (workload) => {
    const { total, keepsUp } = monthlyBill(profile, workload, plan);
    return keepsUp ? dollars(total) : 'too small';
  });
}

function monitorRow(name: string, line: keyof ReturnType<typeof azureMonitorBill>): string[] {
  return byVolume(name, (workload) => dollars(azureMonitorBill(workload)[line]));
}

/** The least volume at which the lake alone, with its export, costs less than that kind of retention. */
function breakEven(retention: 'interactive' | 'longTerm', route: 'workspace' | 'diagnostic'): string {
  for (let items = 10_000; items <= 50_000_000; items *= 1.02) {
    const monitor = azureMonitorBill(workloadOf(items));
    const exporting = route === 'workspace' ? monitor.workspaceExport : 0;
    const own = monthlyBill('lake-only', workloadOf(items)).total + exporting + monitor.monthOfExportFiles;
    if (own < monitor[retention]) return Number(items.toPrecision(2)).toLocaleString('en-US');
  }
  return 'not below 50 million';
}

const blocks = {
  bills: () =>
    table([
      ['Items a day', ...Object.keys(volumes)],
      billRow('`complete`', 'complete'),
      billRow('`complete`, `cosmosDays = 30`', 'complete', { mode: 'serverless', days: 30 }),
      billRow('`complete`, `cosmosDays = 30`, autoscale', 'complete', { mode: 'autoscale', days: 30 }),
      billRow('`thrifty`', 'thrifty'),
      billRow('`lake-only`', 'lake-only'),
      monitorRow('Log Analytics, open to queries', 'interactive'),
      monitorRow('Log Analytics, long-term retention', 'longTerm'),
    ]),
  besides: () =>
    table([
      ['Items a day', ...Object.keys(volumes)],
      monitorRow('Ingestion into Log Analytics, paid either way', 'ingestion'),
      monitorRow('The export, from a workspace', 'workspaceExport'),
      monitorRow("Each month of the export's files that you keep", 'monthOfExportFiles'),
    ]),
  'break-even': () =>
    table([
      ['`lake-only` is cheaper than', 'With workspace export, from', 'With diagnostic settings, from'],
      ...Object.entries({ interactive: 'Retention open to queries', longTerm: 'Long-term retention' }).map(
        ([retention, name]) => [
          name,
          breakEven(retention as 'interactive' | 'longTerm', 'workspace'),
          breakEven(retention as 'interactive' | 'longTerm', 'diagnostic'),
        ],
      ),
    ]),
  lines: () => {
    const columns = (['100 thousand', '10 million'] as const).flatMap((volume) =>
      profileNames.map((profile) => ({
        name: `\`${profile}\`, ${volume}`,
        ...monthlyBill(profile, workloadOf(volumes[volume])),
      })),
    );
    return table([
      ['', ...columns.map(({ name }) => name)],
      ...Object.keys(columns[0]?.lines ?? {}).map((line) => [
        line,
        ...columns.map(({ lines }) => dollars(lines[line] ?? 0)),
      ]),
    ]);
  },
  backfill: () => {
    const items = 100_000 * 365;
    const archive = {
      files: 24 * 365 * metered.streams,
      items,
      itemsWithin: (days: number) => items * Math.min(1, days / 365),
    };
    return table([
      ['Profile', 'Price', 'Time'],
      ...profileNames.map((profile) => {
        const backfill = backfillOf(profile, archive);
        return [`\`${profile}\``, dollars(backfill.dollars), duration(backfill.seconds)];
      }),
    ]);
  },
  usage: () => {
    const days = profileNames.flatMap((profile) => metered.profiles[profile].map((usage) => ({ profile, usage })));
    const rows = Object.entries(usageNames).map(([key, name]) => [
      name,
      ...days.map(({ usage }) => roughly(usage[key as keyof Usage] / (key.endsWith('Bytes') ? 1e6 : 1))),
    ]);
    const heading = `Metered on ${metered.date}, on ${metered.machine}, with one application that writes ${metered.streams} tables.`;
    return `${heading}\n\n${table([['A day', ...days.map(({ profile }) => `\`${profile}\``)], ...rows])}`;
  },
  assumptions: () =>
    table([
      ['Value', 'Assumed for'],
      ...Object.entries(assumptions).map(([key, value]) => [
        value.toLocaleString('en-US', { maximumFractionDigits: 6 }),
        assumptionNotes[key as keyof typeof assumptions],
      ]),
    ]),
  prices: () =>
    table([
      [`East US, ${PRICES_DATE}`, 'Price', 'Source'],
      ...Object.entries(prices).map(([key, price]) => {
        const [what, source] = priceNotes[key as keyof typeof prices];
        return [
          what,
          `$${price.toLocaleString('en-US', { minimumFractionDigits: 2, maximumFractionDigits: 6 })}`,
          source,
        ];
      }),
    ]),
};

type BlockName = keyof typeof blocks;

/** The manual has what a user decides by, and the meter's own page has how that was reached. */
export const figuresByPage: Record<string, readonly BlockName[]> = {
  'docs/operate/cost.md': ['bills', 'besides', 'break-even', 'backfill'],
  'bench/cost/README.md': ['lines', 'usage', 'assumptions', 'prices'],
};

/** Fills each named `<!-- name -->` … `<!-- end -->` of a page from the model. */
export function withFigures(page: string, names: readonly BlockName[]): string {
  return names.reduce((text, name) => {
    const place = new RegExp(`<!-- ${name} -->[^]*?<!-- end -->`);
    if (!place.test(text)) throw new Error(`The page has no place for the figures "${name}".`);
    return text.replace(place, () => `<!-- ${name} -->\n${blocks[name]()}\n<!-- end -->`);
  }, page);
}
