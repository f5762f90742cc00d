import { BacksightError } from '../../base/errors.js';
import type { JsonObject } from '../../base/json.js';
import type { Item } from '../../model/item.js';
import { limits } from '../../model/limits.js';
import type { Settings } from '../../settings/index.js';

/** Where an entry lies in the content. Entries that can only be read together share one span. */
export interface Span {
  readonly start: number;
  readonly end: number;
  /** The entry's size, in a format whose offsets do not count bytes. */
  readonly size?: number;
}

export interface RecordEntry extends Span {
  readonly kind: 'record';
  readonly record: JsonObject;
  /** The record without the padding of its cells, where it has any. An id is still the hash of `record`. */
  readonly unpadded?: JsonObject;
  /** The object around the record, if that has a time of its own. Format version 2 took it for the item. */
  readonly wrapper?: JsonObject;
  /** The record's own JSON, when the file has it as such. */
  readonly text?: string;
  /** For a row of a query result: all the columns of that result, including those that the row has no value in. */
  readonly columns?: readonly string[];
  /** The numbering of equal records restarts here, as it does at the start of a `records` envelope. */
  readonly startsRun?: boolean;
}

/** An item that needs no flattening and has its id. */
export interface ItemEntry extends Span {
  readonly kind: 'item';
  readonly item: Item;
}

export interface RejectEntry extends Span {
  readonly kind: 'reject';
  readonly reason: string;
  readonly text: string;
}

/** The unfinished end of the content, which more bytes may complete. It comes last. */
export interface TailEntry extends Span {
  readonly kind: 'tail';
  readonly reason: string;
  readonly text: string;
  /** It lacks only a line end, and becomes a record once the content `isComplete`. */
  readonly mayBeWhole?: boolean;
}

export type Entry = RecordEntry | ItemEntry | RejectEntry | TailEntry;

export interface BreakOff {
  readonly offset: number;
  readonly reason: string;
}

/** A file that can be read at any offset. */
export interface Ranges {
  readonly size: number;
  read(offset: number, length: number): Promise<Buffer>;
}

/** A file's bytes as a format sees them. Every offset in an entry or a checkpoint counts these. */
export interface Content {
  /** The first bytes, enough to tell the format. */
  readonly head: Buffer;
  /** No more bytes are expected, so a last line needs no line end. */
  readonly isComplete: boolean;
  blocks(from: number): AsyncIterable<Buffer>;
  /** Absent for content that is unpacked or transcoded on its way. */
  readonly ranges?: Ranges;
  /** Once the blocks have ended: where and why they ended before the file did, as they do in a truncated gzip. */
  breakOff?(): BreakOff | undefined;
}

export interface Format {
  readonly name: string;
  /** Equal records without an id are numbered to tell them apart: within a run of one timestamp, or the whole file. */
  readonly countsRepeatsOver: 'run' | 'file';
  /**
   * What a record whose table or time column is unknown does. It always refuses the file, or does so only when no item
   * came before it and is otherwise a reject. Hub messages have neither, because nobody can send them again with a flag.
   */
  readonly onAmbiguity?: 'refuse' | 'refuse-if-first';
  matches(head: Buffer): boolean;
  /**
   * The entries from `from` on, which is 0 or the edge of an earlier span. They do not depend on how the content is
   * cut into blocks.
   */
  read(content: Content, from: number, settings: Settings): AsyncIterable<Iterable<Entry>>;
}

/** A file that cannot be read as it is. It is tried again only when it or a reading setting changes. */
export class FileRefusedError extends BacksightError {
  override readonly name = 'FileRefusedError';

  constructor(code: string, message: string) {
    super(code, message, { status: 422 });
  }
}

/** How much of a bad record a reject holds. The file still has all of it. */
export const REJECT_TEXT_BYTES = 16_000;

export const HEAD_BYTES = 256 * 1024;

/** The reasons for a reject that every format shares. */
export const rejectReasons = {
  'too-large': `The record is larger than ${limits.recordBytes} bytes.`,
  'too-deep': `The record is nested more than ${limits.depth} levels deep.`,
  broken: 'The record is cut off or is not valid JSON.',
  unfinished: 'The file ends in the middle of a record.',
};
