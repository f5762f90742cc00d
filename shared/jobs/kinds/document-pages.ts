import { BacksightError } from '../../base/errors.js';
import { intersectRanges } from '../../base/time-range.js';
import type { TimeRange } from '../../base/timestamp.js';
import { and } from '../../model/filter.js';
import type { Item } from '../../model/item.js';
import type { Position } from '../../model/selection.js';
import { type TableName, tables } from '../../model/tables.js';
import type { DocumentStore } from '../../ports/document-store.js';
import { cutPage } from '../../read/items/rows.js';
import type { Horizons } from '../../store/horizons.js';
import type { JobContext } from '../context.js';

const PAGE_ITEMS = 1000;

export interface PageRequest {
  readonly table: TableName;
  readonly range: TimeRange;
  readonly after?: Position;
  /** Besides those that identify an item. Left out: all of them. */
  readonly columns?: readonly string[];
  readonly limit?: number;
}

export function requireDocuments({ documents }: Pick<JobContext, 'documents'>): DocumentStore {
  if (documents) return documents;
  throw new BacksightError(
    'no_cosmos',
    'This job compares the lake with Cosmos DB, and there is only the lake: the store is embedded, or BACKSIGHT_COSMOS is none.',
  );
}

/** Oldest first. `next` is undefined after the last page. */
export async function documentPage(
  context: Pick<JobContext, 'documents'>,
  { table, limit = PAGE_ITEMS, ...rest }: PageRequest,
  signal?: AbortSignal,
): Promise<{ items: Item[]; next: Position | undefined }> {
  const selection = { ...rest, table: tables[table], filter: and(), order: 'asc', limit: limit + 1 } as const;
  const { items, next } = cutPage(await requireDocuments(context).find(selection, signal), limit);
  return { items, next: next && { timestamp: next.timestamp, itemId: next.itemId } };
}

/** As much of a range as both stores keep. */
export async function keptByBoth(horizons: Horizons, { from, to }: TimeRange): Promise<TimeRange> {
  return intersectRanges(intersectRanges({ from, to }, { from: await horizons.cosmos() }), { from: horizons.lake() });
}
