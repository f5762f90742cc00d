/** Conversions between types, with Kusto's results: what cannot be converted is null, and reals are truncated. */
import { invalid } from '../faults.js';
import { jsonOf, parseTime } from '../scalars.js';
import { DAY, HOUR, LAST_TICK, MINUTE, SECOND } from '../ticks.js';
import type { KqlType } from '../tree.js';
import { datetimeFromText, timespanFromText } from './read-times.js';
import {
  heldAs,
  inForm,
  isInteger,
  isNumber,
  isReal,
  isTime,
  literal,
  mayBeNan,
  sqlTypes,
  timestampOfTicks,
  type Value,
  value,
  withName,
} from './values.js';

export function convert(from: Value, type: KqlType): Value {
  if (from.type === type) return from;
  const known = convertLiteral(from, type);
  if (known) return known;
  if (type === 'string') return toText(from);
  if (type === 'dynamic') return toDynamic(from);
  if (from.type === 'dynamic') return fromDynamic(from, type);
  if (from.type === 'string') {
    const flag = inForm(from, 'flag', 'bit');
    return value(type, flag && type === 'bool' ? flag : fromText(inForm(from, 'nullable') ?? from.sql, type));
  }
  if (from.type === 'guid' || type === 'guid') return literal(type, null);
  if (type === 'bool') return value(type, `(${from.sql} <> 0)`);
  if (isReal(type))
    return isReal(from.type) ? { ...from, type } : heldAs(type, 'finite', `CAST(${from.sql} AS DOUBLE)`);
  const whole = isReal(from.type) ? `trunc(${from.sql})` : from.sql;
  if (type === 'int') return value(type, `TRY_CAST(${whole} AS INTEGER)::BIGINT`);
  return value(type, sqlTypes[from.type] === 'BIGINT' ? whole : `TRY_CAST(${whole} AS BIGINT)`);
}

/** The type that values take when they must share one, as the branches of `iff` do. */
export function commonType(values: readonly Value[]): KqlType {
  const types = [...new Set(values.map((each) => each.type))];
  const [only = 'dynamic', ...others]: KqlType[] = types.filter((type) => type !== 'dynamic');
  if (others.length === 0) return only;
  if ([only, ...others].every(isNumber)) {
    return (['decimal', 'real'] as const).find((type) => types.includes(type)) ?? 'long';
  }
  if ([only, ...others].every((type) => type === 'string' || type === 'guid')) return 'string';
  throw invalid(`Values of the types ${types.join(' and ')} cannot be mixed`);
}

/** What `parse_json` does: text that is not JSON becomes a dynamic string. */
export function parseJson(from: Value): Value {
  if (from.type !== 'string') return convert(from, 'dynamic');
  const parsed = `coalesce(json(TRY_CAST(${from.sql} AS JSON)), to_json(nullif(${from.sql}, '')))`;
  return value('dynamic', `nullif(${parsed}, 'null')`);
}

function convertLiteral({ type: from, literal: known }: Value, type: KqlType): Value | undefined {
  if (known === undefined) return undefined;
  if (known === null) return literal(type, null);
  if (type === 'dynamic') return literal(type, jsonOf(from, known));
  if (isInteger(from) && isReal(type)) return literal(type, Number(known));
  if (isInteger(from) && (type === 'long' || type === 'string')) {
    return literal(type, type === 'long' ? known : String(known));
  }
  const parsed = from === 'string' && isTime(type) ? parseTime(type, String(known)) : undefined;
  return parsed === undefined ? undefined : literal(type, parsed);
}

function toText(from: Value): Value {
  const { type, sql } = from;
  const nullable = (result: string): Value => heldAs('string', 'nullable', result);
  if (type === 'bool') return heldAs('string', undefined, heldAs('string', 'flag', sql).sql);
  if (type === 'dynamic') return nullable(inForm(from, 'text') ?? `json_extract_string(${sql}, '$')`);
  if (type === 'datetime') {
    const written = `strftime(${timestampOfTicks(sql)}, '%Y-%m-%dT%H:%M:%S.%f') || (${sql} % 10) || 'Z'`;
    return nullable(`CASE WHEN ${sql} BETWEEN 0 AND ${LAST_TICK} THEN ${written} END`);
  }
  if (type === 'timespan') {
    const days = `CASE WHEN t >= ${DAY} THEN (t // ${DAY}) || '.' ELSE '' END`;
    const clock = `printf('%02d:%02d:%02d', t // ${HOUR} % 24, t // ${MINUTE} % 60, t // ${SECOND} % 60)`;
    const fraction = `CASE WHEN t % ${SECOND} > 0 THEN printf('.%07d', t % ${SECOND}) ELSE '' END`;
    const size = withName('t', `abs(${sql})`, `${days} || ${clock} || ${fraction}`);
    return nullable(`(CASE WHEN ${sql} < 0 THEN '-' ELSE '' END || ${size})`);
  }
  const written = `CAST(${sql} AS VARCHAR)`;
  if (!mayBeNan(from)) return nullable(written);
  return nullable(`replace(replace(replace(${written}, '-nan', 'nan'), 'nan', 'NaN'), 'inf', 'Infinity')`);
}

function toDynamic(from: Value): Value {
  const { type, sql } = from;
  if (type === 'string' || type === 'guid') return heldAs('dynamic', 'text', sql);
  if (isTime(type)) return heldAs('dynamic', 'text', inForm(toText(from), 'nullable') ?? sql);
  if (!mayBeNan(from)) return value('dynamic', `to_json(${sql})`);
  return value('dynamic', `CASE WHEN NOT isfinite(${sql}) THEN to_json(${toText(from).sql}) ELSE to_json(${sql}) END`);
}

function fromDynamic(from: Value, type: KqlType): Value {
  const [text, number] = [inForm(from, 'text'), inForm(from, 'number')];
  if (text) return value(type, fromText(text, type));
  if (number) return convert(heldAs('real', 'finite', number), type);
  const content = `json_extract_string(${from.sql}, '$')`;
  if (type === 'guid') return value(type, fromText(content, type));
  const byKind = [
    `WHEN 'VARCHAR' THEN ${fromText(content, type)}`,
    `WHEN 'DOUBLE' THEN ${convert(value('real', `TRY_CAST(${from.sql} AS DOUBLE)`), type).sql}`,
    `ELSE ${convert(value('long', `TRY_CAST(${from.sql} AS BIGINT)`), type).sql}`,
  ];
  return value(type, `CASE json_type(${from.sql}) ${byKind.join(' ')} END`);
}

/** DuckDB's own casts accept more than Kusto's: it reads "12.5" as 13, "1_0" as 10, and "epoch" as a time. */
function fromText(sql: string, type: KqlType): string {
  switch (type) {
    case 'bool':
      return `CASE lower(trim(${sql})) WHEN 'true' THEN true WHEN 'false' THEN false ELSE ${fromText(sql, 'long')} <> 0 END`;
    case 'int':
    case 'long': {
      const cast = type === 'int' ? `TRY_CAST(${sql} AS INTEGER)::BIGINT` : `TRY_CAST(${sql} AS BIGINT)`;
      return `CASE WHEN regexp_full_match(${sql}, '\\s*([+-]?\\d+|0[xX][\\da-fA-F]+)\\s*') THEN ${cast} END`;
    }
    case 'guid':
      return `TRY_CAST(${sql} AS UUID)::VARCHAR`;
    case 'datetime':
      return datetimeFromText(sql);
    case 'timespan':
      return timespanFromText(sql);
    default:
      return `CASE WHEN NOT contains(${sql}, '_') THEN TRY_CAST(${sql} AS DOUBLE) END`;
  }
}
