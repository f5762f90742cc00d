/** Writes the KQL that finds what `/query` finds for the same filters. */
import { parseIsoTimestamp } from '../../shared/base/timestamp.js';
import { findKqlTable } from '../../shared/kql/tables.js';
import { type Field, findField } from '../../shared/model/field.js';
import { type TableName, tables } from '../../shared/model/tables.js';
import { kqlString } from '../query/kql-text.js';
import type { Pairs } from '../state/address.js';
import { type Condition, operatorsFor, toCondition } from './filters.js';
import { parseList } from './shown-columns.js';

/** Explore pages through any number of items, but a query's result comes whole. */
const MAX_ROWS = 10_000;

const symbols = { eq: '==', ne: '!=', gt: '>', gte: '>=', lt: '<', lte: '<=' };

export function itemsAsKql(
  table: TableName,
  filters: Pairs,
  columns: readonly string[],
  order: 'asc' | 'desc',
): { kql: string } | { fault: string } {
  const lines: string[] = [table];
  for (const condition of filters.map(toCondition)) {
    const field = kqlField(table, condition.field);
    if (!field) return { fault: `KQL's ${table} has no ${condition.field}. Remove that filter first.` };
    const test = predicate(field, condition);
    if (!test) return { fault: `The filter on ${condition.field} is not valid. Change or remove it first.` };
    lines.push(`| where ${test}`);
  }
  const fields = columns.flatMap((name) => kqlField(table, name) ?? []);
  const lacking = columns.filter((name) => !kqlField(table, name));
  lines.push(`| order by timestamp ${order}, itemId ${order}`, `| take ${MAX_ROWS}`);
  lines.push(`| project ${fields.map(projection).join(', ')}`);
  if (lacking.length > 0) lines.push(`// Left out, as KQL does not have it: ${lacking.map(kqlString).join(', ')}`);
  return { kql: lines.join('\n') };
}

/** KQL has the portal's columns, which are not quite all that are stored. */
function kqlField(table: TableName, name: string): Field | undefined {
  const field = findField(tables[table], name);
  return findKqlTable(table)?.columns.some((column) => column.name === field?.column) ? field : undefined;
}

function reference({ column, key }: Field): string {
  return key === undefined ? column : `${column}[${kqlString(key)}]`;
}

function typed(field: Field): string {
  if (field.key === undefined) return field.column;
  return `${field.type === 'string' ? 'tostring' : 'toreal'}(${reference(field)})`;
}

function projection(field: Field): string {
  return field.key === undefined ? field.column : `[${kqlString(field.name)}] = ${typed(field)}`;
}

function predicate(field: Field, { operator, value }: Condition): string | undefined {
  // A column of text is never null in KQL, but empty. A custom key can be either.
  const missing = field.key === undefined && (field.type === 'string' || field.type === 'boolean') ? 'empty' : 'null';
  const present = `isnot${missing}(${reference(field)})`;
  if (operator === 'null') return `is${missing}(${reference(field)})`;
  if (operator === 'notnull') return present;
  const isFlagTest = field.type === 'boolean' && (operator === 'ne' || operator === 'in');
  if (!isFlagTest && !operatorsFor(field.type).includes(operator)) return undefined;

  const texts = operator === 'in' ? parseList(value) : [value];
  const literals = texts.map((text) => literal(field, text));
  if (literals.length === 0) return 'false';
  if (literals.includes(undefined)) return undefined;
  const isText = field.type === 'string';
  // No filter of the API matches a missing value, but in KQL these tests would.
  const needsGuard = operator === 'ne' || (isText && (texts.includes('') || operator === 'lt' || operator === 'lte'));
  return `${needsGuard ? `${present} and ` : ''}${comparison(typed(field), operator, literals.join(', '), isText)}`;
}

function comparison(subject: string, operator: Condition['operator'], operand: string, isText: boolean): string {
  if (operator === 'in') return `${subject} in (${operand})`;
  if (!Object.hasOwn(symbols, operator)) return `${subject} ${operator} ${operand}`;
  const symbol = symbols[operator as keyof typeof symbols];
  const ordersText = isText && operator !== 'eq' && operator !== 'ne';
  return ordersText ? `strcmp(${subject}, ${operand}) ${symbol} 0` : `${subject} ${symbol} ${operand}`;
}

function literal({ type }: Field, text: string): string | undefined {
  if (type === 'string') return kqlString(text);
  if (type === 'boolean') return /^(true|false)$/i.test(text) ? text.toLowerCase() : undefined;
  if (type === 'datetime') {
    const time = parseIsoTimestamp(text);
    return time && `datetime(${time.replace(/\.?0*Z$/, 'Z')})`;
  }
  const number = text.trim() ? Number(text) : Number.NaN;
  if (!Number.isFinite(number)) return undefined;
  return Math.abs(number) > Number.MAX_SAFE_INTEGER ? number.toExponential() : String(number);
}
