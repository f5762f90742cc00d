import { invalid } from '../faults.js';
import { convert } from '../sql/convert.js';
import { textSql, withName } from '../sql/values.js';
import { DAY, SECOND } from '../ticks.js';
import type { KqlType } from '../tree.js';
import { type Functions, knownText, NULL, nullableText, type ScalarFunction, typed } from './define.js';
import { dateParts } from './time.js';

/** By a specifier's letter: its SQL, from the ticks and from how often the letter is repeated. */
type Specifiers = Readonly<Record<string, (ticks: string, width: number) => string>>;

const padded = (number: (ticks: string) => string) => (ticks: string, width: number) =>
  `printf('%0${width}d', ${number(ticks)})`;
const fraction = (ticks: string, width: number): string => `printf('%07d', ${ticks} % ${SECOND})[1:${width}]`;

const clock: Specifiers = {
  H: padded(dateParts.hour),
  h: padded(dateParts.hour),
  m: padded(dateParts.minute),
  s: padded(dateParts.second),
  f: fraction,
  F: (ticks, width) => `rtrim(${fraction(ticks, width)}, '0')`,
};

const ofDatetime: Specifiers = {
  ...clock,
  y: (ticks, width) => padded((t) => `${dateParts.year(t)}${width <= 2 ? ' % 100' : ''}`)(ticks, width),
  M: padded(dateParts.month),
  d: padded(dateParts.day),
  h: padded((ticks) => `(${dateParts.hour(ticks)} + 11) % 12 + 1`),
  t: (ticks, width) => `(CASE WHEN ${dateParts.hour(ticks)} < 12 THEN 'AM' ELSE 'PM' END)[1:${width}]`,
};

const format =
  (type: KqlType, specifiers: Specifiers): ScalarFunction =>
  ([subject = NULL, pattern = NULL], call) => {
    const { sql } = convert(subject, type);
    const pieces = (knownText(pattern, call, 'format').match(/([a-zA-Z])\1*|[^a-zA-Z]+/g) ?? []).map((piece) => {
      if (!/^[a-z]/i.test(piece)) return textSql(piece);
      const specifier = /^(MMM|ddd)/.test(piece) && type === 'datetime' ? undefined : specifiers[piece.charAt(0)];
      if (!specifier || piece.length > 8) throw invalid(`${call.name}() has no format "${piece.slice(0, 20)}"`);
      return specifier('t', piece.length);
    });
    const sign = `CASE WHEN ${sql} < 0 THEN '-' WHEN ${sql} >= 0 THEN '' END`;
    return nullableText(`(${sign} || ${withName('t', `abs(${sql})`, pieces.join(' || ') || `''`)})`);
  };

const byteUnits = `['Bytes', 'KB', 'MB', 'GB', 'TB', 'PB', 'EB']`;

export const formatFunctions: Functions = {
  format_datetime: format('datetime', ofDatetime),
  format_timespan: format('timespan', { ...clock, d: padded((ticks) => `${ticks} // ${DAY}`) }),
  format_bytes: typed('real long string', 'string', (size, digits = '0', unit = `''`) => {
    const fitting = `least(floor(log2(greatest(${size}, 1)) / 10), 6)::INTEGER + 1`;
    const place = `coalesce(list_position(list_transform(${byteUnits}, lambda u: upper(u)), upper(${unit})), ${fitting})`;
    const number = `regexp_replace(round(${size} / pow(1024, p - 1), ${digits}::INTEGER)::VARCHAR, '\\.0$', '')`;
    return withName('p', place, `${number} || ' ' || ${byteUnits}[p]`);
  }),
};
