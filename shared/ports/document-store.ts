import type { Item } from '../model/item.js';
import type { FoundItems, ItemSelection } from '../model/selection.js';

export interface RefusedItem {
  /** Its place in the array that was written. */
  readonly index: number;
  readonly reason: string;
}

/** Finds items in (`timestamp`, `itemId`) order: Cosmos DB on Azure, the lake when embedded or asked for. */
export interface ItemFinder {
  find(selection: ItemSelection, signal?: AbortSignal): Promise<FoundItems>;
}

/** One document per item. */
export interface DocumentStore extends ItemFinder {
  /**
   * Resolves once every item is stored, was stored before, or is returned as refused for good. Otherwise throws,
   * as it does when every item is refused, which points at the store.
   * Of several copies of an item, the first is stored or refused for all of them.
   * When `signal` aborts, or without one after five minutes, it throws the `throttled` error. Some items may be stored
   * by then, so the same write must be made again later.
   */
  write(items: readonly Item[], options?: { signal?: AbortSignal }): Promise<RefusedItem[]>;
  /** Deletes the items' documents, and gives how many there were. */
  remove(items: readonly Item[]): Promise<number>;
}
