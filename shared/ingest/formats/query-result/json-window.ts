import { limits } from '../../../model/limits.js';
import {
  BACKSLASH,
  CLOSE_BRACE,
  CLOSE_BRACKET,
  COMMA,
  LINE_FEED,
  OPEN_BRACE,
  OPEN_BRACKET,
  QUOTE,
  SPACE,
} from '../bytes/punctuation.js';

/** A step of reading. It yields `undefined` to wait for the next block, and finally returns its result. */
export type Reading<Result> = Generator<undefined, Result, void>;

/** A position in a stream of JSON. It holds the bytes from there on, and never much more than one record's worth. */
export class JsonWindow {
  /** The content offset of the position. */
  offset = 0;
  #bytes: Buffer = Buffer.alloc(0);
  #base = 0;
  #hasEnded = false;

  /** Without a block, it says that the content has ended. */
  append(block: Buffer | undefined): void {
    this.#hasEnded = block === undefined;
    if (!block) return;
    const rest = this.#bytes.subarray(this.offset - this.#base);
    this.#bytes = rest.length === 0 ? block : Buffer.concat([rest, block]);
    this.#base = this.offset;
  }

  /** Up to `length` bytes from the position, of those that have come. */
  ahead(length: number): Buffer {
    const at = this.offset - this.#base;
    return this.#bytes.subarray(at, at + length);
  }

  /** Moves past whitespace, and gives the byte there. Undefined at the end of the content. */
  *peek(): Reading<number | undefined> {
    for (;;) {
      const byte = this.#bytes[this.offset - this.#base];
      if (byte === undefined && !this.#hasEnded) yield;
      else if (byte === undefined || byte > SPACE) return byte;
      else this.offset++;
    }
  }

  /** The bytes of the value at the position, which stays. Undefined for one that is too large or has no end. */
  *wholeValue(): Reading<Buffer | undefined> {
    const scanner = new ValueScanner();
    for (let scanned = 0; ; yield) {
      const bytes = this.ahead(limits.recordBytes);
      const end = scanner.findEnd(bytes, scanned);
      if (end !== undefined) return bytes.subarray(0, end);
      if (bytes.length === limits.recordBytes || this.#hasEnded) return undefined;
      scanned = bytes.length;
    }
  }

  /** Moves past the value at the position, however large. Returns false when the content ends within it. */
  *skipValue(): Reading<boolean> {
    const scanner = new ValueScanner();
    for (; ; yield) {
      const bytes = this.ahead(Number.POSITIVE_INFINITY);
      const end = scanner.findEnd(bytes, 0);
      this.offset += end ?? bytes.length;
      if (end !== undefined || this.#hasEnded) return end !== undefined;
    }
  }
}

/** Finds where one value ends by its quotes and brackets, over any number of calls. It does not validate. */
class ValueScanner {
  #depth = 0;
  #inString = false;
  #isEscaped = false;
  #isBare = false;

  findEnd(bytes: Buffer, from: number): number | undefined {
    for (let at = from; at < bytes.length; at++) {
      const byte = bytes[at] as number;
      const closes = byte === CLOSE_BRACE || byte === CLOSE_BRACKET;
      if (this.#inString) {
        // No JSON string holds a line feed, so stopping at one keeps a lost quote from swallowing the file.
        this.#inString = byte !== LINE_FEED && (this.#isEscaped || byte !== QUOTE);
        this.#isEscaped = !this.#isEscaped && byte === BACKSLASH;
        if (!this.#inString && this.#depth === 0) return at + 1;
      } else if (this.#isBare) {
        if (closes || byte === COMMA || byte <= SPACE) return at;
      } else if (byte === QUOTE) {
        this.#inString = true;
      } else if (byte === OPEN_BRACE || byte === OPEN_BRACKET) {
        this.#depth++;
      } else if (closes) {
        if (--this.#depth <= 0) return at + 1;
      } else {
        this.#isBare = this.#depth === 0;
      }
    }
    return undefined;
  }
}
