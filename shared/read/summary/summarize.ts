import { BacksightError } from '../../base/errors.js';
import { isEmptyRange } from '../../base/time-range.js';
import { type TimeRange, timestampFromMillis } from '../../base/timestamp.js';
import { quoteName } from '../../duckdb/sql-text.js';
import type { Statement } from '../../duckdb/statement.js';
import type { Engine } from '../../engine/engine.js';
import type { QuerySession, ReadOptions } from '../../engine/needs.js';
import { filterColumns, narrowRange } from '../../model/filter.js';
import type { Row, RowSet } from '../../model/result.js';
import type { Query } from '../../split/split-query.js';
import { type Bin, binsBetween } from './bins.js';
import { percentOf } from './metrics.js';
import type { SummaryRequest } from './request.js';
import { summaryStatement, surveyStatement } from './summary-sql.js';

export interface Summary extends RowSet {
  /** Whether the limit left rows out. */
  readonly more: boolean;
}

const EARLIEST_MILLIS = Date.parse('0001-01-01T00:00:00Z');

type Use<T> = (session: QuerySession, query: Query) => Promise<T>;

export async function summarize(engine: Engine, request: SummaryRequest, options?: ReadOptions): Promise<Summary> {
  const { columns, limit } = request;
  // One row more than the limit shows that the result goes on.
  const longer = { ...request, limit: limit === undefined ? undefined : limit + 1 };
  // A name can hold a user's key, with characters that no name in SQL can.
  const names = columns.map((_, index) => `column${index}`);
  const { rows } = await lend(engine, longer, names, (session, { statement }) => session.query(statement), options);
  const named = rows.slice(0, limit).map((row) => nameColumns(row, request));
  return { columns, rows: named, more: limit !== undefined && rows.length > limit };
}

/** Lends a session and the statement, to stream or to save. `use` may be called again, and must then start afresh. */
export function withSummary<T>(
  engine: Engine,
  request: SummaryRequest,
  use: (session: QuerySession, statement: Statement) => Promise<T>,
  options?: ReadOptions,
): Promise<T> {
  return lend(engine, request, namesOf(request), (session, { statement }) => use(session, statement), options);
}

/** The statement, for a plan. Items are read only to find the bins of a range with an open end. */
export function summaryQuery(engine: Engine, request: SummaryRequest, options?: ReadOptions): Promise<Query> {
  return lend(engine, request, namesOf(request), async (_, query) => query, { ...options, split: 'always' });
}

function lend<T>(
  engine: Engine,
  request: SummaryRequest,
  names: string[],
  use: Use<T>,
  options?: ReadOptions,
): Promise<T> {
  const { table, filter, binning } = request;
  const asked = narrowRange(request.range, filter);
  const range = rangeToRead(request, asked);
  // With both ends known, too many bins are refused before any file is fetched.
  const fixedBins = asked.from && asked.to ? binsOf(request, asked) : undefined;
  const { from, to } = narrowRange(range, filter);
  // A range makes the engine fetch `timestamp`, one of the largest columns, so an unbounded range is left out.
  const needs = [{ table: table.name, range: from || to ? { from, to } : undefined, columns: columnsRead(request) }];

  const read = async (session: QuerySession): Promise<T> => {
    const bins = binning && (fixedBins ?? (await binsOfItems(session, request, asked)));
    const sampled = await mayBeSampled(session, request);
    return use(session, { statement: summaryStatement(request, { range, bins, sampled }, names), needs });
  };
  return engine.read(needs, read, { split: 'if needed', ...options });
}

function namesOf({ columns }: SummaryRequest): string[] {
  const names = columns.map(({ name }) => name);
  if (names.some((name) => name.includes('\0')))
    throw new BacksightError(
      'invalid_parameter',
      'A column of this summary cannot be named, since its key holds a NUL.',
    );
  return names;
}

function columnsRead({ by, metrics, filter, binning }: SummaryRequest): string[] {
  const fields = [...by, ...metrics.flatMap(({ field }) => field ?? [])];
  const own = [...(binning ? ['timestamp'] : []), 'itemCount', ...fields.map(({ column }) => column)];
  return [...new Set([...own, ...filterColumns(filter)])];
}

/** The first window reaches back before `from`. */
function rangeToRead({ binning, range }: SummaryRequest, { from }: TimeRange): TimeRange {
  if (!binning?.window || !from) return range;
  const [{ windowStart }] = binsBetween(binning, Date.parse(from), Date.parse(from)) as [Bin];
  return { from: timestampFromMillis(Math.max(windowStart, EARLIEST_MILLIS)), to: range.to };
}

function binsOf({ binning }: SummaryRequest, { from, to }: TimeRange, items: Row = {}): Bin[] {
  const first = from ?? items.first;
  const last = to ?? items.last;
  if (!binning || typeof first !== 'string' || typeof last !== 'string' || isEmptyRange({ from, to })) return [];
  // `to` is excluded, so if it falls on a whole millisecond, the range ends a millisecond earlier.
  return binsBetween(binning, Date.parse(first), Date.parse(last) - (to?.endsWith('000Z') ? 1 : 0));
}

/** For a range with an open end, the bins reach to the first or last matching item. */
async function binsOfItems(session: QuerySession, request: SummaryRequest, asked: TimeRange): Promise<Bin[]> {
  const { rows } = await session.cachedQuery(
    surveyStatement(request, 'min("timestamp") AS first, max("timestamp") AS last'),
  );
  return binsOf(request, asked, rows[0]);
}

/**
 * Percentiles can be twice as fast without weights, so it pays to check `itemCount` first. That way holds all values
 * in memory, though, which a split read must not.
 */
async function mayBeSampled(session: QuerySession, { table, binning, metrics }: SummaryRequest): Promise<boolean> {
  if (session.isSplit || binning?.window || !metrics.some(percentOf)) return true;
  const text = `SELECT 1 FROM ${quoteName(table.name)} WHERE "itemCount" > 1 LIMIT 1`;
  return (await session.cachedQuery({ text })).rows.length > 0;
}

function nameColumns(row: Row, { columns }: SummaryRequest): Row {
  const named: Row = {};
  for (const [index, { name }] of columns.entries()) named[name] = row[`column${index}`] ?? null;
  return named;
}
