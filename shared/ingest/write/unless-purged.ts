import type { Clock } from '../../base/timestamp.js';
import { DAY } from '../../base/units.js';
import type { LakeReader } from '../../engine/engine.js';
import type { Item } from '../../model/item.js';
import { Tombstones } from '../../model/tombstones.js';
import type { DocumentStore } from '../../ports/document-store.js';
import { isAmong, missingFromLake } from '../../read/items/lake-lookup.js';
import { byTableAndDay } from '../../store/lake/layout.js';
import type { TombstoneStore } from '../../store/tombstone-store.js';

export interface PurgeableStores extends LakeReader {
  readonly documents?: DocumentStore;
  readonly tombstones: TombstoneStore;
  readonly clock: Clock;
}

/** How long after a purge the chunk of a worker that crashed during it may still be repeated. */
const REPEAT_WINDOW = DAY;

/**
 * Calls `write` with the items that no purge covers.
 *
 * A purge waits until every process knows of its tombstone before it looks for items. So a write either lands before
 * the purge looks, or finds the tombstone when it is done, and then takes back what it should not have stored. If it
 * crashes before that, whoever repeats the chunk does so.
 */
export async function unlessPurged<T>(
  stores: PurgeableStores,
  items: readonly Item[],
  write: (kept: readonly Item[]) => Promise<T>,
): Promise<T> {
  const before = await stores.tombstones.current();
  const result = await write(before.isEmpty ? items : items.filter((item) => !before.covers(item)));

  const after = await stores.tombstones.current();
  const recent = after.all.filter(({ createdAt }) => stores.clock() - createdAt < REPEAT_WINDOW);
  if (recent.length > 0) {
    const tombstones = new Tombstones(recent, after.salt);
    const purged = items.filter((item) => tombstones.covers(item));
    if (purged.length > 0) await undoWrite(stores, purged);
  }
  return result;
}

async function undoWrite(stores: PurgeableStores, items: readonly Item[]): Promise<void> {
  await stores.documents?.remove(items);
  for (const { table, day, items: ofDay } of byTableAndDay(items)) {
    const isAnyStored = (await missingFromLake(stores, ofDay)).length < ofDay.length;
    if (isAnyStored) await stores.lake.removeItems(table, day, isAmong(ofDay));
  }
}
