import type { TimeRange } from '../../base/timestamp.js';
import { quoteName, storedType } from '../../duckdb/sql-text.js';
import type { Statement } from '../../duckdb/statement.js';
import { isExtraKey } from '../../model/field.js';
import { DuckDbCompiler } from '../items/duckdb-compiler.js';
import { aggregateQueries } from './aggregate-sql.js';
import { type BinNumbers, binNumbers } from './bin-sql.js';
import type { Bin } from './bins.js';
import { type Measure, sameKeys } from './items-sql.js';
import type { Metric } from './metrics.js';
import type { SummaryRequest } from './request.js';

export interface SummaryPlan {
  /** The items to read: with a window, more than the request's range. */
  readonly range: TimeRange;
  readonly bins?: readonly Bin[];
  readonly sampled: boolean;
}

/** The summary's rows, with one column for each of the request's, under the given names. */
export function summaryStatement(request: SummaryRequest, plan: SummaryPlan, names: readonly string[]): Statement {
  if (plan.bins?.length === 0) return withoutRows(request, names);
  const sql = new DuckDbCompiler();
  const bins = plan.bins && binNumbers(plan.bins);
  const { values, measures } = measuresOf(request.metrics, sql);
  const groups = request.by.map((_, index) => `group${index}`);
  const keys = bins ? ['bin', ...groups] : groups;
  const windowed = request.binning?.window && bins;
  const itemColumns = [
    '"itemCount" AS weight',
    ...request.by.map((field, index) => `${sql.field(field)} AS ${groups[index]}`),
    ...values,
    ...(bins ? [`${bins.ofItem} AS bin`] : []),
    ...(windowed ? [`${windowed.lastOfItem} AS last_bin`] : []),
  ];
  const { definitions, totals, others } = aggregateQueries({ keys, windowed, sampled: plan.sampled }, measures);
  const joins = (bins ? ['totals', ...others] : others).map(
    (query, index) => `LEFT JOIN ${query} joined${index} ON ${sameKeys(keys, 'grid', `joined${index}`)}`,
  );
  const output = [
    ...(bins ? [bins.startOf('grid.bin')] : []),
    ...groups.map((group) => `grid.${group}`),
    ...measures.map(outputOf),
  ];
  const order = request.order.map(({ index, descending }) => `c${index} ${descending ? 'DESC' : 'ASC'} NULLS LAST`);
  const relations = [
    `items AS NOT MATERIALIZED (SELECT ${itemColumns.join(', ')} ${selection(request, plan.range, sql)})`,
    ...definitions,
    `totals AS ${bins ? '' : 'NOT'} MATERIALIZED ${totals}`,
  ];
  const text = `
    WITH ${relations.join(', ')}
    SELECT ${names.map((name, index) => `c${index} AS ${quoteName(name)}`).join(', ')} FROM (
      SELECT ${output.map((column, index) => `${column} AS c${index}`).join(', ')}
      FROM ${grid(groups, bins)} grid ${joins.join(' ')})
    ${order.length > 0 ? `ORDER BY ${order.join(', ')}` : ''}
    ${request.limit === undefined ? '' : `LIMIT ${request.limit}`} ${request.offset > 0 ? `OFFSET ${request.offset}` : ''}`;
  return { text, params: sql.params };
}

function withoutRows({ columns }: SummaryRequest, names: readonly string[]): Statement {
  const nulls = columns.map((column, index) => `NULL::${storedType(column)} AS ${quoteName(names[index] as string)}`);
  return { text: `SELECT ${nulls.join(', ')} LIMIT 0` };
}

/** A statement that computes the given aggregates, in one row, over the items that the request selects. */
export function surveyStatement(request: SummaryRequest, columns: string): Statement {
  const sql = new DuckDbCompiler();
  return { text: `SELECT ${columns} ${selection(request, request.range, sql)}`, params: sql.params };
}

function selection({ table, filter }: SummaryRequest, range: TimeRange, sql: DuckDbCompiler): string {
  return `FROM "${table.name}" WHERE ${sql.range(range)} AND ${sql.filter(filter)}`;
}

/** Metrics of the same input share its column. */
function measuresOf(metrics: readonly Metric[], sql: DuckDbCompiler): { values: string[]; measures: Measure[] } {
  const values: string[] = [];
  const columnsByInput = new Map<string, string>();
  const columnOf = ({ kind, field }: Metric): string => {
    if (!field) return 'weight';
    const asNumber = isExtraKey(field) && kind !== 'dcount';
    const input = `${asNumber} ${field.name}`;
    const known = columnsByInput.get(input);
    if (known) return known;
    const column = `value${values.length}`;
    columnsByInput.set(input, column);
    values.push(`${asNumber ? sql.number(field) : sql.field(field)} AS ${column}`);
    return column;
  };
  const measures = metrics.map((metric, index) => ({ metric, value: columnOf(metric), alias: `metric${index}` }));
  return { values, measures };
}

/** The rows of the result: with bins, every bin of every group that has an item. */
function grid(groups: readonly string[], bins: BinNumbers | undefined): string {
  if (!bins) return 'totals';
  const allGroups = groups.length > 0 ? `, (SELECT DISTINCT ${groups.join(', ')} FROM totals)` : '';
  return `(SELECT * FROM range(${bins.first}, ${bins.last + 1}) bins(bin)${allGroups})`;
}

function outputOf({ metric, alias }: Measure): string {
  return ['count', 'rows', 'dcount'].includes(metric.kind) ? `coalesce(${alias}, 0)::BIGINT` : alias;
}
