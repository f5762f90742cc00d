import { resolveRange } from '../../base/time-range.js';
import type { TimeRange } from '../../base/timestamp.js';
import type { Filter } from '../../model/filter.js';
import type { QueryResult } from '../../model/result.js';
import { statsSince } from '../../model/result.js';
import { type Direction, type ItemSelection, remainingRange } from '../../model/selection.js';
import type { Table } from '../../model/tables.js';
import type { ReadContext } from '../context.js';
import { chooseFinder, type EngineName } from './choose-finder.js';
import { decodeItemCursor, encodeItemCursor } from './cursor.js';
import { cutPage, pageLimit, toRows } from './rows.js';
import { parseSelect } from './select-parser.js';

type Context = Pick<ReadContext, 'documents' | 'lake' | 'engine' | 'catalog' | 'horizons' | 'clock'>;

export interface ItemRequest extends TimeRange {
  readonly table: Table;
  readonly filter: Filter;
  readonly last?: number;
  readonly select?: string;
  readonly order: Direction;
  readonly limit: number;
  readonly cursor?: string;
  readonly engine?: EngineName;
}

/** One page of `/query`. */
export async function listItems(context: Context, request: ItemRequest, signal?: AbortSignal): Promise<QueryResult> {
  const started = performance.now();
  const { table, filter, order } = request;
  const listing = `${table.name} ${order}`;
  const cursor = request.cursor ? decodeItemCursor(listing, request.cursor) : undefined;
  const now = cursor?.now ?? context.clock();
  const range = resolveRange(request, now);
  const { fields, keyCounts } = await parseSelect(context.catalog, table, request.select ?? '*', cursor?.keyCounts);
  const columns = request.select === undefined ? undefined : fields.map((field) => field.column);
  const limit = pageLimit(request.limit, fields);
  const selection: ItemSelection = { table, range, filter, order, after: cursor?.after, limit: limit + 1, columns };

  const { engine, finder } = await chooseFinder(context, request.engine, table.name, remainingRange(selection));
  const found = await finder.find(selection, signal);
  const { items, next } = cutPage(found, limit);
  return {
    columns: fields.map(({ name, type }) => ({ name, type })),
    rows: toRows(items, fields),
    next: next ? encodeItemCursor(listing, { after: next, now, keyCounts }) : null,
    stats: statsSince(started, engine, found.requestCharge),
  };
}
