import { writeQueue } from '../../base/write-queue.js';
import type { Item } from '../../model/item.js';
import type { RefusedItem } from '../../ports/document-store.js';
import { type FormerCopy, removeMisfiled } from './misfiled.js';
import { type ItemStores, storeItems } from './store-items.js';

/** A write of this many items is worth its round trips. */
const LARGE_WRITE = 500;
/** A shared write ends at this size, so that its files move on even when Cosmos DB takes little. */
const FULL_WRITE = 2000;

interface Write {
  readonly items: readonly Item[];
  readonly giveUpAt: number | undefined;
}

function untilFull(waiting: readonly Write[]): number {
  let count = 0;
  for (let size = 0; size < FULL_WRITE && count < waiting.length; count++) size += waiting[count]?.items.length ?? 0;
  return count;
}

/** Stores small writes as one: fewer requests, and fewer segments to compact. */
async function storeTogether(stores: ItemStores, group: readonly Write[]): Promise<Promise<RefusedItem[]>[]> {
  const all = group.flatMap(({ items }) => items);
  const limits = group.flatMap(({ giveUpAt }) => giveUpAt ?? []);
  const writing = storeItems(stores, all, limits.length > 0 ? Math.min(...limits) : undefined);
  const refused = await writing.catch(() => undefined);

  let start = 0;
  return group.map(async ({ items, giveUpAt }) => {
    // Each tries again alone, so that one file's fault does not fail the others.
    if (!refused) return group.length === 1 ? writing : storeItems(stores, items, giveUpAt);
    const own = refused.map(({ index, reason }) => ({ index: index - start, reason }));
    start += items.length;
    return own.filter(({ index }) => index >= 0 && index < items.length);
  });
}

export class ItemWriter {
  readonly #stores: ItemStores;
  readonly #small: (write: Write) => Promise<RefusedItem[]>;
  readonly #old: (write: Write) => Promise<RefusedItem[]>;

  constructor(stores: ItemStores) {
    this.#stores = stores;
    const take = stores.documents && untilFull;
    this.#small = writeQueue((group) => storeTogether(stores, group), { take });
    this.#old = writeQueue((group) => storeTogether(stores, group), { take });
  }

  /** Call it after `write`, for items of a file that was read before. */
  removeMisfiled(suspects: readonly FormerCopy[]): Promise<void> {
    return removeMisfiled(this.#stores, suspects);
  }

  /**
   * As `storeItems`, but a small write may share its requests with others. Old telemetry is written to Cosmos DB one
   * write at a time, however many of its files are open, so that it cannot crowd out the new.
   */
  async write(
    items: readonly Item[],
    { giveUpAt, isOld = false }: { giveUpAt?: number; isOld?: boolean } = {},
  ): Promise<RefusedItem[]> {
    if (items.length === 0) return [];
    if (isOld && this.#stores.documents) return this.#old({ items, giveUpAt });
    return items.length >= LARGE_WRITE ? storeItems(this.#stores, items, giveUpAt) : this.#small({ items, giveUpAt });
  }
}
