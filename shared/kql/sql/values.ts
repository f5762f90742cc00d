/**
 * A KQL value as SQL. Integers are BIGINT, reals and decimals DOUBLE, datetimes and timespans BIGINT ticks, and a
 * dynamic value is JSON, with SQL's NULL for its null. A string is never NULL.
 */
import { quoteText } from '../../duckdb/sql-text.js';
import { UNIX_EPOCH } from '../ticks.js';
import type { KqlType, Scalar } from '../tree.js';

/**
 * A cheaper way to hold a value, mostly the way it is stored. A value stays in its form for as long as it is only
 * passed along, so DuckDB can still push a filter or a top-N into the scan, and builds no JSON to read one key.
 */
export type Form = keyof typeof readers;

export const flagForms: readonly Form[] = ['flag', 'bit', 'flagText'];

const asJson = (sql: string): string => `to_json(${sql})`;

/** From each form to the usual SQL of its type. */
const readers = {
  nullable: (sql: string) => `coalesce(${sql}, '')`,
  /** Classic `success`: a boolean that shows as text. */
  flag: (sql: string) => `CASE ${sql} WHEN true THEN 'True' WHEN false THEN 'False' ELSE '' END`,
  /** The `success` of `availabilityResults`, which shows as a digit. */
  bit: (sql: string) => `CASE ${sql} WHEN true THEN '1' WHEN false THEN '0' ELSE '' END`,
  /** The text of either, as a union of both has it. */
  flagText: (sql: string) => `coalesce(${sql}, '')`,
  timestamp: ticksOfTimestamp,
  /** A real that cannot be NaN. */
  finite: (sql: string) => sql,
  text: asJson,
  texts: asJson,
  textMap: asJson,
  number: asJson,
  numberMap: asJson,
};

/** One side of a time range, in ticks and included, that a column must lie within. */
export interface Bound<Limit = bigint> {
  readonly id: string;
  readonly side: 'from' | 'to';
  readonly limit: Limit;
}

export interface Value {
  readonly type: KqlType;
  /** Safe to stand as an operand: it is a name, a call, a CASE or in parentheses. */
  readonly sql: string;
  /** The value itself, when it is known before the query runs. */
  readonly literal?: Scalar | undefined;
  readonly held?: { readonly form: Form; readonly sql: string } | undefined;
  /** Of the column, when the value is just that. */
  readonly id?: string | undefined;
  /** Simpler SQL for a condition, which may give NULL for false and so serves only to filter. */
  readonly filter?: string | undefined;
  /** A condition is true only where all the bounds of one of these lists hold. */
  readonly times?: readonly (readonly Bound<Value>[])[] | undefined;
}

export const sqlTypes: Readonly<Record<KqlType, string>> = {
  bool: 'BOOLEAN',
  int: 'BIGINT',
  long: 'BIGINT',
  real: 'DOUBLE',
  decimal: 'DOUBLE',
  string: 'VARCHAR',
  guid: 'VARCHAR',
  datetime: 'BIGINT',
  timespan: 'BIGINT',
  dynamic: 'JSON',
};

export function value(type: KqlType, sql: string): Value {
  return { type, sql };
}

export function heldAs(type: KqlType, form: Form | undefined, sql: string): Value {
  return form ? { type, sql: readers[form](sql), held: { form, sql } } : { type, sql };
}

/** The value's SQL in one of these forms, if it is held so. */
export function inForm({ held }: Value, ...forms: Form[]): string | undefined {
  return held && forms.includes(held.form) ? held.sql : undefined;
}

/** Whether a string is a classic `success`, which can be compared with a bool in any spelling. */
export function isFlag(subject: Value): boolean {
  return inForm(subject, ...flagForms) !== undefined;
}

export function literal(type: KqlType, given: Scalar): Value {
  const known = type === 'string' ? (given ?? '') : given;
  return { type, literal: known, sql: literalSql(type, known) };
}

export const text = (content: string): Value => literal('string', content);
export const long = (count: number | bigint): Value => literal('long', BigInt(count));

/** The one way by which a query's own text gets into SQL. */
export function textSql(content: string): string {
  const parts = content.toWellFormed().split('\0').map(quoteText);
  return parts.length > 1 ? `(${parts.join(' || chr(0) || ')})` : parts.join('');
}

function literalSql(type: KqlType, known: Scalar): string {
  if (known === null) return `NULL::${sqlTypes[type]}`;
  if (typeof known === 'boolean') return String(known);
  if (typeof known === 'string') return type === 'dynamic' ? `${textSql(known)}::JSON` : textSql(known);
  if (typeof known === 'number') return `'${known}'::DOUBLE`;
  return known < 0n ? `(${known})::BIGINT` : `${known}::BIGINT`;
}

export const isInteger = (type: KqlType): boolean => type === 'int' || type === 'long';
export const isReal = (type: KqlType): boolean => type === 'real' || type === 'decimal';
export const isNumber = (type: KqlType): boolean => isInteger(type) || isReal(type);
export const isTime = (type: KqlType): boolean => type === 'datetime' || type === 'timespan';

export function mayBeNan(real: Value): boolean {
  if (!isReal(real.type) || inForm(real, 'finite')) return false;
  return real.literal === undefined || Number.isNaN(real.literal);
}

export function ticksOfTimestamp(sql: string): string {
  return `(epoch_us(${sql}) * 10 + ${UNIX_EPOCH})`;
}

/** A TIMESTAMP without a zone, on which DuckDB's calendar functions are fastest. */
export function timestampOfTicks(sql: string): string {
  return `make_timestamp(${sql} // 10 - ${UNIX_EPOCH / 10n})`;
}

/** Computes `sql` once for a body that needs it often. The body must not use `name` for anything else. */
export function withName(name: string, sql: string, body: string): string {
  return `list_transform([${sql}], lambda ${name}: ${body})[1]`;
}
