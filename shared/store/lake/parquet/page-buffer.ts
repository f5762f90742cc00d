/** Longer text is measured, because room for its worst case would leave much of a piece empty. */
const LONG_TEXT = 4096;
const LARGEST_PIECE = 256 * 1024;

/** Bytes in Parquet's plain encodings. They grow by pieces, so that none is copied to make room. */
export class PageBuffer {
  readonly #full: Buffer[] = [];
  #bytes = Buffer.allocUnsafe(256);
  #view = viewOf(this.#bytes);
  #length = 0;

  get pieces(): Buffer[] {
    return [...this.#full, this.#bytes.subarray(0, this.#length)];
  }

  text(value: string): void {
    this.#reserve(4 + (value.length > LONG_TEXT ? Buffer.byteLength(value) : 3 * value.length));
    const length = this.#bytes.write(value, this.#length + 4);
    this.#view.setUint32(this.#length, length, true);
    this.#length += 4 + length;
  }

  double(value: number): void {
    this.#reserve(8);
    this.#view.setFloat64(this.#length, value, true);
    this.#length += 8;
  }

  integer(value: number | bigint): void {
    this.#reserve(8);
    this.#view.setBigInt64(this.#length, BigInt(value), true);
    this.#length += 8;
  }

  byte(value: number): void {
    this.#reserve(1);
    this.#bytes[this.#length++] = value;
  }

  varint(value: number): void {
    let rest = value;
    for (; rest >= 0x80; rest >>>= 7) this.byte(rest | 0x80);
    this.byte(rest);
  }

  #reserve(length: number): void {
    if (this.#length + length <= this.#bytes.length) return;
    this.#full.push(this.#bytes.subarray(0, this.#length));
    this.#bytes = Buffer.allocUnsafe(Math.max(length, Math.min(2 * this.#bytes.length, LARGEST_PIECE)));
    this.#view = viewOf(this.#bytes);
    this.#length = 0;
  }
}

function viewOf({ buffer, byteOffset, length }: Buffer): DataView {
  return new DataView(buffer, byteOffset, length);
}
