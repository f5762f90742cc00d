import { join } from 'node:path';
import { settleAll } from '../../base/settle-all.js';
import type { Database } from '../../duckdb/database.js';
import type { Column } from '../../model/tables.js';
import type { ObjectStore, StoredObject } from '../../ports/object-store.js';
import { identityOf } from '../lake/layout.js';
import type { CacheEntry, DiskCache, Pins } from './disk-cache.js';
import { SparseFile } from './sparse-file.js';

export interface FileAccess {
  readonly cache: DiskCache;
  readonly files: LocalFiles;
  /** A separate database for building extracts, so that queries do not wait behind a compaction. */
  readonly extractDatabase: Database;
}

export interface Fetch {
  readonly pins: Pins;
  /** The columns to fetch; all by default. The caller must not read any other column of the files. */
  readonly columns?: readonly Column[];
  readonly signal?: AbortSignal | undefined;
}

/** Gives DuckDB a path for each of the lake's files: the file itself in a folder, or else a copy in the cache. */
export class LocalFiles {
  readonly #objects: ObjectStore;
  readonly #copies = new WeakMap<CacheEntry, SparseFile>();

  constructor(objects: ObjectStore) {
    this.#objects = objects;
  }

  /** The folder of a lake that is read in place. Its files take no room in the cache. */
  get folder(): string | undefined {
    return this.#objects.folder;
  }

  async paths(files: readonly StoredObject[], { pins, columns, signal }: Fetch): Promise<string[]> {
    const { folder } = this.#objects;
    if (folder !== undefined) return files.map((file) => join(folder, file.name));

    // All are pinned before any is fetched, so that a query does not evict what it is about to need.
    const copies = files.map((file) => this.#copyOf(file, pins.pin(identityOf(file))));
    const names = columns?.map(({ name }) => name);
    const lacking = copies.filter((copy) => !copy.has(names));
    await settleAll(lacking, 16, async (copy) => {
      signal?.throwIfAborted();
      await copy.fetch(names, pins);
    });
    return copies.map((copy) => copy.path);
  }

  #copyOf(file: StoredObject, entry: CacheEntry): SparseFile {
    const copy = this.#copies.get(entry) ?? new SparseFile(this.#objects, file, entry);
    this.#copies.set(entry, copy);
    return copy;
  }
}
