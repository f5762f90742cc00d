import { PageWriter } from './page-writer.js';

export type Scalar = string | number | bigint | boolean;
export type LeafType = 'BYTE_ARRAY' | 'INT64' | 'DOUBLE' | 'BOOLEAN';

export interface EncodedValues {
  readonly count: number;
  /** When present, `bytes` holds indexes into it. */
  readonly dictionary?: { readonly count: number; readonly bytes: Uint8Array };
  readonly bytes: Uint8Array;
  /** Of integers and times. */
  readonly bounds?: { readonly min: bigint; readonly max: bigint };
}

/** The dictionary is judged whenever this many more values have come. */
const DICTIONARY_TRIAL = 1024;
const MAX_DICTIONARY = 2 ** 16 - DICTIONARY_TRIAL;

/**
 * The values of one leaf, encoded as they come, so that their items need not stay in memory. Text and integers go into
 * a dictionary for as long as that pays.
 */
export class LeafValues {
  readonly type: LeafType;
  /** The size of the values without a dictionary, which is what a reader may have to hold. */
  plainBytes = 0;
  readonly #plain = new PageWriter(256);
  #count = 0;
  #dictionary: Map<Scalar, number> | undefined;
  #indexes = new Uint16Array(32);

  #bounds: { min: number | bigint; max: number | bigint } | undefined;

  constructor(type: LeafType) {
    this.type = type;
    this.#dictionary = type === 'BYTE_ARRAY' || type === 'INT64' ? new Map() : undefined;
  }

  add(value: Scalar): void {
    this.plainBytes += typeof value === 'string' ? 4 + value.length : 8;
    const dictionary = this.#dictionary;
    if (!dictionary) {
      this.#count++;
      this.#write(value);
      return;
    }

    if (this.#count === this.#indexes.length) {
      const larger = new Uint16Array(4 * this.#count);
      larger.set(this.#indexes);
      this.#indexes = larger;
    }
    this.#indexes[this.#count++] = dictionary.get(value) ?? dictionary.set(value, dictionary.size).size - 1;
    if (this.#count % DICTIONARY_TRIAL > 0) return;
    if (dictionary.size > Math.min(DICTIONARY_TRIAL / 2 + this.#count / 4, MAX_DICTIONARY)) this.#dropDictionary();
  }

  finish(): EncodedValues {
    const count = this.#count;
    // When no value came twice, a dictionary would save nothing.
    if (this.#dictionary?.size === count) this.#dropDictionary();
    const dictionary = this.#dictionary;
    for (const value of dictionary?.keys() ?? []) this.#write(value);
    const plain = this.#plain.getBytes();
    const bounds = this.#bounds && { min: BigInt(this.#bounds.min), max: BigInt(this.#bounds.max) };
    if (!dictionary) return { count, bounds, bytes: this.type === 'BOOLEAN' ? packBits(plain) : plain };
    const bytes = encodeIndexes(this.#indexes.subarray(0, count), dictionary.size);
    return { count, bounds, bytes, dictionary: { count: dictionary.size, bytes: plain } };
  }

  #write(value: Scalar): void {
    if (typeof value === 'string') {
      this.#plain.appendText(value);
    } else if (typeof value === 'boolean') {
      this.#plain.appendUint8(Number(value));
    } else if (this.type === 'DOUBLE') {
      this.#plain.appendFloat64(value as number);
    } else {
      this.#plain.appendInt64(BigInt(value));
      this.#bounds ??= { min: value, max: value };
      if (value < this.#bounds.min) this.#bounds.min = value;
      if (value > this.#bounds.max) this.#bounds.max = value;
    }
  }

  #dropDictionary(): void {
    const values = [...(this.#dictionary?.keys() ?? [])];
    for (const index of this.#indexes.subarray(0, this.#count)) this.#write(values[index] as Scalar);
    this.#dictionary = undefined;
  }
}

/** Their width in bits, then one run. Whole bytes are quick to write and to read, and compress well. */
function encodeIndexes(indexes: Uint16Array, dictionarySize: number): Uint8Array {
  const out = new PageWriter(16);
  const width = dictionarySize > 256 ? 2 : 1;
  out.appendUint8(8 * width);
  if (dictionarySize === 1) {
    out.appendVarInt(2 * indexes.length);
    out.appendUint8(0);
    return out.getBytes();
  }
  const groups = Math.ceil(indexes.length / 8);
  out.appendVarInt(2 * groups + 1);
  const padded = new (width === 2 ? Uint16Array : Uint8Array)(8 * groups);
  padded.set(indexes);
  out.appendBuffer(padded.buffer);
  return out.getBytes();
}

function packBits(flags: Uint8Array): Buffer {
  const bits = Buffer.alloc(Math.ceil(flags.length / 8));
  flags.forEach((flag, index) => {
    bits[index >> 3] = (bits[index >> 3] as number) | (flag << (index & 7));
  });
  return bits;
}
