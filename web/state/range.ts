import { parseIsoTimestamp } from '../../shared/base/timestamp.js';
import { DAY, HOUR, MINUTE, SECOND } from '../../shared/base/units.js';
import { type Address, type Changes, type Pairs, pairs, param } from './address.js';

/** The API's time parameters. With none of them it is all time, which the console's own URLs spell `last=all`. */
export interface Range {
  readonly last?: string;
  readonly from?: string;
  readonly to?: string;
}

/** When a table's items begin and end. */
export interface Extent {
  readonly firstTimestamp: string | null;
  readonly lastTimestamp: string | null;
}

export interface Span {
  readonly from: number;
  readonly to: number;
}

export const rangeNames = ['last', 'from', 'to'];

const units: Readonly<Record<string, number>> = { s: SECOND, m: MINUTE, h: HOUR, d: DAY, w: 7 * DAY };
const bins = '1s 5s 15s 30s 1m 2m 5m 10m 15m 30m 1h 2h 3h 6h 12h 1d 1w 4w 52w'.split(' ');

export function rangeOf(address: Address, extent: Extent | undefined, now = Date.now()): Range {
  return chosenRange(address) ?? openingRange(extent, now);
}

/** The range that the URL names, if it names one. */
export function chosenRange(address: Address): Range | undefined {
  const [last, from, to] = rangeNames.map((name) => param(address, name));
  if (last === 'all') return {};
  return last || from || to ? { last, from, to } : undefined;
}

/** The default range: the last day while items are arriving, and otherwise the last days that have items. */
function openingRange(extent: Extent | undefined, now: number): Range {
  const { firstTimestamp: first, lastTimestamp: last } = extent ?? {};
  const live = !first || !last || (Date.parse(last) > now - 12 * HOUR && Date.parse(first) < now);
  return live ? { last: '24h' } : rangeOfNewest(first, last);
}

/** The week that ends with the newest item, or as much of it as has items, in whole hours. */
export function rangeOfNewest(firstTimestamp: string, lastTimestamp: string): Range {
  const hourOf = (timestamp: string): number => Math.floor(Date.parse(timestamp) / HOUR) * HOUR;
  const to = hourOf(lastTimestamp) + HOUR;
  return rangeFromSpan({ from: Math.max(hourOf(firstTimestamp), to - 7 * DAY), to });
}

export function rangeParams(range: Range): Pairs {
  return pairs({ ...range });
}

/** The URL changes that replace the current range with this one. */
export function rangeChanges({ last, from, to }: Range): Changes {
  return { last: last ?? (from || to ? undefined : 'all'), from, to };
}

export function rangeFromSpan({ from, to }: Span): Range {
  const text = (time: number): string => new Date(time).toISOString().replace('.000Z', 'Z');
  return { from: text(from), to: text(to) };
}

/** The range as two moments. An open end is closed where the items end. */
export function spanOf(range: Range, extent: Extent | undefined, now = Date.now()): Span {
  if (range.last) return { from: now - (durationOf(range.last) ?? DAY), to: now };
  const to = timeOf(range.to) ?? (timeOf(extent?.lastTimestamp) ?? now) + 1;
  return { from: timeOf(range.from) ?? timeOf(extent?.firstTimestamp) ?? to - DAY, to };
}

/** The finest round bin that keeps a chart to about a hundred points. */
export function binFor({ from, to }: Span): string {
  return bins.find((bin) => (to - from) / (durationOf(bin) ?? 1) <= 110) ?? '52w';
}

export function timeOf(text: string | null | undefined): number | undefined {
  const timestamp = text ? parseIsoTimestamp(text) : undefined;
  return timestamp ? Date.parse(timestamp) : undefined;
}

function durationOf(text: string): number | undefined {
  const [, count, unit = ''] = /^(\d{1,6})([smhdw])$/.exec(text) ?? [];
  return Number(count) * (units[unit] ?? 0) || undefined;
}
