import { hash128 } from '../../base/hash.js';
import { FileChangedError, type Source, type SourceFile } from '../../ports/source.js';
import { type Content, HEAD_BYTES } from '../formats/format.js';

const SAMPLE_BYTES = 1024;

interface Sample {
  readonly offset: number;
  readonly length: number;
  readonly hash: string;
}

/** Hashes of the first and the last bytes that were read. A file that only grew still has them. */
export interface Fingerprint {
  readonly first: Sample;
  readonly last: Sample;
}

/** One version of a source file, read by range up to the size that it had when it was looked at. */
export class RawFile {
  readonly #source: Source;
  readonly #file: SourceFile;
  readonly #blockBytes: number;
  #head: Buffer | undefined;
  #last: Sample | undefined;

  constructor(source: Source, file: SourceFile, blockBytes: number) {
    this.#source = source;
    this.#file = file;
    this.#blockBytes = blockBytes;
  }

  async head(): Promise<Buffer> {
    this.#head ??= await this.#read(0, HEAD_BYTES);
    return this.#head;
  }

  async *blocks(from: number): AsyncIterable<Buffer> {
    for (let offset = from; offset < this.#file.size; ) {
      const block = await this.#readThroughHead(offset, this.#blockBytes);
      const sampleStart = Math.max(0, block.length - SAMPLE_BYTES);
      if (offset + block.length > this.bytesRead)
        this.#last = sampleOf(block.subarray(sampleStart), offset + sampleStart);
      offset += block.length;
      yield block;
    }
  }

  /** A format that reads by `ranges` leaves no fingerprint, so any change restarts its file. */
  async content(isComplete: boolean): Promise<Required<Omit<Content, 'breakOff'>>> {
    const ranges = { size: this.#file.size, read: (offset: number, length: number) => this.#read(offset, length) };
    return { head: await this.head(), isComplete, blocks: (from) => this.blocks(from), ranges };
  }

  /** The end of the furthest block. */
  get bytesRead(): number {
    return this.#last ? this.#last.offset + this.#last.length : 0;
  }

  get fingerprint(): Fingerprint | undefined {
    return this.#head && this.#last && { first: sampleOf(this.#head.subarray(0, SAMPLE_BYTES), 0), last: this.#last };
  }

  async continues({ first, last }: Fingerprint): Promise<boolean> {
    for (const { offset, length, hash } of [first, last]) {
      if (offset + length > this.#file.size) return false;
      const bytes =
        offset + length <= HEAD_BYTES
          ? (await this.head()).subarray(offset, offset + length)
          : await this.#read(offset, length);
      if (hash128(bytes) !== hash) return false;
    }
    return true;
  }

  /** Most files are smaller than their head, and so cost one request. */
  async #readThroughHead(offset: number, length: number): Promise<Buffer> {
    const head = await this.head();
    return offset < head.length ? head.subarray(offset, offset + length) : this.#read(offset, length);
  }

  async #read(offset: number, length: number): Promise<Buffer> {
    const expected = Math.min(length, this.#file.size - offset);
    const bytes = expected > 0 ? await this.#source.read(this.#file, offset, expected) : Buffer.alloc(0);
    if (bytes.length < expected) throw new FileChangedError();
    return bytes;
  }
}

function sampleOf(bytes: Buffer, offset: number): Sample {
  return { offset, length: bytes.length, hash: hash128(bytes) };
}
