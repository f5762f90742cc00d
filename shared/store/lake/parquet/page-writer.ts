import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';

/** Longer text is measured, because room for its worst case would double the buffer too early. */
const LONG_TEXT = 4096;

/** The library's growing buffer, which can also take text without a copy of it in between. */
export class PageWriter extends ByteWriter {
  #bytes = Buffer.from(this.buffer);

  /** In Parquet's plain encoding: the length, then the UTF-8. */
  appendText(text: string): void {
    this.ensure(4 + (text.length > LONG_TEXT ? Buffer.byteLength(text) : 3 * text.length));
    if (this.#bytes.length !== this.buffer.byteLength) this.#bytes = Buffer.from(this.buffer);
    const length = this.#bytes.write(text, this.index + 4);
    this.appendUint32(length);
    this.index += length;
    this.offset += length;
  }
}
