import { constants } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import pLimit from 'p-limit';
import { settleAll } from '../../base/settle-all.js';
import { MEGABYTE } from '../../base/units.js';
import type { ObjectStore, StoredObject } from '../../ports/object-store.js';
import { type ByteRange, type ColumnChunk, readFooter, readRange } from '../lake/footer.js';
import type { CacheEntry, Pins } from './disk-cache.js';

const DISK_BLOCK = 4096;
/** Fetching a gap this small is cheaper than another request. */
const SMALL_GAP = 8 * 1024;
const LARGEST_REQUEST = 2 * MEGABYTE;

/** A local copy of a remote Parquet file that has the footer, the columns asked for so far, and holes for the rest. */
export class SparseFile {
  readonly #objects: ObjectStore;
  readonly #file: StoredObject;
  readonly #entry: CacheEntry;

  readonly #inTurn = pLimit(1);
  /** The column chunks that are not yet fetched. Undefined until the footer has been fetched. */
  #holes: readonly ColumnChunk[] | undefined;

  constructor(objects: ObjectStore, file: StoredObject, entry: CacheEntry) {
    this.#objects = objects;
    this.#file = file;
    this.#entry = entry;
  }

  get path(): string {
    return this.#entry.path;
  }

  has(columns: readonly string[] | undefined): boolean {
    return this.#holes !== undefined && chunksOf(this.#holes, columns).length === 0;
  }

  fetch(columns: readonly string[] | undefined, pins: Pins): Promise<void> {
    return this.#inTurn(async () => {
      this.#holes ??= await this.#fetchFooter(pins);
      const ranges = joinNeighbours(chunksOf(this.#holes, columns));
      if (ranges.length === 0) return;
      await this.#fill(pins, ranges, (handle) =>
        settleAll(ranges.flatMap(splitLong), 3, async (range) => {
          await writeAt(handle, await readRange(this.#objects, this.#file, range), range.start);
        }),
      );
      this.#holes = outside(ranges, this.#holes);
    });
  }

  async #fetchFooter(pins: Pins): Promise<ColumnChunk[]> {
    const { footer, tail } = await readFooter(this.#objects, this.#file);

    const range = { start: this.#file.size - tail.length, end: this.#file.size };
    await this.#fill(pins, [range], (handle) => writeAt(handle, tail, range.start));
    return outside([range], footer.chunks);
  }

  async #fill(pins: Pins, ranges: ByteRange[], write: (handle: FileHandle) => Promise<unknown>): Promise<void> {
    const blocks = ranges.map(({ start, end }) => Math.ceil(end / DISK_BLOCK) - Math.floor(start / DISK_BLOCK));
    const room = blocks.reduce((sum, count) => sum + count * DISK_BLOCK, 0);
    // The room stays taken after a failure, since some of the bytes may have been written.
    pins.grow(this.#entry, Math.min(room, Math.ceil(this.#file.size / DISK_BLOCK) * DISK_BLOCK - this.#entry.bytes));
    const handle = await open(this.path, constants.O_WRONLY | constants.O_CREAT);
    try {
      await write(handle);
    } finally {
      await handle.close();
    }
  }
}

async function writeAt(handle: FileHandle, bytes: Buffer, position: number): Promise<void> {
  for (let done = 0; done < bytes.length; ) {
    done += (await handle.write(bytes, done, bytes.length - done, position + done)).bytesWritten;
  }
}

function chunksOf(chunks: readonly ColumnChunk[], columns: readonly string[] | undefined): readonly ColumnChunk[] {
  return columns ? chunks.filter((chunk) => columns.includes(chunk.column)) : chunks;
}

function outside(ranges: readonly ByteRange[], chunks: readonly ColumnChunk[]): ColumnChunk[] {
  return chunks.filter((chunk) => !ranges.some((range) => range.start <= chunk.start && chunk.end <= range.end));
}

function joinNeighbours(ranges: readonly ByteRange[]): ByteRange[] {
  const joined: { start: number; end: number }[] = [];
  for (const { start, end } of ranges) {
    const last = joined.at(-1);
    if (last && start - last.end <= SMALL_GAP) last.end = end;
    else joined.push({ start, end });
  }
  return joined;
}

function splitLong({ start, end }: ByteRange): ByteRange[] {
  const pieces: ByteRange[] = [];
  for (let at = start; at < end; at += LARGEST_REQUEST) {
    pieces.push({ start: at, end: Math.min(end, at + LARGEST_REQUEST) });
  }
  return pieces;
}
