import { isEmptyRange } from '../../base/time-range.js';
import { type TimeRange, timestampFromMillis } from '../../base/timestamp.js';
import { quoteName } from '../../duckdb/sql-text.js';
import type { Engine } from '../../engine/engine.js';
import type { QuerySession, ReadOptions } from '../../engine/needs.js';
import { filterColumns, narrowRange } from '../../model/filter.js';
import type { Row, RowSet } from '../../model/result.js';
import { type Bin, binsBetween } from './bins.js';
import { percentOf } from './metrics.js';
import type { SummaryRequest } from './request.js';
import { summaryStatement, surveyStatement } from './summary-sql.js';

export interface Summary extends RowSet {
  /** Whether the limit left rows out. */
  readonly more: boolean;
}

const EARLIEST_MILLIS = Date.parse('0001-01-01T00:00:00Z');

export async function summarize(engine: Engine, request: SummaryRequest, options?: ReadOptions): Promise<Summary> {
  const { table, filter, binning, columns, limit } = request;
  const asked = narrowRange(request.range, filter);
  const range = rangeToRead(request, asked);
  // With both ends known, too many bins are refused before any file is fetched.
  const fixedBins = asked.from && asked.to ? binsOf(request, asked) : undefined;
  const { from, to } = narrowRange(range, filter);
  // A range makes the engine fetch `timestamp`, one of the largest columns, so an unbounded range is left out.
  const need = { table: table.name, range: from || to ? { from, to } : undefined, columns: columnsRead(request) };

  const read = async (session: QuerySession): Promise<Row[]> => {
    const bins = binning && (fixedBins ?? (await binsOfItems(session, request, asked)));
    if (bins?.length === 0) return [];
    const sampled = await mayBeSampled(session, request);

    const { rows } = await session.query(summaryStatement(request, { range, bins, sampled }));
    return rows.map((row) => nameColumns(row, request, bins));
  };
  const rows = await engine.read([need], read, options);
  return { columns, rows: rows.slice(0, limit), more: limit !== undefined && rows.length > limit };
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

/** Percentiles can be twice as fast without weights, so it pays to check `itemCount` first. */
async function mayBeSampled(session: QuerySession, { table, binning, metrics }: SummaryRequest): Promise<boolean> {
  if (binning?.window || !metrics.some(percentOf)) return true;
  const text = `SELECT 1 FROM ${quoteName(table.name)} WHERE "itemCount" > 1 LIMIT 1`;
  return (await session.cachedQuery({ text })).rows.length > 0;
}

function nameColumns(row: Row, { columns }: SummaryRequest, bins: readonly Bin[] | undefined): Row {
  const named: Row = {};
  for (const [index, { name }] of columns.entries()) named[name] = row[`c${index}`] ?? null;
  if (bins) named.timestamp = timestampFromMillis((bins[Number(row.c0)] as Bin).start);
  return named;
}
