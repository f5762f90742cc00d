import type { TimeRange } from '../../base/timestamp.js';
import { unlessPurged } from '../../ingest/write/unless-purged.js';
import { dayOf, type Item } from '../../model/item.js';
import type { Position } from '../../model/selection.js';
import { type TableName, tableNames } from '../../model/tables.js';
import { missingFromLake } from '../../read/items/lake-lookup.js';
import type { JobContext } from '../context.js';
import type { Step } from '../step.js';
import { documentPage, keptByBoth } from './document-pages.js';
import { progressAt, tableAfter } from './table-progress.js';

export type RebuildContext = Pick<JobContext, 'documents' | 'lake' | 'engine' | 'tombstones' | 'horizons' | 'clock'>;

interface Place {
  readonly table: TableName;
  readonly after?: Position;
}

interface Report {
  readonly documents: number;
  readonly added: number;
}

/** Adds to the lake what only Cosmos DB has, a page at a time. */
export const rebuildStep: Step<TimeRange, Place, Report> = async (work) => {
  const { context, signal, place = { table: tableNames[0] as TableName }, report = { documents: 0, added: 0 } } = work;
  const range = await keptByBoth(context.horizons, work.request);
  const { items, next } = await documentPage(context, { ...place, range }, signal);
  const added = await addToLake(context, items, signal);
  const table = next ? place.table : tableAfter(place.table);
  return {
    place: table && { table, after: next },
    report: { documents: report.documents + items.length, added: report.added + added },
    progress: table && (await progressAt(context.lake, range, { table, day: next && dayOf(next) })),
  };
};

/** Stores those of the items that the lake should have and lacks, and gives their number. */
export async function addToLake(
  context: RebuildContext,
  items: readonly Item[],
  signal?: AbortSignal,
): Promise<number> {
  const horizon = context.horizons.lake();
  const wanted = items.filter(({ timestamp }) => timestamp >= horizon);
  const missing = await missingFromLake(context, wanted, signal);
  if (missing.length === 0) return 0;
  return unlessPurged(context, missing, (kept) => context.lake.append(kept).then(() => kept.length));
}
