import { unsupported } from '../faults.js';
import { arithmetic } from '../sql/arithmetic.js';
import { convert } from '../sql/convert.js';
import { read } from '../sql/relation.js';
import { literal, long, ticksOfTimestamp, timestampOfTicks, value, withName } from '../sql/values.js';
import { DAY, HOUR, MILLISECOND, MINUTE, SECOND, UNIX_EPOCH } from '../ticks.js';
import { aliases, chosen, type Functions, NULL, type ScalarFunction, typed } from './define.js';

const WEEK = 7n * DAY;

/** A period has a fixed length in ticks, or is a number of months. */
type Period = bigint | { readonly months: number };

export const periods: Readonly<Record<string, Period>> = {
  year: { months: 12 },
  quarter: { months: 3 },
  month: { months: 1 },
  week: WEEK,
  day: DAY,
  hour: HOUR,
  minute: MINUTE,
  second: SECOND,
  millisecond: MILLISECOND,
  microsecond: 10n,
  nanosecond: 1n,
};

const calendar = (part: string) => (ticks: string) => `${part}(${timestampOfTicks(ticks)})`;

export const dateParts = {
  year: calendar('year'),
  quarter: calendar('quarter'),
  month: calendar('month'),
  week_of_year: calendar('week'),
  weekofyear: calendar('week'),
  day: calendar('day'),
  dayofyear: calendar('dayofyear'),
  hour: (ticks: string) => `(${ticks} // ${HOUR} % 24)`,
  minute: (ticks: string) => `(${ticks} // ${MINUTE} % 60)`,
  second: (ticks: string) => `(${ticks} // ${SECOND} % 60)`,
  millisecond: (ticks: string) => `(${ticks} % ${SECOND} // ${MILLISECOND})`,
  microsecond: (ticks: string) => `(${ticks} % ${SECOND} // 10)`,
  nanosecond: (ticks: string) => `(${ticks} % ${SECOND} * 100)`,
};

/** How many whole periods lie before a time. Year 1 began on a Monday, and Kusto's week begins on Sunday. */
export function periodsBefore(period: Period, ticks: string): string {
  if (period === WEEK) return `((${ticks} + ${DAY}) // ${WEEK})`;
  if (typeof period === 'bigint') return `(${ticks} // ${period})`;
  return `((${dateParts.year(ticks)} * 12 + ${dateParts.month(ticks)} - 1) // ${period.months})`;
}

export function startOfNumbered(period: Period, index: string): string {
  if (typeof period === 'bigint') return `(${index} * ${period}${period === WEEK ? ` - ${DAY}` : ''})`;
  return ticksOfTimestamp(`try(TIMESTAMP '2000-01-01' + to_months((${index} * ${period.months} - 24000)::INTEGER))`);
}

/** `startofday` and `endofday`, and their like. */
function edgesOf(name: string): Functions {
  const period = periods[name] ?? DAY;
  const start = (ticks: string, offset?: string): string =>
    startOfNumbered(period, offset ? `(${periodsBefore(period, ticks)} + ${offset})` : periodsBefore(period, ticks));
  return {
    [`startof${name}`]: typed('datetime long', 'datetime', start),
    [`endof${name}`]: typed(
      'datetime long',
      'datetime',
      (ticks, offset = '0') => `(${start(ticks, `${offset} + 1`)} - 1)`,
    ),
  };
}

const part = (name: keyof typeof dateParts): ScalarFunction => typed('datetime', 'int', dateParts[name]);

const fromUnixTime =
  (ticksPerUnit: number): ScalarFunction =>
  ([count = NULL]) => {
    // Whole and fraction are scaled apart, as their product has more digits than a real holds.
    const { sql } = convert(count, 'real');
    const exact = count.type === 'long' ? count.sql : `TRY_CAST(trunc(${sql}) AS BIGINT)`;
    const whole = ticksPerUnit < 1 ? `${exact} // ${1 / ticksPerUnit}` : `${exact} * ${ticksPerUnit}`;
    const fraction = `TRY_CAST(round((${sql} - trunc(${sql})) * ${ticksPerUnit / 10}) * 10 AS BIGINT)`;
    const isInRange = `${sql} * ${ticksPerUnit} BETWEEN -${UNIX_EPOCH} AND 2534023007999999999`;
    return value('datetime', `CASE WHEN ${isInRange} THEN ${whole} + ${fraction} + ${UNIX_EPOCH} END`);
  };

