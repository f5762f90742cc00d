/** Stores in memory that hold a million files cheaply, and count calls and rows as Azure would page them. */

import type { Ledger, LedgerEntry } from '../shared/ports/ledger.js';
import type { ObjectStore, StoredObject } from '../shared/ports/object-store.js';
import type { Source, SourceFile } from '../shared/ports/source.js';

const BLOB_PAGE = 5000;
const TABLE_PAGE = 1000;

export interface Meter {
  calls: number;
  /** Blobs and folders. */
  listed: number;
  /** Of the ledger. */
  rows: number;
  writes: number;
}

/** Files whose paths sort in the order of their numbers, from `first` up to `end`. */
export interface Series {
  first: number;
  end: number;
  fileAt(index: number): SourceFile;
}

/** `series` must be in the order of their paths. */
export function seriesSource(series: readonly Series[], meter: Meter): Source {
  function* filesFrom(from: string, prefix: string): Generator<SourceFile, undefined> {
    for (const { first, end, fileAt } of series) {
      let [low, high] = [first, end];
      while (low < high) {
        const middle = (low + high) >>> 1;
        if (fileAt(middle).path < from) low = middle + 1;
        else high = middle;
      }
      for (; low < end; low++) {
        const file = fileAt(low);
        if (!file.path.startsWith(prefix)) return;
        yield file;
      }
    }
  }
  return {
    roots: async () => [...new Set(series.map(({ fileAt }) => fileAt(0).path.replace(/\/.*/, '/')))],
    async browse(prefix) {
      const found: { folders: string[]; files: SourceFile[] } = { folders: [], files: [] };
      for (let file = filesFrom(prefix, prefix).next().value; file; ) {
        const child = file.path.slice(0, file.path.indexOf('/', prefix.length) + 1);
        if (child) found.folders.push(child);
        else found.files.push(file);
        file = filesFrom(`${child || file.path}\uffff`, prefix).next().value;
      }
      meter.calls++;
      meter.listed += found.folders.length + found.files.length;
      return found;
    },
    async list(prefix, cursor = prefix) {
      const files: SourceFile[] = [];
      meter.calls++;
      for (const file of filesFrom(cursor, prefix)) {
        if (files.length === BLOB_PAGE) return { files, next: file.path };
        files.push(file);
        meter.listed++;
      }
      return { files };
    },
    async stat(path) {
      meter.calls++;
      return filesFrom(path, path).next().value;
    },
    read: () => Promise.reject(new Error('These files have no content.')),
  };
}

export class MemoryLedger implements Ledger {
  readonly #partitions = new Map<string, Map<string, LedgerEntry<unknown>>>();
  readonly #meter: Meter;
  #versions = 0;

  constructor(meter: Meter) {
    this.#meter = meter;
  }

  async get<T>(partition: string, key: string): Promise<LedgerEntry<T> | undefined> {
    this.#meter.calls++;
    this.#meter.rows++;
    return this.#rowsOf<T>(partition).get(key);
  }

  async put<T>(partition: string, key: string, value: T, expected: string | undefined): Promise<string | undefined> {
    this.#meter.calls++;
    this.#meter.writes++;
    const rows = this.#rowsOf<T>(partition);
    if (rows.get(key)?.version !== expected) return undefined;
    const version = String(++this.#versions);
    rows.set(key, { key, value, version });
    return version;
  }

  async delete(partition: string, key: string): Promise<void> {
    this.#meter.calls++;
    this.#meter.writes++;
    this.#rowsOf(partition).delete(key);
  }

  async *list<T>(partition: string, { after = '' }: { after?: string } = {}): AsyncIterable<LedgerEntry<T>> {
    const rows = [...this.#rowsOf<T>(partition).values()].filter(({ key }) => key > after);
    this.#meter.calls += Math.max(1, Math.ceil(rows.length / TABLE_PAGE));
    this.#meter.rows += rows.length;
    yield* rows.sort((a, b) => (a.key < b.key ? -1 : 1));
  }

  #rowsOf<T>(partition: string): Map<string, LedgerEntry<T>> {
    if (!this.#partitions.has(partition)) this.#partitions.set(partition, new Map());
    return this.#partitions.get(partition) as Map<string, LedgerEntry<T>>;
  }
}

/** Keeps names only, which is all that upkeep looks at while there are no segments and no parts small enough to bundle. */
export function namesStore(names: Set<string>, meter: Meter): ObjectStore {
  const put = async (name: string): Promise<void> => void names.add(name);
  return {
    put,
    create: (name) => put(name).then(() => true),
    fill: async (name) => names.has(name),
    read: async () => undefined,
    async delete(name) {
      meter.calls++;
      meter.writes++;
      names.delete(name);
    },
    async *list(prefix): AsyncIterable<StoredObject> {
      const found = [...names].filter((name) => name.startsWith(prefix)).sort();
      meter.calls += Math.max(1, Math.ceil(found.length / BLOB_PAGE));
      meter.listed += found.length;
      for (const name of found) yield { name, size: 2 ** 20, version: '1', modifiedAt: 0 };
    },
  };
}
