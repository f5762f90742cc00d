/** The `timespan` of the Log Analytics query API: an ISO 8601 duration, or an interval. */

import { invalidParameter } from '../base/suggest.js';
import { parseTime } from '../base/time-range.js';
import { type TimeRange, timestampFromMicros, timestampFromMillis, timestampToMicros } from '../base/timestamp.js';
import { DAY, HOUR, MINUTE, SECOND } from '../base/units.js';

const number = '(\\d{1,12}(?:\\.\\d+)?)';
const duration = new RegExp(
  `^P(?=.)(?:${number}Y)?(?:${number}M)?(?:${number}W)?(?:${number}D)?(?:T(?=.)(?:${number}H)?(?:${number}M)?(?:${number}S)?)?$`,
  'i',
);
/** A year and a month have the lengths that .NET gives them in a duration. */
const units = [365 * DAY, 30 * DAY, 7 * DAY, DAY, HOUR, MINUTE, SECOND];
const [EARLIEST, LATEST] = ['0001-01-01T00:00:00.000000Z', '9999-12-31T23:59:59.999999Z'].map(timestampToMicros);

/** Reads `P1D`, `start/end`, `start/duration` and `duration/end`. */
export function timespanRange(timespan: string, now: number): TimeRange {
  const [first = '', second = timestampFromMillis(now), ...rest] = timespan.trim().split('/');
  const [start, end] = [parseTime(first), parseTime(second)];
  const [before, after] = [microsOf(first), microsOf(second)];
  if (rest.length === 0) {
    if (start && end && start <= end && timespan.includes('/')) return { from: start, to: end };
    if (start && after !== undefined) return { from: start, to: shifted(start, after) };
    if (end && before !== undefined) return { from: shifted(end, -before), to: end };
  }
  throw invalidParameter('timespan', 'must be a duration such as P1D, or start/end, start/duration or duration/end');
}

function microsOf(text: string): bigint | undefined {
  const counts = duration.exec(text)?.slice(1);
  const millis = counts?.reduce((total, count, index) => total + Number(count ?? 0) * (units[index] ?? 0), 0);
  return millis === undefined ? undefined : BigInt(Math.round(millis * 1000));
}

function shifted(timestamp: string, micros: bigint): string | undefined {
  const moved = timestampToMicros(timestamp) + micros;
  return moved < (EARLIEST ?? 0n) || moved > (LATEST ?? 0n) ? undefined : timestampFromMicros(moved);
}
