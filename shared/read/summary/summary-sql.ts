import type { TimeRange } from '../../base/timestamp.js';
import type { Statement } from '../../duckdb/statement.js';
import { isExtraKey } from '../../model/field.js';
import { DuckDbCompiler } from '../items/duckdb-compiler.js';
import { aggregateQueries } from './aggregate-sql.js';
import { edgeIndexSql } from './bin-sql.js';
import type { Bin } from './bins.js';
import { type Measure, sameKeys } from './items-sql.js';
import type { Metric } from './metrics.js';
import type { SummaryRequest } from './request.js';

export interface SummaryPlan {
  /** The items to read: with a window, more than the request's range. */
  readonly range: TimeRange;
  /** At least one when the request has bins. */
  readonly bins?: readonly Bin[];
  readonly sampled: boolean;
}

/**
 * The summary's columns as `c0`, `c1` and so on, since names that hold a user's keys stay out of the SQL.
 * A bin comes as its index. With a limit there is one row more, which shows that the result goes on.
 */
export function summaryStatement(request: SummaryRequest, plan: SummaryPlan): Statement {
  const sql = new DuckDbCompiler();
  const { values, measures } = measuresOf(request.metrics, sql);
  const groups = request.by.map((_, index) => `group${index}`);
  const keys = plan.bins ? ['bin', ...groups] : groups;
  const windowed = request.binning?.window !== undefined;
  const itemColumns = [
    '"itemCount" AS weight',
    ...request.by.map((field, index) => `${sql.field(field)} AS ${groups[index]}`),
    ...values,
    ...(plan.bins ? binColumns(plan.bins, windowed) : []),
  ];
  const { definitions, totals, others } = aggregateQueries({ keys, windowed, sampled: plan.sampled }, measures);
  const joins = (plan.bins ? ['totals', ...others] : others).map(
    (query, index) => `LEFT JOIN ${query} part${index} ON ${sameKeys(keys, 'grid', `part${index}`)}`,
  );
  const output = [...keys.map((key) => `grid.${key}`), ...measures.map(outputOf)];
  const order = request.order.map(({ index, descending }) => `c${index} ${descending ? 'DESC' : 'ASC'} NULLS LAST`);
  const relations = [
    `items AS NOT MATERIALIZED (SELECT ${itemColumns.join(', ')} ${selection(request, plan.range, sql)})`,
    ...definitions,
    `totals AS ${plan.bins ? '' : 'NOT'} MATERIALIZED ${totals}`,
  ];
  const text = `
    WITH ${relations.join(', ')}
    SELECT ${output.map((column, index) => `${column} AS c${index}`).join(', ')}
    FROM ${grid(groups, plan)} grid ${joins.join(' ')}
    ${order.length > 0 ? `ORDER BY ${order.join(', ')}` : ''}
    ${request.limit === undefined ? '' : `LIMIT ${request.limit + 1}`} OFFSET ${request.offset}`;
  return { text, params: sql.params };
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
function measuresOf(
  metrics: readonly Metric[],

  sql: DuckDbCompiler,
): { values: string[]; measures: Measure[] } {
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

function binColumns(bins: readonly Bin[], windowed: boolean): string[] {
  const indexIn = (edges: number[]): string => edgeIndexSql(edges, 'epoch_us("timestamp")');
  // An item from before the first bin is there only for the windows that reach back to it.
  const bin = `greatest(${indexIn(bins.map(({ start }) => start))}, 0) AS bin`;
  return windowed ? [bin, `${indexIn(bins.map(({ windowStart }) => windowStart))} AS last_bin`] : [bin];
}

/** The rows of the result: with bins, every bin of every group that has an item. */
function grid(groups: readonly string[], { bins }: SummaryPlan): string {
  if (!bins) return 'totals';
  const allGroups = groups.length > 0 ? `, (SELECT DISTINCT ${groups.join(', ')} FROM totals)` : '';
  return `(SELECT * FROM range(${bins.length}) bins(bin)${allGroups})`;
}

function outputOf({ metric, alias }: Measure): string {
  return ['count', 'rows', 'dcount'].includes(metric.kind) ? `coalesce(${alias}, 0)` : alias;
}
