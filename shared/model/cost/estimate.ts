// The deploy script loads this file's build where no package is installed, so nothing here may import one.
import { DAY, HOUR } from '../../base/units.js';
import { folderEndOf } from '../path-dates.js';
import { azureMonitorBill, backfillOf, meteredItemBytes, monthlyBill, type Workload } from './bill.js';
import { dollars, duration, roughly } from './figures.js';
import { MOST_INTERACTIVE_DAYS, PRICES_DATE } from './prices.js';
import { profileNames } from './profiles.js';

export interface ListedFile {
  readonly path: string;
  readonly size: number;
  readonly modifiedAt: number;
}

/** What reading a part of the files showed. */
export interface Sample {
  readonly bytesPerItem: number;
  /** The times of the first and the last item, for files whose paths have no date. */
  readonly first: number;
  readonly last: number;
}

export type Estimate = ReturnType<typeof estimateExport>;

export const DEFAULT_DAYS_KEPT = 730;
/** The daily volume is that of the export's last days, since volumes drift over years. */
const RECENT = 28 * DAY;
/** How much smaller than its JSON a compressed file is taken to be. */
const COMPRESSION = 10;
const firstDateFolder = /\/(?:y=20\d\d|20\d\d(?:-\d\d-\d\d)?)\/.*$/;
const hourFolder = /(?:\/h=|-\d\d\/|\/20\d\d\/\d\d\/\d\d\/)\d\d\//;

export function unpackedSize({ path, size }: Pick<ListedFile, 'path' | 'size'>): number {
  return /\.(?:gz|gzip)$/i.test(path) ? COMPRESSION * size : size;
}

/** Without a sample, items are taken to be of the metered size. There must be a file that is not empty. */
export function estimateExport(
  files: readonly ListedFile[],
  { now, sample, daysKept = DEFAULT_DAYS_KEPT }: { now: number; sample?: Sample; daysKept?: number },
) {
  const bytesPerItem = sample?.bytesPerItem ?? meteredItemBytes();
  const dated = files.map((file) => ({
    items: unpackedSize(file) / bytesPerItem,
    stream: firstDateFolder.test(file.path) ? file.path.replace(firstDateFolder, '') : '',
    ...periodOf(file, sample),
  }));
  const first = dated.reduce((earliest, { from }) => Math.min(earliest, from), Number.POSITIVE_INFINITY);
  const last = dated.reduce((latest, { to }) => Math.max(latest, to), Number.NEGATIVE_INFINITY);
  const shareSince = (time: number, { from, to }: Period): number =>
    to <= time ? 0 : from >= time ? 1 : (to - time) / (to - from);
  const itemsSince = (time: number): number =>
    dated.reduce((sum, file) => sum + file.items * shareSince(time, file), 0);

  const recent = dated.filter(({ to }) => to > last - RECENT);
  const recentDays = Math.max(Math.min(last - first, RECENT) / DAY, HOUR / DAY);
  const workload: Workload = {
    itemsPerDay: itemsSince(last - RECENT) / recentDays,
    filesPerDay: recent.length / recentDays,
    streams: new Set(recent.map(({ stream }) => stream)).size,
    bytesPerItem,
    daysKept,
  };
  const archive = {
    files: files.length,
    items: itemsSince(Number.NEGATIVE_INFINITY),
    bytesPerItem,
    itemsWithin: (days: number) => itemsSince(now - days * DAY),
  };
  return {
    files: files.length,
    bytes: files.reduce((sum, { size }) => sum + size, 0),
    items: Math.round(archive.items),
    days: (last - first) / DAY,
    itemsPerDay: Math.round(workload.itemsPerDay),
    daysKept,
    profiles: profileNames.map((profile) => {
      const { total, keepsUp } = monthlyBill(profile, workload);
      return { profile, backfill: backfillOf(profile, archive), monthlyDollars: total, keepsUp };
    }),
    azureMonitor: azureMonitorBill(workload),
  };
}

interface Period {
  readonly from: number;
  readonly to: number;
}

/** When a file's items happened: by its folders, else by the sample, else by its last change. */
function periodOf({ path, modifiedAt }: ListedFile, sample: Sample | undefined): Period {
  const end = folderEndOf(path);
  if (end !== undefined) return { from: end - (hourFolder.test(path) ? HOUR : DAY), to: end };
  return sample ? { from: sample.first, to: sample.last } : { from: modifiedAt, to: modifiedAt };
}

export function describeEstimate(estimate: Estimate): string {
  const { files, bytes, items, days, itemsPerDay, daysKept, profiles, azureMonitor } = estimate;
  const rows = [
    ['', 'Backfill', 'Its time', 'A month'],
    ...profiles.map(({ profile, backfill, monthlyDollars, keepsUp }) => [
      profile,
      dollars(backfill.dollars),
      duration(backfill.seconds),
      keepsUp ? dollars(monthlyDollars) : 'too small',
    ]),
    [
      'Log Analytics, open to queries',
      '',
      '',
      daysKept > MOST_INTERACTIVE_DAYS ? 'not offered' : dollars(azureMonitor.interactive),
    ],
    ['Log Analytics, long-term', '', '', dollars(azureMonitor.longTerm)],
  ];
  const line = ([name = '', ...cells]: string[]): string =>
    name.padEnd(30) + cells.map((cell) => cell.padStart(13)).join('');
  return [
    `Files: ${files.toLocaleString('en-US')} (${roughly(bytes / 1e6)} MB), with about ${roughly(items)} items of ${roughly(days)} days.`,
    `A month is billed for ${roughly(itemsPerDay)} new items a day, once ${daysKept} days of them are kept.`,
    '',
    ...rows.map(line),
    '',
    ...(profiles.every(({ keepsUp }) => keepsUp)
      ? []
      : ["too small: this profile's Cosmos DB cannot take so many items."]),
    `Backsight also needs the export: ${dollars(azureMonitor.workspaceExport)} a month from a workspace or nothing by diagnostic settings, and ${dollars(azureMonitor.monthOfExportFiles)} for each month of its files that you keep.`,
    `Log Analytics' ingestion, ${dollars(azureMonitor.ingestion)} a month, is paid either way. Queries are not counted.`,
    `These are estimates, at US list prices of ${PRICES_DATE}. bench/cost/README.md has the method.`,
  ].join('\n');
}
