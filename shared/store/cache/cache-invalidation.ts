import { randomUUID } from 'node:crypto';
import { SECOND } from '../../base/units.js';
import { type Ledger, updateEntry } from '../../ports/ledger.js';
import { partitions } from '../partitions.js';
import type { DiskCache } from './disk-cache.js';

/** A process whose cache holds anything learns of a removal within this time, also while it is idle. */
export const REMOVAL_POLL = 5 * SECOND;

const REMOVALS = [partitions.lakeChanges, 'last-removal'] as const;

/** Removed items must not stay readable in cached files, so a removal makes every process empty its cache. */
export class CacheInvalidation {
  readonly #ledger: Ledger;
  readonly #cache: DiskCache;
  #lastRemoval: string | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(ledger: Ledger, cache: DiskCache) {
    this.#ledger = ledger;
    this.#cache = cache;
  }

  async announce(): Promise<void> {
    this.#lastRemoval = await updateEntry(this.#ledger, ...REMOVALS, () => randomUUID());
    this.#cache.clear();
  }

  start(): void {
    // If the ledger cannot be read, assume that there was a removal.
    this.#timer ??= setInterval(() => this.#check().catch(() => this.#cache.clear()), REMOVAL_POLL).unref();
  }

  stop(): void {
    clearInterval(this.#timer);
  }

  async #check(): Promise<void> {
    if (this.#cache.bytes === 0) return;
    const lastRemoval = (await this.#ledger.get<string>(...REMOVALS))?.value;
    if (lastRemoval !== this.#lastRemoval) this.#cache.clear();
    this.#lastRemoval = lastRemoval;
  }
}
