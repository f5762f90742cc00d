/** Kusto counts time in ticks of 100 ns, and a datetime from the start of year 1. */
import { datetimeLayout, FIRST_SHORT_YEAR, monthNames, readFields, timespanLayout } from './time-layouts.js';

export const MILLISECOND = 10_000n;
export const SECOND = 1000n * MILLISECOND;
export const MINUTE = 60n * SECOND;
export const HOUR = 60n * MINUTE;
export const DAY = 24n * HOUR;
export const UNIX_EPOCH = 719_162n * DAY;
export const LAST_TICK = 3_652_059n * DAY - 1n;

/** Each with the spellings that may follow a number. */
export const timespanUnits: readonly (readonly [pattern: string, ticks: number])[] = [
  ['d|days?|', Number(DAY)],
  ['h|hrs?|hours?', Number(HOUR)],
  ['m|min|minutes?', Number(MINUTE)],
  ['s|sec|seconds?', Number(SECOND)],
  ['ms|milli(?:s|sec|seconds?)?', Number(MILLISECOND)],
  ['micro(?:s|sec|seconds?)?', 10],
  ['nano(?:s|sec|seconds?)?', 0.01],
  ['ticks?', 1],
];

export function ticksFromMillis(epochMillis: number): bigint {
  return BigInt(Math.floor(epochMillis)) * MILLISECOND + UNIX_EPOCH;
}

export function parseDatetime(text: string): bigint | undefined {
  const fields = readFields(datetimeLayout, text.toLowerCase());
  if (!fields) return undefined;
  const { year = '', month = '1', day = '1', hour = '0', minute = '0', second = '0', meridiem } = fields;
  const shortYear = FIRST_SHORT_YEAR + ((Number(year) + 100 - (FIRST_SHORT_YEAR % 100)) % 100);
  const monthNumber = Number(month) || monthNames.indexOf(month.slice(0, 3)) + 1;
  const half = meridiem === 'p' && Number(hour) < 12 ? 12 : meridiem === 'a' && Number(hour) === 12 ? -12 : 0;
  const [m, d, ...clock] = [monthNumber, day, Number(hour) + half, minute, second].map((part) =>
    padded(BigInt(part), 2),
  );
  const iso = `${year.length === 2 ? shortYear : year}-${m}-${d}T${clock.join(':')}.000Z`;
  const date = new Date(iso);
  // JavaScript reads 30 February as a day in March.
  if (Number.isNaN(date.getTime()) || date.toISOString() !== iso) return undefined;
  const offset = BigInt(fields.zoneHour ?? 0) * HOUR + BigInt(fields.zoneMinute ?? 0) * MINUTE;
  const ticks =
    ticksFromMillis(date.getTime()) + fractionTicks(fields.fraction) + (fields.sign === '-' ? offset : -offset);
  return ticks >= 0n && ticks <= LAST_TICK ? ticks : undefined;
}

export function parseTimespan(text: string): bigint | undefined {
  const {
    sign,
    day = 0,
    hour,
    minute = 0,
    second = 0,
    fraction,
    count,
    unit = '',
  } = readFields(timespanLayout, text) ?? {};
  if (hour) {
    const whole = BigInt(day) * DAY + BigInt(hour) * HOUR + BigInt(minute) * MINUTE + BigInt(second) * SECOND;
    return (sign ? -1n : 1n) * (whole + fractionTicks(fraction));
  }
  const size = timespanUnits.find(([pattern]) => new RegExp(`^(?:${pattern})$`).test(unit))?.[1] ?? NaN;
  const ticks = Number(count) * size;
  if (!count || !Number.isFinite(ticks)) return undefined;
  return /^[+-]?\d+$/.test(count) && size >= 1 ? BigInt(count) * BigInt(size) : BigInt(Math.floor(ticks + 0.5));
}

/** With all seven decimals, as `tostring` gives it. */
export function formatDatetime(ticks: bigint): string {
  const seconds = Number(ticks / SECOND - UNIX_EPOCH / SECOND);
  return `${new Date(seconds * 1000).toISOString().slice(0, 19)}.${padded(ticks % SECOND, 7)}Z`;
}

export function formatTimespan(ticks: bigint): string {
  if (ticks < 0n) return `-${formatTimespan(-ticks)}`;
  const clock = [(ticks % DAY) / HOUR, (ticks % HOUR) / MINUTE, (ticks % MINUTE) / SECOND];
  const fraction = ticks % SECOND ? `.${padded(ticks % SECOND, 7)}` : '';
  return `${ticks >= DAY ? `${ticks / DAY}.` : ''}${clock.map((part) => padded(part, 2)).join(':')}${fraction}`;
}

function fractionTicks(digits = ''): bigint {
  return BigInt(digits.slice(0, 7).padEnd(7, '0'));
}

function padded(value: bigint, width: number): string {
  return String(value).padStart(width, '0');
}
