/** A half-open span of canonical timestamps. A missing end is unbounded. */
export interface TimeRange {
  readonly from?: string;
  readonly to?: string;
}

const isoTime =
  /^(\d{4})-(\d\d)-(\d\d)(?:[Tt ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s?(?:[Zz]|UTC|([+-])([01]\d|2[0-3])(?::?([0-5]\d))?)?)?$/;

export interface TimeParts {
  year: number;
  month: number;
  day: number;
  hour: number;
  minute: number;
  second: number;
  /** The digits after the decimal point. */
  fraction: string;
  offsetMinutes: number;
}

/** Reads an ISO 8601 date or time (UTC when it has no zone) as a canonical timestamp, cut to the microsecond. */
export function parseIsoTimestamp(text: string): string | undefined {
  const match = isoTime.exec(text);
  if (!match) return undefined;
  const part = (index: number): number => Number(match[index] ?? 0);
  return timestampFromParts({
    year: part(1),
    month: part(2),
    day: part(3),
    hour: part(4),
    minute: part(5),
    second: part(6),
    fraction: match[7] ?? '',
    offsetMinutes: (match[8] === '-' ? -1 : 1) * (part(9) * 60 + part(10)),
  });
}

/** Undefined when the parts name no real moment, such as 30 February. */
export function timestampFromParts(parts: TimeParts): string | undefined {
  if (parts.hour > 23 || parts.minute > 59 || parts.second > 59) return undefined;
  const date = new Date(0);
  date.setUTCFullYear(parts.year, parts.month - 1, parts.day);
  if (date.getUTCMonth() !== parts.month - 1 || date.getUTCDate() !== parts.day) return undefined;
  date.setUTCHours(parts.hour, parts.minute - parts.offsetMinutes, parts.second);
  if (date.getUTCFullYear() < 1 || date.getUTCFullYear() > 9999) return undefined;
  return `${date.toISOString().slice(0, 19)}.${microseconds(parts.fraction)}Z`;
}

export function timestampFromMillis(epochMillis: number): string {
  return `${new Date(epochMillis).toISOString().slice(0, 23)}000Z`;
}

export function timeOrNull(epochMillis: number | undefined): string | null {
  return epochMillis === undefined ? null : timestampFromMillis(epochMillis);
}

export function timestampFromMicros(epochMicros: bigint): string {
  const fraction = ((epochMicros % 1_000_000n) + 1_000_000n) % 1_000_000n;
  const wholeSeconds = new Date(Number((epochMicros - fraction) / 1000n)).toISOString().slice(0, -5);
  return `${wholeSeconds}.${String(fraction).padStart(6, '0')}Z`;
}

export function timestampToMicros(timestamp: string): bigint {
  return BigInt(Date.parse(`${timestamp.slice(0, 19)}Z`)) * 1000n + BigInt(timestamp.slice(20, 26));
}

function microseconds(fraction: string): string {
  return fraction.slice(0, 6).padEnd(6, '0');
}

/** Milliseconds since 1970. Passed in, so that tests can move time. */
export type Clock = () => number;
