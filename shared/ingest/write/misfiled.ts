import { setTimeout } from 'node:timers/promises';
import { groupBy } from '../../base/batches.js';
import { BacksightError } from '../../base/errors.js';
import { rangeThrough } from '../../base/time-range.js';
import { SECOND } from '../../base/units.js';
import type { LakeReader } from '../../engine/engine.js';
import { dayOf, type Item } from '../../model/item.js';
import { type Table, tables } from '../../model/tables.js';
import type { DocumentStore } from '../../ports/document-store.js';
import { isAmong } from '../../read/items/lake-lookup.js';
import { queryInWindows } from '../../read/items/time-windows.js';

/** After this many waits for a busy day the file fails, and is tried again later like any other. */
const MAX_WAITS = 600;

/** An id and a time under which a record may be stored wrongly. Only in the table of `itemType`, if given, are they right. */
export type FormerCopy = Pick<Item, 'itemId' | 'timestamp'> & { readonly itemType?: string };

/**
 * Removes what an earlier reading of a file made of its records, where that was another table or another id. Call it
 * once the right items are stored.
 */
export async function removeMisfiled(
  stores: LakeReader & { readonly documents?: DocumentStore },
  suspects: readonly FormerCopy[],
): Promise<void> {
  for (const [day, allOfDay] of groupBy(suspects, dayOf)) {
    for (const table of Object.values(tables)) {
      const ofDay = allOfDay.filter(({ itemType }) => itemType !== table.itemType);
      if (ofDay.length === 0) continue;
      const copies = await findCopies(stores, table, ofDay);
      if (copies.length === 0) continue;
      // The lake goes last, because a repeat after a crash finds the copies there.
      await stores.documents?.remove(copies);
      await whenDayIsFree(() => stores.lake.removeItems(table.name, day, isAmong(copies)));
    }
  }
}

async function findCopies(reader: LakeReader, table: Table, items: readonly FormerCopy[]): Promise<Item[]> {
  const times = new Map<unknown, string>(items.map(({ itemId, timestamp }) => [itemId, timestamp]));
  const sorted = [...times.values()].sort();
  const range = { from: sorted[0], ...rangeThrough(sorted.at(-1) as string) };
  // Version 1 put an item of the Events API in otherEvents with a hash for an id, and kept its own id in `extra`.
  const [ownId, more] = table === tables.otherEvents ? [`"extra" ->> 'id'`, ['extra']] : ['NULL', []];
  const ids = `(SELECT unnest(from_json($ids::VARCHAR, '["VARCHAR"]')))`;
  const text = `FROM (SELECT "itemId", (${ownId})::VARCHAR AS "ownId", "timestamp" FROM "${table.name}")
    WHERE "itemId" IN ${ids} OR "ownId" IN ${ids}`;
  const need = { table: table.name, range, columns: ['itemId', 'timestamp', ...more] };
  const rows = await queryInWindows(reader, need, { text, params: { ids: JSON.stringify([...times.keys()]) } });
  return rows
    .filter((row) => (times.get(row.itemId) ?? times.get(row.ownId)) === row.timestamp)
    .map((row) => ({
      itemId: String(row.itemId),
      timestamp: String(row.timestamp),
      itemType: table.itemType,
      itemCount: 1,
    }));
}

/** The lake lets one removal at a time work on a day, and files that are read side by side often share theirs. */
async function whenDayIsFree(remove: () => Promise<unknown>): Promise<void> {
  for (let waits = 0; ; waits++) {
    try {
      await remove();
      return;
    } catch (error) {
      if (!(error instanceof BacksightError && error.code === 'day_busy') || waits === MAX_WAITS) throw error;
      await setTimeout(SECOND / 2);
    }
  }
}
