import { stat } from 'node:fs/promises';
import type { StoredObject } from '../ports/object-store.js';
import { BacksightError } from '../support/errors.js';
import { inBatches } from './batches.js';
import type { LakeContext } from './context.js';
import type { CacheEntry, Hold } from './disk-cache.js';
import { type DayFiles, fingerprint, totalSize } from './layout.js';
import { MEGABYTE } from './settings.js';
import { partFormat, quoteName, quoteText, scanOf } from './sql-text.js';

export interface PartsRead {
  readonly hold: Hold;
  readonly columns: readonly string[];
  readonly signal: AbortSignal;
}

const SMALL_PART = 2 * MEGABYTE;
const FEWEST_PARTS = 8;
const bundleLimit = { bytes: 32 * MEGABYTE, files: 1000 };
const REMEMBERED_REQUESTS = 10_000;

/**
 * DuckDB spends longer on opening a small part than on reading it, and a quiet app has thousands.
 * When the same columns of a month's small parts are asked for a second time, they are copied into one cached file.
 */
export class Bundles {
  readonly #context: LakeContext;
  readonly #askedFor = new Set<string>();

  constructor(context: LakeContext) {
    this.#context = context;
  }

  /** Local files that hold the rows of the days' parts. */
  async paths(days: readonly DayFiles[], read: PartsRead): Promise<string[]> {
    const loose = new Set(days.flatMap((day) => day.parts));
    const bundles: string[] = [];
    // Bundles only save time, so one query fills no more than a share of the cache with them.
    let room = this.#context.cache.capacity / 4;
    for (const parts of smallPartsByMonth(days)) {
      const key = `${fingerprint(parts)} ${read.columns.join()}`;
      const entry = read.hold.take(key);
      if (entry.bytes === 0 && this.#isRepeat(key) && totalSize(parts) <= room) await this.#build(entry, parts, read);
      if (entry.bytes === 0) continue;
      room -= entry.bytes;
      bundles.push(entry.path);
      for (const part of parts) loose.delete(part);
    }
    return [...bundles, ...(await this.#context.files.paths([...loose], read))];
  }

  #isRepeat(key: string): boolean {
    if (this.#askedFor.delete(key)) return true;
    if (this.#askedFor.size >= REMEMBERED_REQUESTS) this.#askedFor.clear();
    this.#askedFor.add(key);
    return false;
  }

  #build(entry: CacheEntry, parts: readonly StoredObject[], read: PartsRead): Promise<void> {
    const { cache, files, sifter } = this.#context;
    return sifter.withConnection(async (connection) => {
      read.signal.throwIfAborted();
      if (entry.bytes > 0) return;
      await cache.holdBatch(async (hold) => {
        const scan = scanOf(await files.paths(parts, { ...read, hold }));
        const select = `SELECT ${read.columns.map(quoteName).join(', ')} FROM ${scan}`;
        await connection.run(`COPY (${select}) TO ${quoteText(entry.path)} (${partFormat()})`);
      });
      try {
        read.hold.grow(entry, (await stat(entry.path)).size);
      } catch (error) {
        // With the cache full, the query reads the parts themselves.
        if (!(error instanceof BacksightError)) throw error;
      }
    });
  }
}

function smallPartsByMonth(days: readonly DayFiles[]): StoredObject[][] {
  const months = new Map<string, StoredObject[]>();
  for (const { day, parts } of days) {
    const month = months.get(day.slice(0, 7)) ?? [];
    month.push(...parts.filter((part) => part.size < SMALL_PART));
    months.set(day.slice(0, 7), month);
  }
  return [...months.values()]
    .flatMap((parts) => inBatches(parts, bundleLimit))
    .filter((parts) => parts.length >= FEWEST_PARTS);
}
