import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { BacksightError } from '../../base/errors.js';
import { MEGABYTE } from '../../base/units.js';

/** A file in the cache. Whoever has pinned the entry may write the file. Paths are never reused. */
export interface CacheEntry {
  readonly key: string;
  readonly path: string;
  bytes: number;
  pinCount: number;
  /** It is deleted as soon as it is unpinned: nobody will ask for it again, or the cache was cleared meanwhile. */
  isTemporary?: boolean;
}

/** The entries that one piece of work uses. None of them is evicted before that work ends. */
export interface Pins {
  /** Finds or adds an entry. A new one has no bytes. */
  pin(key: string): CacheEntry;
  /** Reserves room before bytes are written, or releases room if `bytes` is negative. Throws when the cache is full. */
  grow(entry: CacheEntry, bytes: number): void;
  /** Lets go of an entry before the work ends. */
  unpin(entry: CacheEntry): void;
}

/** Files on this machine's disk, up to a total size. The least recently used are evicted first. */
export class DiskCache {
  readonly capacity: number;
  readonly folder: string;
  /** In order of last use. */
  readonly #entries = new Map<string, CacheEntry>();
  #bytes = 0;
  #created = 0;

  constructor(folder: string, capacity: number) {
    this.folder = folder;
    this.capacity = capacity;
  }

  get bytes(): number {
    return this.#bytes;
  }

  /** For a query, which fails when its files do not fit. */
  withPins<T>(use: (pins: Pins) => Promise<T>): Promise<T> {
    return this.#run(use, (pinned) => {
      throw pinned > this.capacity ? tooLarge(this.capacity) : cacheBusy();
    });
  }

  /** For work that bounds its own batches and must not fail for lack of room. It may exceed the capacity until it ends. */
  withOverdraft<T>(use: (pins: Pins) => Promise<T>): Promise<T> {
    return this.#run(use, () => {});
  }

  /** Frees an entry that will not be asked for again, unless it is in use. */
  discard(key: string): void {
    const entry = this.#entries.get(key);
    if (entry?.pinCount === 0) this.#evict(entry);
  }

  clear(): void {
    for (const entry of this.#entries.values()) {
      entry.isTemporary = true;
      this.discard(entry.key);
    }
  }

  async #run<T>(use: (pins: Pins) => Promise<T>, onFull: (pinnedBytes: number) => void): Promise<T> {
    const pinned = new Set<CacheEntry>();
    const pin = (key: string): CacheEntry => {
      const entry = this.#touch(key);
      if (!pinned.has(entry)) entry.pinCount++;
      pinned.add(entry);
      return entry;
    };
    const grow = (entry: CacheEntry, bytes: number): void => {
      if (bytes > 0 && !this.#makeRoom(bytes)) onFull([...pinned].reduce((sum, each) => sum + each.bytes, bytes));
      entry.bytes += bytes;
      this.#bytes += bytes;
    };
    const unpin = (entry: CacheEntry): void => {
      if (!pinned.delete(entry)) return;
      entry.pinCount--;
      if (entry.bytes === 0 || entry.isTemporary) this.discard(entry.key);
    };
    try {
      return await use({ pin, grow, unpin });
    } finally {
      for (const entry of pinned) unpin(entry);
      this.#makeRoom(0);
    }
  }

  #touch(key: string): CacheEntry {
    if (this.#created === 0) mkdirSync(this.folder, { recursive: true });
    const entry = this.#entries.get(key) ?? { key, path: this.#newPath(), bytes: 0, pinCount: 0 };
    this.#entries.delete(key);
    this.#entries.set(key, entry);
    return entry;
  }

  #newPath(): string {
    return join(this.folder, `${++this.#created}.parquet`);
  }

  #makeRoom(bytes: number): boolean {
    for (const entry of this.#entries.values()) {
      if (this.#bytes + bytes <= this.capacity) break;
      if (entry.pinCount === 0) this.#evict(entry);
    }
    return this.#bytes + bytes <= this.capacity;
  }

  #evict(entry: CacheEntry): void {
    this.#entries.delete(entry.key);
    this.#bytes -= entry.bytes;
    rmSync(entry.path, { force: true, maxRetries: 3 });
  }
}

function tooLarge(capacity: number): BacksightError {
  return new BacksightError(
    'query_too_large',
    `The query needs more data than the ${capacity / MEGABYTE} MB that the cache holds. ` +
      'SQL runs in one piece. Ask for a shorter time range or fewer columns, raise BACKSIGHT_CACHE_MB, ' +
      'or ask in KQL or for a summary, which read any range file by file.',
  );
}

export function cacheBusy(): BacksightError {
  const message = 'Other queries fill the cache. Try again shortly, or raise BACKSIGHT_CACHE_MB.';
  return new BacksightError('cache_busy', message, { status: 503, retryAfterSeconds: 5 });
}
