import { z } from 'zod';
import { invalidParameter } from './suggest.js';
import {
  parseIsoTimestamp,
  type TimeRange,
  timestampFromMicros,
  timestampFromMillis,
  timestampToMicros,
} from './timestamp.js';
import { DAY, HOUR, MINUTE, SECOND } from './units.js';

const units: Readonly<Record<string, number>> = { s: SECOND, m: MINUTE, h: HOUR, d: DAY, w: 7 * DAY };
const earliestMillis = Date.parse('0001-01-01T00:00:00Z');
const latestTimestamp = '9999-12-31T23:59:59.999999Z';

export const timeFault = 'must be an ISO date or time, such as 2026-03-21 or 2026-03-21T10:05:00Z';

/** Milliseconds, from text such as `90m`, `24h` or `7d`. */
export function parseDuration(text: string): number | undefined {
  const [, count, unit = ''] = /^(\d{1,6})([smhdw])$/.exec(text) ?? [];
  return Number(count) * (units[unit] ?? 0) || undefined;
}

/** A canonical timestamp. The `+` of an offset that was not escaped in a URL arrives as a space, and is put back. */
export function parseTime(text: string): string | undefined {
  return parseIsoTimestamp(text) ?? parseIsoTimestamp(text.replace(/(:\d\d(?:\.\d+)?) (\d\d(?::?\d\d)?)$/, '$1+$2'));
}

/** A text parameter that `parse` reads. `fault` completes "The parameter … ". */
export function parsedParameter<T>(parse: (text: string) => T | undefined, fault: string): z.ZodType<T, string> {
  return z.string().transform((text, context) => {
    const value = parse(text);
    if (value !== undefined) return value;
    context.addIssue({ code: 'custom', message: fault });
    return z.NEVER;
  });
}

export const timeParameter = parsedParameter(parseTime, timeFault);
export const durationParameter = parsedParameter(parseDuration, 'must be a duration such as 90m, 24h or 7d');

/** Spread into the parameters of every route that reads items. */
export const timeParameters = {
  from: timeParameter.optional().describe('The start, included: an ISO date or time, UTC without a zone.'),
  to: timeParameter.optional().describe('The end, excluded: an ISO date or time, UTC without a zone.'),
  last: durationParameter.optional().describe('The time up to now, such as 90m, 24h or 7d, in place of from and to.'),
};

export function resolveRange({ from, to, last }: TimeRange & { last?: number }, now: number): TimeRange {
  if (last !== undefined) {
    if (from || to) throw invalidParameter('last', 'cannot be combined with from or to');
    return { from: timestampFromMillis(Math.max(now - last, earliestMillis)), to: timestampFromMillis(now) };
  }
  if (from && to && from > to) throw invalidParameter('from', 'must not be later than to');
  return { from, to };
}

export function intersectRanges(a: TimeRange, b: TimeRange): TimeRange {
  return { from: [a.from, b.from].filter(Boolean).sort().at(-1), to: [a.to, b.to].filter(Boolean).sort()[0] };
}

export function isEmptyRange({ from, to }: TimeRange): boolean {
  return from !== undefined && to !== undefined && from >= to;
}

/** The range that ends with `timestamp`, included. */
export function rangeThrough(timestamp: string): TimeRange {
  return timestamp === latestTimestamp ? {} : { to: timestampFromMicros(timestampToMicros(timestamp) + 1n) };
}

/** The part of a day that lies inside `within`. */
export function rangeOfDay(day: string, within: TimeRange = {}): TimeRange {
  return intersectRanges(within, { from: `${day}T00:00:00.000000Z`, ...rangeThrough(`${day}T23:59:59.999999Z`) });
}

/** The smallest range that covers all of these. */
export function hullOf(ranges: readonly TimeRange[]): TimeRange {
  const [starts, ends] = [ranges.map(({ from }) => from), ranges.map(({ to }) => to)];
  return {
    from: starts.includes(undefined) ? undefined : starts.sort()[0],
    to: ends.includes(undefined) ? undefined : ends.sort().at(-1),
  };
}

export function touchesDay(range: TimeRange | undefined, day: string): boolean {
  if (range?.from !== undefined && range.from.slice(0, 10) > day) return false;
  return range?.to === undefined || range.to > `${day}T00:00:00.000000Z`;
}

export function coversDay(range: TimeRange, day: string): boolean {
  return (range.from ?? '') <= `${day}T00:00:00.000000Z` && (range.to === undefined || range.to.slice(0, 10) > day);
}
