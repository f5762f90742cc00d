import { LRUCache } from 'lru-cache';
import { groupBy } from '../base/batches.js';
import { BacksightError } from '../base/errors.js';
import { MEGABYTE } from '../base/units.js';
import { scanOf } from '../duckdb/sql-text.js';
import type { Column } from '../model/tables.js';
import type { FileAccess } from '../store/cache/local-files.js';
import { type DayFiles, fileBatches, fingerprint, type LakeFile, totalSize } from '../store/lake/layout.js';
import { type CacheUse, fillEntry } from './cached-copy.js';

const SMALL_PART = 2 * MEGABYTE;
const FEWEST_PARTS = 8;
const bundleLimit = { bytes: 32 * MEGABYTE, files: 1000 };

type DayParts = Pick<DayFiles, 'day' | 'parts'>;

/**
 * DuckDB spends longer on opening a small part than on reading it, and a quiet app has thousands.
 * When the same columns of a month's small parts are asked for a second time, they are copied into one cached file.
 */
export class Bundles {
  readonly #access: FileAccess;
  readonly #askedFor = new LRUCache<string, true>({ max: 10_000 });

  constructor(access: FileAccess) {
    this.#access = access;
  }

  /** Local files that hold the rows of the days' parts. */
  async paths(days: readonly DayParts[], columns: readonly Column[], use: CacheUse): Promise<string[]> {
    const { cache, files } = this.#access;
    const loose = new Set(days.flatMap((day) => day.parts));
    const bundles: string[] = [];
    // Bundles only save time, so one query fills no more than a share of the cache with them.
    let room = cache.capacity / 4;
    for (const parts of smallPartsByMonth(days)) {
      const entry = use.pins.pin(`${fingerprint(parts)} ${columns.map(({ name }) => name)}`);
      if (entry.bytes === 0 && this.#isRepeat(entry.key) && totalSize(parts) <= room) {
        await fillEntry(this.#access, entry, use, async (_, pins) => {
          return `FROM ${scanOf(await files.paths(parts, { ...use, pins, columns }), columns)}`;
        }).catch(ignoreFullCache);
      }
      if (entry.bytes === 0) continue;
      room -= entry.bytes;
      bundles.push(entry.path);
      for (const part of parts) loose.delete(part);
    }
    return [...bundles, ...(await files.paths([...loose], { ...use, columns }))];
  }

  #isRepeat(key: string): boolean {
    if (this.#askedFor.delete(key)) return true;
    this.#askedFor.set(key, true);
    return false;
  }
}

/** A bundle is optional: if the cache has no room for it, the query reads the parts directly. */
function ignoreFullCache(error: unknown): void {
  if (!(error instanceof BacksightError && ['query_too_large', 'cache_busy'].includes(error.code))) throw error;
}

function smallPartsByMonth(days: readonly DayParts[]): LakeFile[][] {
  return [...groupBy(days, ({ day }) => day.slice(0, 7)).values()]
    .map((month) => month.flatMap(({ parts }) => parts.filter((part) => part.size < SMALL_PART)))
    .flatMap((parts) => fileBatches(parts, bundleLimit))
    .filter((parts) => parts.length >= FEWEST_PARTS);
}
