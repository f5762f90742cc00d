/** Times from text in SQL, in ticks. `ticks.ts` does the same for literals, and a test holds the two together. */
import { DAY, HOUR, LAST_TICK, MINUTE, SECOND, timespanUnits } from '../ticks.js';
import { datetimeLayout, FIRST_SHORT_YEAR, type Layout, monthNames, timespanLayout } from '../time-layouts.js';
import { groupNames } from './regex.js';
import { textSql, ticksOfTimestamp, withName } from './values.js';

/** Gives the SQL of a field's text, which is empty when the field is absent. */
type Field = (name: string) => string;

function withFields({ pattern, fields }: Layout, text: string, body: (field: Field) => string): string {
  const field: Field = (name) => {
    const groups = fields.flatMap((each, index) => (each === name ? `f.g${index + 1}` : []));
    return groups.length > 1 ? `concat(${groups.join(', ')})` : groups.join('');
  };
  return withName('f', `regexp_extract(${text}, ${textSql(pattern)}, ${groupNames(fields.length)})`, body(field));
}

const numberOf = (digits: string): string => `TRY_CAST('0' || ${digits} AS BIGINT)`;
const fractionTicks = (digits: string): string => `(${digits} || '0000000')[1:7]::BIGINT`;
const signOf = (sign: string): string => `CASE ${sign} WHEN '-' THEN -1 ELSE 1 END`;

/** Of the text `s`, which DuckDB must be able to cast. The cast drops the seventh decimal. */
const isoTicks = `${ticksOfTimestamp('TRY_CAST(s AS TIMESTAMP)')} + ${numberOf(`regexp_extract(s, '\\.\\d{6}(\\d)', 1)`)}`;

export function datetimeFromText(sql: string): string {
  // Most text is ISO 8601, which a cast reads many times faster than the layout does.
  const isIso = `regexp_full_match(s, '[1-9]\\d{3}-\\d\\d-\\d\\d[T ]([01]\\d|2[0-3])(:[0-5]\\d){2}(\\.\\d+)?Z?')`;
  const other = withFields(datetimeLayout, 'lower(s)', datetimeOfFields);
  return withName('s', sql, `CASE WHEN ${isIso} THEN ${isoTicks} ELSE ${other} END`);
}

function datetimeOfFields(field: Field): string {
  const number = (name: string): string => numberOf(field(name));
  const shortYear = `${FIRST_SHORT_YEAR} + (${number('year')} + ${100 - (FIRST_SHORT_YEAR % 100)}) % 100`;
  const year = `CASE len(${field('year')}) WHEN 2 THEN ${shortYear} WHEN 4 THEN ${number('year')} END`;
  const named = `list_position([${monthNames.map(textSql).join(', ')}], m[1:3])`;
  const month = withName(
    'm',
    field('month'),
    `CASE m WHEN '' THEN 1 ELSE coalesce(TRY_CAST(m AS BIGINT), ${named}) END`,
  );
  const day = `coalesce(nullif(${field('day')}, ''), '1')`;
  const date = `TRY_CAST(printf('%04d-%d-%s', ${year}, ${month}, ${day}) AS DATE)`;
  const half = `CASE WHEN ${field('meridiem')} = 'p' AND c[1] < 12 THEN 12 WHEN ${field('meridiem')} = 'a' AND c[1] = 12 THEN -12 ELSE 0 END`;
  const clock = withName(
    'c',
    `[${['hour', 'minute', 'second'].map(number).join(', ')}]`,
    `CASE WHEN c[1] < 24 AND c[2] < 60 AND c[3] < 60 THEN (c[1] + ${half}) * ${HOUR} + c[2] * ${MINUTE} + c[3] * ${SECOND} END`,
  );
  const offset = `${signOf(field('sign'))} * (${number('zoneHour')} * ${HOUR} + ${number('zoneMinute')} * ${MINUTE})`;
  const ticks = `${ticksOfTimestamp(date)} + ${clock} + ${fractionTicks(field('fraction'))} - ${offset}`;
  return withName('t', ticks, `CASE WHEN t BETWEEN 0 AND ${LAST_TICK} THEN t END`);
}

export function timespanFromText(sql: string): string {
  return withFields(timespanLayout, sql, (field) => {
    const parts = Object.entries({ day: DAY, hour: HOUR, minute: MINUTE, second: SECOND }).map(
      ([name, ticks]) => `${numberOf(field(name))}::HUGEINT * ${ticks}`,
    );
    const clock = `${signOf(field('sign'))} * (${parts.join(' + ')} + ${fractionTicks(field('fraction'))})`;
    const count = field('count');
    const units = timespanUnits.map(
      ([names, ticks]) => `WHEN regexp_full_match(${field('unit')}, '${names}') THEN ${ticks}::DOUBLE`,
    );
    const exact = `TRY_CAST(TRY_CAST(${count} AS BIGINT) * u::HUGEINT AS BIGINT)`;
    const rounded = `TRY_CAST(floor(TRY_CAST(${count} AS DOUBLE) * u + 0.5) AS BIGINT)`;
    const counted = withName(
      'u',
      `CASE ${units.join(' ')} END`,
      `CASE WHEN u >= 1 AND regexp_full_match(${count}, '[+-]?\\d+') THEN ${exact} ELSE ${rounded} END`,
    );
    return `CASE WHEN ${field('hour')} <> '' THEN TRY_CAST(${clock} AS BIGINT) ELSE ${counted} END`;
  });
}

/** A time inside a dynamic value is text in the one form that `tostring` gives. Any other JSON gives NULL. */
export function ticksOfJson(sql: string): string {
  const isDatetime = `regexp_full_match(s, '\\d{4}-\\d\\d-\\d\\dT[\\d:]{8}\\.\\d{7}Z')`;
  const isTimespan = `regexp_full_match(s, '-?(\\d{1,7}\\.)?\\d\\d:\\d\\d:\\d\\d(\\.\\d{7})?')`;
  const interval = `TRY_CAST(regexp_replace(ltrim(s, '-'), '^(\\d+)\\.', '\\1 days ') AS INTERVAL)`;
  const lastDigit = numberOf(`regexp_extract(s, ':\\d\\d\\.\\d{6}(\\d)', 1)`);
  const timespan = `${signOf('s[1]')} * (epoch_us(${interval}) * 10 + ${lastDigit})`;
  const ticks = `CASE WHEN ${isDatetime} THEN ${isoTicks} WHEN ${isTimespan} THEN ${timespan} END`;
  return withName('s', `json_extract_string(${sql}, '$')`, ticks);
}
