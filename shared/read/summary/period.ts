import { parseDuration } from '../../base/time-range.js';
import { DAY } from '../../base/units.js';

/** A length of time on the calendar. */
export interface Period {
  /** Zero unless it is counted in months. */
  readonly months: number;
  /** The length. For months it is the longest possible length. */
  readonly millis: number;
  /** A wall time at which one of these periods starts. */
  readonly origin: number;
}

export const periodFault = 'must be a length of time such as 20s, 5m, 1h, 1d, 1w or 1mo';

const FIRST_MONDAY = 4 * DAY;

/** Reads text such as `20s`, `5m`, `1h`, `1d`, `1w` or `3mo`. */
export function parsePeriod(text: string): Period | undefined {
  const months = Number(/^(\d{1,3})mo$/.exec(text)?.[1]);
  if (months > 0) return { months, millis: months * 31 * DAY, origin: 0 };
  const millis = parseDuration(text);
  return millis === undefined ? undefined : { months: 0, millis, origin: text.endsWith('w') ? FIRST_MONDAY : 0 };
}

/** Numbers the periods along the wall clock. */
export function periodNumber({ months, millis, origin }: Period, wall: number): number {
  if (months === 0) return Math.floor((wall - origin) / millis);
  const date = new Date(wall);
  return Math.floor((date.getUTCFullYear() * 12 + date.getUTCMonth()) / months);
}

/** The wall time at which the period with this number starts. */
export function periodStart({ months, millis, origin }: Period, number: number): number {
  return months === 0 ? origin + number * millis : new Date(0).setUTCFullYear(0, number * months, 1);
}
