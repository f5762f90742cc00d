import { limits } from '../../../model/limits.js';
import { CARRIAGE_RETURN, LINE_FEED, QUOTE, SPACE } from '../bytes/punctuation.js';
import { REJECT_TEXT_BYTES, type Span } from '../format.js';
import type { CsvDialect } from './csv-header.js';

/** A row without its line end. Of one that is too large, `bytes` is only the start. */
export interface CsvRow extends Span {
  readonly bytes: Buffer;
  readonly fault?: 'too-large' | 'bad-quote' | 'unfinished';
}

/** `closing` is just after a quote within quotes, which the next byte shows to be an escape or the cell's end. */
type State = 'cell-start' | 'bare' | 'quoted' | 'closing' | 'closed';

/** Finds the rows, which csv-parse cannot do with exact offsets, in bounded memory, or past a damaged one. */
export class CsvSplitter {
  readonly #separator: number;
  readonly #isPadded: boolean;
  #bytes: Buffer = Buffer.alloc(0);
  /** The content offset of the first byte held. The other offsets count in the content too. */
  #base: number;
  #rowStart: number;
  #state: State = 'cell-start';
  #firstLineEnd: number | undefined;
  #opening: Buffer | undefined;

  constructor({ separator, isPadded }: CsvDialect, offset: number) {
    this.#separator = separator.charCodeAt(0);
    this.#isPadded = isPadded;
    this.#base = offset;
    this.#rowStart = offset;
  }

  /** The rows that this block completes. Take all of them before the next call. */
  *push(block: Buffer): Iterable<CsvRow> {
    const scanned = this.#base + this.#bytes.length;
    if (scanned - this.#rowStart > limits.recordBytes) this.#opening ??= Buffer.from(this.#rowUpTo(scanned).bytes);
    const kept = this.#bytes.subarray((this.#opening ? scanned : this.#rowStart) - this.#base);
    this.#bytes = kept.length === 0 ? block : Buffer.concat([kept, block]);
    this.#base = scanned - kept.length;
    for (let row = this.#next(scanned); row; row = this.#next(this.#rowStart)) {
      this.#rowStart = row.end + 1;
      this.#state = 'cell-start';
      this.#firstLineEnd = undefined;
      this.#opening = undefined;
      if (row.end > row.start) yield row;
    }
  }

  /** What follows the last line end. */
  rest(): CsvRow | undefined {
    const row = this.#rowUpTo(this.#base + this.#bytes.length);
    if (row.end === row.start) return undefined;
    return this.#state === 'quoted' ? { fault: 'unfinished', ...row } : row;
  }

  #next(from: number): CsvRow | undefined {
    const bytes = this.#bytes;
    for (let at = from - this.#base; at < bytes.length; at++) {
      const byte = bytes[at];
      const isLineEnd = byte === LINE_FEED || byte === CARRIAGE_RETURN;
      if (this.#state === 'quoted') {
        if (byte === QUOTE) this.#state = 'closing';
        else if (isLineEnd) this.#firstLineEnd ??= this.#base + at;
      } else if (isLineEnd) {
        return this.#rowUpTo(this.#base + at);
      } else if (byte === this.#separator) {
        this.#state = 'cell-start';
      } else if (this.#state === 'cell-start') {
        if (byte === QUOTE) this.#state = 'quoted';
        else if (byte !== SPACE || !this.#isPadded) this.#state = 'bare';
      } else if (this.#state === 'closing' && byte === QUOTE) {
        this.#state = 'quoted';
      } else if (this.#state !== 'bare') {
        this.#state = byte === SPACE ? 'closed' : 'bare';
        // A quote that was never closed has run into a later row. Only its own line is lost.
        const mayRewind = byte !== SPACE && this.#base + at - this.#rowStart <= limits.recordBytes;
        if (mayRewind && this.#firstLineEnd) return { ...this.#rowUpTo(this.#firstLineEnd), fault: 'bad-quote' };
      }
    }
    return undefined;
  }

  #rowUpTo(end: number): CsvRow {
    const start = this.#rowStart;
    const bytes = this.#opening ?? this.#bytes.subarray(start - this.#base, end - this.#base);
    if (end - start <= limits.recordBytes) return { start, end, bytes };
    return { start, end, bytes: bytes.subarray(0, REJECT_TEXT_BYTES), fault: 'too-large' };
  }
}
