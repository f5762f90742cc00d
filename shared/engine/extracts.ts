import { stat } from 'node:fs/promises';
import { hash128 } from '../base/hash.js';
import type { TimeRange } from '../base/timestamp.js';
import { partFormat, quoteText } from '../duckdb/sql-text.js';
import type { Column, TableName } from '../model/tables.js';
import type { CacheEntry, Pins } from '../store/cache/disk-cache.js';
import type { FileAccess } from '../store/cache/local-files.js';
import {
  type DayFiles,
  fileBatches,
  fingerprint,
  type LakeFile,
  mayHoldItemsIn,
  totalSize,
} from '../store/lake/layout.js';
import { type Comparison, findNewItems, newRows, segmentBatchLimit } from '../store/lake/new-items.js';

/** The cache entries that a query has pinned, and the signal that cancels it. */
export interface CacheUse {
  readonly pins: Pins;
  readonly signal: AbortSignal;
}

export interface ExtractRequest extends CacheUse {
  readonly columns: readonly Column[];
  /** The query reads no item outside this range. */
  readonly range: TimeRange;
}

/** Segments that are de-duplicated together, and the cache keys of the extracts that were made of them. */
interface Batch {
  readonly segments: readonly LakeFile[];
  /** Covers the parts and all segments up to these, since each can hold an earlier copy of an item. */
  readonly fingerprint: string;
  readonly keys: Set<string>;
}

/** Past this many small batches, they are extracted again as one. */
const SMALL_BATCHES = 12;

/** Makes cached files that hold the items of segments, without their repeats. */
export class Extracts {
  readonly #access: FileAccess;
  /** By table and day. They are kept so that a later query compares only the segments that have arrived since. */
  readonly #batches = new Map<TableName, Map<string, Batch[]>>();

  constructor(access: FileAccess) {
    this.#access = access;
  }

  /** The first copy of each item that a day has in its segments and in no part. */
  async ofSegments(day: DayFiles, request: ExtractRequest): Promise<string[]> {
    const { columns, range, signal } = request;
    const known = [...day.parts];
    const paths: string[] = [];
    for (const { segments, fingerprint, keys } of this.#batchesOf(day)) {
      if (segments.some((segment) => mayHoldItemsIn(segment, range))) {
        const entry = request.pins.pin(`${fingerprint} ${columns.map(({ name }) => name)}`);
        keys.add(entry.key);
        if (entry.bytes === 0) await this.#fill(entry, { segments, known, signal }, request);
        paths.push(entry.path);
      }
      known.push(...segments);
    }
    return paths;
  }

  /** Frees the extracts of days whose segments have been compacted. */
  dropCompacted(table: TableName, days: readonly DayFiles[]): void {
    const batches = this.#batches.get(table);
    for (const { day, segments } of batches?.size ? days : []) {
      if (segments.length > 0) continue;
      this.#discard(batches?.get(day) ?? []);
      batches?.delete(day);
    }
  }

  /** The segments are pinned only while they are read, so they need not fit beside the query's other files. */
  #fill(entry: CacheEntry, comparison: Comparison, { columns, pins, signal }: ExtractRequest): Promise<void> {
    const { cache, files, extractDatabase } = this.#access;
    return extractDatabase.withConnection(async (connection) => {
      signal.throwIfAborted();
      // Another query may have filled it while this one waited for the connection.
      if (entry.bytes > 0) return;
      await findNewItems(connection, this.#access, comparison);
      await cache.withOverdraft(async (inputs) => {
        const rows = newRows(await files.paths(comparison.segments, { pins: inputs, columns, signal }), columns);
        await connection.run(`COPY (FROM ${rows}) TO ${quoteText(entry.path)} (${partFormat()})`);
      });
      pins.grow(entry, (await stat(entry.path)).size);
    });
  }

  #batchesOf({ table, day, parts, segments }: DayFiles): Batch[] {
    const byDay = this.#batches.get(table) ?? new Map<string, Batch[]>();
    this.#batches.set(table, byDay);
    const earlier = byDay.get(day) ?? [];
    const firstSmall = earlier.findIndex((batch) => isSmall(batch.segments));
    const reusable = firstSmall >= 0 && earlier.length - firstSmall > SMALL_BATCHES ? firstSmall : earlier.length;

    const batches: Batch[] = [];
    const next = (files: readonly LakeFile[]): string =>
      hash128((batches.at(-1)?.fingerprint ?? fingerprint(parts)) + fingerprint(files));
    let taken = 0;
    for (const batch of earlier.slice(0, reusable)) {
      const files = segments.slice(taken, taken + batch.segments.length);
      if (next(files) !== batch.fingerprint) break;
      batches.push({ ...batch, segments: files });
      taken += files.length;
    }
    this.#discard(earlier.slice(batches.length));
    for (const files of fileBatches(segments.slice(taken), segmentBatchLimit)) {
      batches.push({ segments: files, fingerprint: next(files), keys: new Set() });
    }
    byDay.set(day, batches);
    return batches;
  }

  #discard(batches: readonly Batch[]): void {
    for (const key of batches.flatMap(({ keys }) => [...keys])) this.#access.cache.discard(key);
  }
}

function isSmall(segments: readonly LakeFile[]): boolean {
  return totalSize(segments) < segmentBatchLimit.bytes / 4 && segments.length < segmentBatchLimit.files / 4;
}
