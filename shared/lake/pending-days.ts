import { randomUUID } from 'node:crypto';
import { stat } from 'node:fs/promises';
import pLimit, { type LimitFunction } from 'p-limit';
import type { StoredObject } from '../ports/object-store.js';
import type { TableName } from '../telemetry/tables.js';
import { inBatches, oldestFirst } from './batches.js';
import type { LakeContext } from './context.js';
import type { Hold } from './disk-cache.js';
import { type DayFiles, fingerprint, totalSize } from './layout.js';
import { comparisonLimit, findNewItems, newRows } from './new-items.js';
import { partFormat, quoteName, quoteText } from './sql-text.js';

export interface PendingRead {
  readonly hold: Hold;
  /** Left out: all of them, which serves every later query too. */
  readonly columns: readonly string[] | undefined;
  readonly signal: AbortSignal;
}

/** A file in the cache with the items of some segments that neither a part nor an earlier extract has. */
interface Extract {
  readonly key: string;
  readonly segments: readonly StoredObject[];
}

interface Chain {
  readonly table: TableName;
  readonly day: string;
  readonly inTurn: LimitFunction;
  parts: string;
  extracts: Extract[];
}

/** Past this many small extracts, they are made again as one. */
const SMALL_EXTRACTS = 12;

/** De-duplicates `incoming/` for queries, once: a later query compares only the segments that have arrived since. */
export class PendingDays {
  readonly #context: LakeContext;
  readonly #chains = new Map<string, Chain>();

  constructor(context: LakeContext) {
    this.#context = context;
  }

  /** Local files that hold, once each, the items that a day has in its segments alone. */
  paths(files: DayFiles, read: PendingRead): Promise<string[]> {
    const { table, day } = files;
    const key = `${table} ${day} ${read.columns?.join() ?? '*'}`;
    const chain = this.#chains.get(key) ?? { table, day, inTurn: pLimit(1), parts: '', extracts: [] };
    this.#chains.set(key, chain);
    return chain.inTurn(async () => {
      this.#cutToWhatHolds(chain, files, read.hold);
      const covered = new Set(chain.extracts.flatMap((extract) => extract.segments.map((segment) => segment.name)));
      const arrived = oldestFirst(files.segments.filter((segment) => !covered.has(segment.name)));
      for (const segments of inBatches(arrived, comparisonLimit)) {
        const known = [...files.parts, ...chain.extracts.flatMap((extract) => extract.segments)];
        chain.extracts.push(await this.#extract(segments, known, read));
      }
      return chain.extracts.map((extract) => read.hold.take(extract.key).path);
    });
  }

  /** Frees the extracts of days that have been compacted. */
  prune(table: TableName, days: readonly DayFiles[]): void {
    const pending = new Set(days.filter((day) => day.segments.length > 0).map((day) => day.day));
    for (const [key, chain] of this.#chains) {
      if (chain.table !== table || pending.has(chain.day)) continue;
      this.#chains.delete(key);
      for (const extract of chain.extracts) this.#context.cache.discard(extract.key);
    }
  }

  #cutToWhatHolds(chain: Chain, files: DayFiles, hold: Hold): void {
    const parts = fingerprint(files.parts);
    const listed = new Set(files.segments.map((segment) => segment.name));
    const firstSmall = chain.extracts.findIndex((extract) => isSmall(extract.segments));
    const crowded = firstSmall >= 0 && chain.extracts.length - firstSmall > SMALL_EXTRACTS;
    const cut = chain.extracts.findIndex(
      (extract, index) =>
        chain.parts !== parts ||
        (crowded && index === firstSmall) ||
        extract.segments.some((segment) => !listed.has(segment.name)) ||
        hold.take(extract.key).bytes === 0,
    );
    if (cut >= 0) for (const extract of chain.extracts.splice(cut)) this.#context.cache.discard(extract.key);
    chain.parts = parts;
  }

  async #extract(segments: StoredObject[], known: StoredObject[], read: PendingRead): Promise<Extract> {
    const { hold, columns, signal } = read;
    const { cache, files, sifter } = this.#context;
    const entry = hold.take(randomUUID());
    await sifter.withConnection(async (connection) => {
      await findNewItems(connection, this.#context, { segments, known, signal });
      await cache.holdBatch(async (inputs) => {
        const rows = newRows(await files.paths(segments, { hold: inputs, columns, signal }));
        const select = `SELECT ${columns?.map(quoteName).join(', ') ?? '*'} FROM ${rows}`;
        await connection.run(`COPY (${select}) TO ${quoteText(entry.path)} (${partFormat()})`);
      });
    });
    hold.grow(entry, (await stat(entry.path)).size);
    return { key: entry.key, segments };
  }
}

function isSmall(segments: readonly StoredObject[]): boolean {
  return totalSize(segments) < comparisonLimit.bytes / 4 && segments.length < comparisonLimit.files / 4;
}
