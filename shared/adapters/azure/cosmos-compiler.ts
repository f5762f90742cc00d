import type { TimeRange } from '../../base/timestamp.js';
import { DAY } from '../../base/units.js';
import { type Field, isExtraKey } from '../../model/field.js';
import { type Comparison, comparisonSymbols, type Filter, type Scalar } from '../../model/filter.js';
import { type ItemSelection, remainingFilter, remainingRange, selectedColumns } from '../../model/selection.js';
import type { TableName } from '../../model/tables.js';
import { partitionKeys, propertyOf } from './cosmos-document.js';

/** Enough for `last=7d`. A longer range would name every physical partition anyway. */
const MAX_NAMED_DAYS = 8;

export interface CosmosQuery {
  readonly query: string;
  readonly parameters: { name: string; value: Scalar }[];
}

type Bind = (value: Scalar) => string;

/** SQL, or alternatives that need parentheses only under an AND. Each level makes the emulator eight times slower. */
type Clause = string | string[];

const oppositeSymbols: Readonly<Record<Comparison, string>> = { eq: '!=', gt: '<=', gte: '<', lt: '>=', lte: '>' };

export function compileSelection(selection: ItemSelection): CosmosQuery {
  const parameters: CosmosQuery['parameters'] = [];
  const bind: Bind = (value) => {
    const name = `@p${parameters.length + 1}`;
    parameters.push({ name, value });
    return name;
  };
  const range = remainingRange(selection);
  const keys = keysOf(selection.table.name, range);
  const where = allOf(
    keys ? `c.pk IN (${keys.map(bind).join(', ')})` : `c.itemType = ${bind(selection.table.itemType)}`,
    ...(range.from ? [`c.timestamp >= ${bind(range.from)}`] : []),
    ...(range.to ? [`c.timestamp < ${bind(range.to)}`] : []),
    compileFilter(remainingFilter(selection), false, bind),
  );
  const order = selection.order.toUpperCase();
  const query =
    `SELECT TOP ${selection.limit} ${projection(selection)} FROM c WHERE ${where} ` +
    `ORDER BY c.timestamp ${order}, c.itemId ${order}`;
  return { query, parameters };
}

function projection(selection: ItemSelection): string {
  if (!selection.columns) return '*';
  const properties = ['v', ...selectedColumns(selection).map(propertyOf)];
  return `VALUE {${properties.map((name) => `"${name}": c["${name}"]`).join(', ')}}`;
}

function keysOf(table: TableName, { from, to }: TimeRange): string[] | undefined {
  if (!from || !to) return undefined;
  const first = Date.parse(from.slice(0, 10));
  const endsAtMidnight = to.endsWith('T00:00:00.000000Z');
  const days = (Date.parse(to.slice(0, 10)) - first) / DAY + (endsAtMidnight ? 0 : 1);
  if (days < 1 || days > MAX_NAMED_DAYS) return undefined;
  const dayAt = (index: number): string => new Date(first + index * DAY).toISOString().slice(0, 10);
  return Array.from({ length: days }, (_, index) => partitionKeys(table, dayAt(index))).flat();
}

/**
 * A test of a missing property, or across types, is undefined, and so is its NOT. So negation is pushed down to the
 * tests, where it can be spelled out. The index serves that form too.
 */
function compileFilter(filter: Filter, negated: boolean, bind: Bind): Clause {
  switch (filter.kind) {
    case 'and':
    case 'or': {
      const parts = filter.filters.map((each) => compileFilter(each, negated, bind));
      return (filter.kind === 'and') === negated ? anyOf(...parts) : allOf(...parts);
    }
    case 'not':
      return compileFilter(filter.filter, !negated, bind);
    case 'isnull': {
      const value = path(filter.operand, bind);
      if (!isExtraKey(filter.operand)) return `${negated ? '' : 'NOT '}IS_DEFINED(${value})`;
      if (negated) return allOf(`IS_DEFINED(${value})`, `NOT IS_NULL(${value})`);
      return anyOf(`NOT IS_DEFINED(${value})`, `IS_NULL(${value})`);
    }
    case 'compare': {
      const [left, right] = [path(filter.operand, bind), argument(filter.value, bind)];
      if (!negated) return `${left} ${comparisonSymbols[filter.operator]} ${right}`;
      return anyOf(...undecided(left, right, filter.value), `${left} ${oppositeSymbols[filter.operator]} ${right}`);
    }
    case 'in': {
      const [left, values] = [path(filter.operand, bind), filter.values.map(bind)];
      if (!negated) return `${left} IN (${values.join(', ')})`;
      return anyOf(
        ...undecided(left, '', filter.values[0] ?? ''),
        allOf(...values.map((value) => `${left} != ${value}`)),
      );
    }
    case 'text': {
      const [left, right] = [path(filter.operand, bind), argument(filter.value, bind)];
      // The function's own way to ignore case can use the index, which `LOWER()` cannot.
      const test = `${filter.operator.toUpperCase()}(${left}, ${right}${filter.ignoreCase ? ', true' : ''})`;
      return negated ? anyOf(...undecided(left, right, filter.value), `NOT ${test}`) : test;
    }
  }
}

/** The cases in which a test of `left` against `right`, which stands for `value`, is undefined. */
function undecided(left: string, right: string, value: Scalar | Field): string[] {
  if (typeof value === 'object') return [`NOT IS_DEFINED(${left})`, `NOT IS_DEFINED(${right})`];
  const type = typeof value === 'boolean' ? 'BOOL' : (typeof value).toUpperCase();
  return [`NOT IS_${type}(${left})`];
}

function allOf(...clauses: Clause[]): string {
  return (
    clauses.map((clause) => (typeof clause === 'string' ? clause : `(${clause.join(' OR ')})`)).join(' AND ') || 'true'
  );
}

function anyOf(...clauses: Clause[]): Clause {
  const alternatives = clauses.flat();
  return alternatives.length > 1 ? alternatives : (alternatives[0] ?? 'false');
}

function argument(value: Scalar | Field, bind: Bind): string {
  return typeof value === 'object' ? path(value, bind) : bind(value);
}

/** In brackets, because some columns, such as `value`, are reserved words. */
function path({ column, key }: Field, bind: Bind): string {
  return `c["${propertyOf(column)}"]${key === undefined ? '' : `[${bind(key)}]`}`;
}