export const timeFunctions: Functions = {
  now: ([offset], { now }) => arithmetic('+', literal('datetime', now), offset ?? literal('timespan', 0n)),
  ago: ([span = NULL], { now }) => arithmetic('-', literal('datetime', now), convert(span, 'timespan')),
  ingestion_time: (_, { row }) => {
    const own = row.columns.find(({ form }) => form === 'timestamp');
    if (!own) throw unsupported('ingestion_time() on rows that have no timestamp');
    row.compilation.warnings.add(
      "ingestion_time() gave each item's own timestamp: an export does not say when Azure received it.",
    );
    return read(own);
  },
  ...edgesOf('day'),
  ...edgesOf('week'),
  ...edgesOf('month'),
  ...edgesOf('year'),
  getyear: part('year'),
  ...aliases('getmonth monthofyear', part('month')),
  ...aliases('week_of_year weekofyear', part('week_of_year')),
  dayofyear: part('dayofyear'),
  dayofmonth: part('day'),
  hourofday: part('hour'),
  dayofweek: typed('datetime', 'timespan', (ticks) => `((${ticks} // ${DAY} + 1) % 7 * ${DAY})`),
  ...aliases<ScalarFunction>('datetime_part datepart', ([name = NULL, time = NULL], call) =>
    value('int', chosen(dateParts, name, call, 'part')(convert(time, 'datetime').sql)),
  ),
  datetime_add: ([name = NULL, amount = NULL, given = NULL], call) => {
    const period = chosen(periods, name, call, 'period');
    const [count, time] = [convert(amount, 'long'), convert(given, 'datetime')];
    if (typeof period === 'bigint') {
      const span = period === 1n ? arithmetic('/', count, long(100)) : arithmetic('*', count, long(period));
      return arithmetic('+', time, { ...span, type: 'timespan' });
    }
    const later = `try(${timestampOfTicks(time.sql)} + to_months((${count.sql} * ${period.months})::INTEGER))`;
    return value('datetime', `(${ticksOfTimestamp(later)} + ${time.sql} % 10)`);
  },
  datetime_diff: ([name = NULL, ...times], call) => {
    const period = chosen(periods, name, call, 'period');
    const [later, earlier] = times.map((time) => periodsBefore(period, convert(time, 'datetime').sql));
    return value('long', `((${later} - ${earlier})${period === 1n ? ' * 100' : ''})`);
  },
  make_datetime: (args, call) => {
    if (args.length === 1) return convert(args[0] ?? NULL, 'datetime');
    const make = typed(
      'long long long long long real',
      'datetime',
      (year, month, day, hour = '0', minute = '0', second = '0') => {
        const date = ticksOfTimestamp(`try(make_date(${year}, ${month}, ${day})::TIMESTAMP)`);
        const isValid = `${year} BETWEEN 1 AND 9999 AND ${isClock(hour, minute, second)}`;
        return `CASE WHEN ${isValid} THEN ${date} + ${clockTicks(hour, minute, second)} END`;
      },
    );
    return make(args, call);
  },
  make_timespan: (args, call) => {
    if (args.length === 1) return convert(args[0] ?? NULL, 'timespan');
    const make = typed(
      'long long long real',
      'timespan',
      (days, hour, minute, second = '0') =>
        `CASE WHEN ${isClock(hour, minute, second)} THEN ${days} * ${DAY} + ${clockTicks(hour, minute, second)} END`,
    );
    return make(args.length < 4 ? [long(0), ...args] : args, call);
  },
  unixtime_seconds_todatetime: fromUnixTime(1e7),
  unixtime_milliseconds_todatetime: fromUnixTime(1e4),
  unixtime_microseconds_todatetime: fromUnixTime(10),
  unixtime_nanoseconds_todatetime: fromUnixTime(0.01),
  datetime_utc_to_local: typed('datetime string', 'datetime', (ticks, zone) => {
    const local = `try(timezone(${zone}, ${timestampOfTicks(ticks)}::TIMESTAMPTZ))`;
    return `(${ticksOfTimestamp(local)} + ${ticks} % 10)`;
  }),
  datetime_local_to_utc: typed('datetime string', 'datetime', (ticks, zone) => {
    // For a time that the clocks skipped, Kusto takes the offset after the change and DuckDB the one before it.
    const skipped = `epoch_us(timezone(${zone}, utc)) - epoch_us(${timestampOfTicks(ticks)})`;
    const corrected = `${ticksOfTimestamp('utc')} - try(${skipped}) * 10 + ${ticks} % 10`;
    return withName('utc', `try(timezone(${zone}, ${timestampOfTicks(ticks)}))`, corrected);
  }),
};

function isClock(hour: string, minute: string, second: string): string {
  return `${hour} BETWEEN 0 AND 23 AND ${minute} BETWEEN 0 AND 59 AND ${second} >= 0 AND ${second} < 60`;
}

function clockTicks(hour: string, minute: string, second: string): string {
  return `${hour} * ${HOUR} + ${minute}::BIGINT * ${MINUTE} + (${second} * ${SECOND})::BIGINT`;
}
