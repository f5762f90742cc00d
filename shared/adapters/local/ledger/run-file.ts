/**
 * A run is a file of ledger rows in key order, which never changes once it has its name. It holds blocks of lines, then
 * an index of the blocks in JSON, then the index's length in four bytes. This is part of the stored format.
 */
import { randomUUID } from 'node:crypto';
import { closeSync, fstatSync, openSync, readSync, type Stats } from 'node:fs';
import { constants, gunzipSync, gzipSync } from 'node:zlib';
import { LRUCache } from 'lru-cache';
import { BacksightError, describeError } from '../../../base/errors.js';

/** `text` is the version, a space and the value's JSON. It is empty for an entry that was deleted. */
export type Row = readonly [key: string, text: string];

interface Index {
  /** The number of the next older run that still counts, or 0. */
  readonly below: number;
  readonly rows: number;
  /** Of the rows, before compression. */
  readonly characters: number;
  readonly blocks: readonly (readonly [lastKey: string, end: number])[];
}

const BLOCK_CHARACTERS = 32 * 1024;
/** A smaller file takes no less of the disk for being compressed. */
const BYTES_WORTH_COMPRESSING = 4096;
const GZIP_FIRST_BYTE = 0x1f;
const WRITE_BYTES = 256 * 1024;

/** Decoded blocks, enough for a few days of five-minute files. A run never changes, so none can be out of date. */
const cachedBlocks = new LRUCache<string, readonly Row[]>({
  maxSize: 8 * 1024 * 1024,
  sizeCalculation: (rows) => rows.reduce((sum, [key, text]) => sum + key.length + text.length, 1),
});

/** The bytes of a run, a bounded piece at a time. */
export function* encodeRun(rows: Iterable<Row>, below: number): Iterable<Buffer> {
  const index = { below, rows: 0, characters: 0, blocks: [] as [string, number][] };
  let unwritten: Buffer[] = [];
  let written = 0;
  let end = 0;
  for (const block of inBlocks(rows)) {
    const lines = block.map(([key, text]) => `${key} ${text}\n`).join('');
    const plain = Buffer.from(lines);
    const bytes = plain.length < BYTES_WORTH_COMPRESSING ? plain : gzipSync(plain, { level: constants.Z_BEST_SPEED });
    unwritten.push(bytes);
    end += bytes.length;
    index.rows += block.length;
    index.characters += lines.length;
    index.blocks.push([(block.at(-1) as Row)[0], end]);
    if (end - written < WRITE_BYTES) continue;
    yield Buffer.concat(unwritten);
    unwritten = [];
    written = end;
  }
  const json = Buffer.from(JSON.stringify(index));
  const length = Buffer.alloc(4);
  length.writeUInt32LE(json.length);
  yield Buffer.concat([...unwritten, json, length]);
}

function* inBlocks(rows: Iterable<Row>): Iterable<Row[]> {
  let block: Row[] = [];
  let characters = 0;
  for (const row of rows) {
    block.push(row);
    characters += row[0].length + row[1].length;
    if (characters < BLOCK_CHARACTERS) continue;
    yield block;
    block = [];
    characters = 0;
  }
  if (block.length > 0) yield block;
}

/** Only the index is in memory. A read throws `ENOENT` when the run has been merged into another meanwhile. */
export class RunFile {
  readonly path: string;
  readonly number: number;
  readonly index: Index;
  readonly #stats: Stats;
  readonly #id = randomUUID();

  constructor(path: string, number: number) {
    this.path = path;
    this.number = number;
    [this.#stats, this.index] = this.#read((file) => {
      const stats = fstatSync(file);
      const length = bytesAt(file, stats.size - 4, stats.size).readUInt32LE();
      return [stats, JSON.parse(bytesAt(file, stats.size - 4 - length, stats.size - 4).toString()) as Index] as const;
    });
  }

  /** False for another file of the same name, as after a restore from a backup. */
  is({ ino, size, mtimeMs }: Stats): boolean {
    return ino === this.#stats.ino && size === this.#stats.size && mtimeMs === this.#stats.mtimeMs;
  }

  /** The first block that reaches `key`, or that goes past it. Undefined when the run ends before. */
  findBlock(key: string, how: 'reaching' | 'past'): number | undefined {
    const { blocks } = this.index;
    let low = 0;
    for (let high = blocks.length; low < high; ) {
      const middle = (low + high) >>> 1;
      const lastKey = blocks[middle]?.[0] as string;
      if (lastKey < key || (how === 'past' && lastKey === key)) low = middle + 1;
      else high = middle;
    }
    return low < blocks.length ? low : undefined;
  }

  rows(block: number): readonly Row[] {
    const id = `${this.#id} ${block}`;
    const cached = cachedBlocks.get(id);
    if (cached) return cached;
    const rows = this.#readBlock(block);
    cachedBlocks.set(id, rows);
    return rows;
  }

  #readBlock(block: number): Row[] {
    const { blocks } = this.index;
    const lines = this.#read((file) => {
      const bytes = bytesAt(file, blocks[block - 1]?.[1] ?? 0, blocks[block]?.[1] as number);
      return (bytes[0] === GZIP_FIRST_BYTE ? gunzipSync(bytes) : bytes).toString().split('\n');
    });
    return lines.slice(0, -1).map((line) => {
      const space = line.indexOf(' ');
      return [line.slice(0, space), line.slice(space + 1)];
    });
  }

  #read<T>(use: (file: number) => T): T {
    const file = openSync(this.path, 'r');
    try {
      return use(file);
    } catch (error) {
      throw damagedLedger(this.path, describeError(error));
    } finally {
      closeSync(file);
    }
  }
}

function bytesAt(file: number, start: number, end: number): Buffer {
  if (start < 0) throw new Error('it is cut short');
  const bytes = Buffer.allocUnsafe(end - start);
  if (readSync(file, bytes, 0, bytes.length, start) < bytes.length) throw new Error('it is cut short');
  return bytes;
}

export function damagedLedger(path: string, reason: string): BacksightError {
  const message = `The ledger's file ${path} cannot be read: ${reason}. Restore the store from a backup.`;
  return new BacksightError('ledger_damaged', message, { status: 500 });
}
