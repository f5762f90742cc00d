import { settleAll } from '../../base/settle-all.js';
import type { Item } from '../../model/item.js';
import { tables } from '../../model/tables.js';
import type { ObjectStore } from '../../ports/object-store.js';
import { byTableAndDay, segmentName } from './layout.js';

/** Stores items as Parquet segments under `incoming/`, one for each table and day, in time order. */
export async function writeSegments(objects: ObjectStore, items: readonly Item[]): Promise<void> {
  const { encodeSegment } = await import('./parquet/encode-segment.js');
  await settleAll(byTableAndDay(items), 8, async (group) => {
    const content = encodeSegment(tables[group.table], firstCopies(group.items).sort(byTime));
    await objects.create(segmentName(group, content), content);
  });
}

/** Copies can differ in their times, so the sort could put a later one first. */
function firstCopies(items: readonly Item[]): Item[] {
  const firsts = new Map<string, Item>();
  for (const item of items) {
    if (!firsts.has(item.itemId)) firsts.set(item.itemId, item);
  }
  return [...firsts.values()];
}

function byTime(a: Item, b: Item): number {
  return a.timestamp < b.timestamp ? -1 : Number(a.timestamp > b.timestamp);
}
