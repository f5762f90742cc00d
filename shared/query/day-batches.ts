import type { App } from '../app.js';
import type { LakeDay } from '../lake/reader.js';
import type { TableName } from '../telemetry/tables.js';
import type { TimeRange } from '../telemetry/timestamp.js';
import type { Direction } from './selection.js';
import { intersectRanges, isEmptyRange, rangeOfDay } from './time-range.js';

/**
 * Cuts a range into runs of the days that hold items, in the order of reading. The first run is one day, which often
 * fills a page; later runs double, so that a rare match costs few reads, but stay well inside the cache.
 */
export async function dayBatches(app: App, table: TableName, range: TimeRange, order: Direction): Promise<TimeRange[]> {
  if (isEmptyRange(range)) return [];
  const days = await app.lake.days(table, range);
  const maxBytes = (app.settings.BACKSIGHT_CACHE_MB * 1024 * 1024) / 8;
  const batches: LakeDay[][] = [];
  let bytes = 0;
  for (const day of order === 'asc' ? days : days.toReversed()) {
    const batch = batches.at(-1);
    if (batch && batch.length < 2 ** (batches.length - 1) && bytes + day.bytes <= maxBytes) {
      batch.push(day);
      bytes += day.bytes;
    } else {
      batches.push([day]);
      bytes = day.bytes;
    }
  }
  return batches.map((batch) => intersectRanges(range, rangeOf(batch)));
}

function rangeOf(batch: readonly LakeDay[]): TimeRange {
  const days = batch.map(({ day }) => day).sort();
  return { from: rangeOfDay(days[0] as string).from, to: rangeOfDay(days.at(-1) as string).to };
}
