import { isDeeperThan, isJsonObject, type JsonObject } from '../../../base/json.js';
import { shapeOf, sourceTimeOf } from '../../../model/flatten.js';
import { limits } from '../../../model/limits.js';
import { CARRIAGE_RETURN, CLOSE_BRACE, CLOSE_BRACKET, LINE_FEED, OPEN_BRACE, QUOTE } from '../bytes/punctuation.js';
import { type Decode, textDecoder } from '../bytes/text-encoding.js';
import { type Entry, REJECT_TEXT_BYTES, type RecordEntry, rejectReasons, type TailEntry } from '../format.js';
import {
  endOfEnvelopeKeys,
  endOfEnvelopeOpening,
  isBetweenRecords,
  parseScriptJson,
  RESUME_PATTERN_REACH,
  resumePattern,
  scanObject,
} from './json-scan.js';
import { hasUsualTime, isRecord } from './row-tests.js';

const BYTE_ORDER_MARK = Buffer.from('\uFEFF');

const reasons = {
  ...rejectReasons,
  'no-object': 'The text is not a JSON object.',
};

/** Damage whose end has not come yet. Only its first bytes are kept. */
interface Damage {
  readonly start: number;
  readonly reason: string;
  opening?: Buffer;
  searchedTo: number;
}

/**
 * Finds the records in JSON lines, indented or glued objects, arrays and `records` envelopes. The punctuation around
 * records is passed over without being tracked, so reading can resume at the end of any record from its offset alone.
 */
export class JsonSplitter {
  readonly #decode: Decode;
  #bytes: Buffer = Buffer.alloc(0);
  /** The content offset of the first byte held. */
  #base: number;
  #at = 0;
  #latin1: string | undefined;
  #startsRun = false;
  /** Since the last record, a list has been closed and the object around it has not. */
  #isAfterList = false;
  #damage: Damage | undefined;

  constructor(offset = 0, decode: Decode = textDecoder()) {
    this.#base = offset;
    this.#decode = decode;
  }

  /** The entries that this block completes. Take all of them before the next call. */
  *push(block: Buffer): Iterable<Entry> {
    const rest = this.#bytes.subarray(this.#at);
    this.#bytes = rest.length === 0 ? block : Buffer.concat([rest, block]);
    this.#base += this.#at;
    this.#at = 0;
    this.#latin1 = undefined;
    for (let entry = this.#next(); entry; entry = this.#next()) {
      const inner = entry.kind === 'record' ? recordsIn(entry) : undefined;
      if (inner) yield* inner;
      else yield entry;
    }
  }

  /** What is left unfinished after the last block. */
  tail(): TailEntry | undefined {
    const end = this.#base + this.#bytes.length;
    const start = this.#damage?.start ?? this.#base + this.#at;
    if (start === end) return undefined;
    const reason = this.#damage?.reason ?? reasons.unfinished;
    return { kind: 'tail', start, end, reason, text: this.#textOf(start, end) };
  }

  #next(): Entry | undefined {
    if (this.#damage) return this.#endOfDamage(this.#damage);
    const isLineStart = this.#skipToRecord();
    const start = this.#at;
    if (BYTE_ORDER_MARK.length > this.#bytes.length - start && this.#bytes[start] === BYTE_ORDER_MARK[0])
      return undefined;
    if (start === this.#bytes.length) return undefined;
    if (this.#bytes[start] === QUOTE && this.#isAfterList) return undefined;
    this.#isAfterList = false;
    if (this.#bytes[start] !== OPEN_BRACE) return this.#startDamage('no-object');

    const wholeLine = isLineStart ? this.#parseUpTo(this.#endOfLine()) : undefined;
    if (wholeLine) return wholeLine;
    const end = scanObject(this.#bytes, start);
    if (end === 'unfinished') return undefined;
    return typeof end === 'number' ? (this.#parseUpTo(end) ?? this.#startDamage('broken')) : this.#startDamage(end);
  }

  /** Returns whether the record is the first on its line. */
  #skipToRecord(): boolean {
    const bytes = this.#bytes;
    let isLineStart = this.#at === 0;
    for (;;) {
      const byte = bytes[this.#at];
      if (isBetweenRecords(byte)) {
        isLineStart ||= byte === LINE_FEED;
        this.#startsRun ||= byte === CLOSE_BRACE;
        if (byte === CLOSE_BRACKET) this.#isAfterList = true;
        if (byte === CLOSE_BRACE) this.#isAfterList = false;
        this.#at++;
      } else if (byte === QUOTE && this.#isAfterList) {
        const end = endOfEnvelopeKeys(bytes, this.#at);
        this.#isAfterList = end === 'unfinished';
        if (typeof end !== 'number') return false;
        this.#at = end;
        this.#startsRun = true;
      } else if (byte === BYTE_ORDER_MARK[0] && BYTE_ORDER_MARK.equals(bytes.subarray(this.#at, this.#at + 3))) {
        this.#at += BYTE_ORDER_MARK.length;
      } else {
        const inEnvelope = byte === OPEN_BRACE ? endOfEnvelopeOpening(bytes, this.#at) : undefined;
        if (inEnvelope === undefined) return isLineStart;
        this.#at = inEnvelope;
        this.#startsRun = true;
        isLineStart = false;
      }
    }
  }

  /** Where the line's object ends, if the line looks like one whole object. Trying that first spares the scan. */
  #endOfLine(): number | undefined {
    let end = this.#bytes.indexOf(LINE_FEED, this.#at);
    if (this.#bytes[end - 1] === CARRIAGE_RETURN) end--;
    return this.#bytes[end - 1] === CLOSE_BRACE && end - this.#at <= limits.recordBytes ? end : undefined;
  }

  #parseUpTo(end: number | undefined): Entry | undefined {
    if (end === undefined) return undefined;
    const text = this.#decode(this.#bytes, this.#at, end);
    const record = parseScriptJson(text);
    // Too deep a record is left to the scan, so that both ways reject it alike.
    if (!isJsonObject(record) || isDeeperThan(record, limits.depth)) return undefined;
    const start = this.#base + this.#at;
    const startsRun = this.#startsRun;
    this.#at = end;
    this.#startsRun = false;
    return { kind: 'record', start, end: this.#base + end, record, text, startsRun };
  }

  #startDamage(cause: keyof typeof reasons): Entry | undefined {
    const start = this.#base + this.#at;
    this.#damage = { start, reason: reasons[cause], searchedTo: start + 1 };
    return this.#endOfDamage(this.#damage);
  }

  #endOfDamage(damage: Damage): Entry | undefined {
    const opening = damage.opening ?? this.#bytes.subarray(this.#at, this.#at + REJECT_TEXT_BYTES);
    const pattern = resumePattern(opening.toString('latin1', 0, RESUME_PATTERN_REACH));
    this.#latin1 ??= this.#bytes.toString('latin1');
    pattern.lastIndex = damage.searchedTo - this.#base;
    const match = pattern.exec(this.#latin1);
    if (match) {
      const end = this.#base + match.index;
      const text = this.#textOf(damage.start, end);
      this.#at = match.index;
      this.#damage = undefined;
      return { kind: 'reject', start: damage.start, end, reason: damage.reason, text };
    }
    if (this.#bytes.length - this.#at > REJECT_TEXT_BYTES) {
      damage.opening = Buffer.from(opening);
      damage.searchedTo = this.#base + this.#bytes.length - RESUME_PATTERN_REACH;
      this.#at = this.#bytes.length - 2 * RESUME_PATTERN_REACH;
    }
    return undefined;
  }

  #textOf(start: number, end: number): string {
    const bytes = this.#damage?.opening ?? this.#bytes.subarray(start - this.#base);
    return this.#decode(bytes, 0, Math.min(end - start, REJECT_TEXT_BYTES)).trimEnd();
  }
}

/** An envelope whose `records` is not its first key is only seen once it is parsed. */
function isEnvelope(value: JsonObject): value is JsonObject & { records: JsonObject[] } {
  if (!Array.isArray(value.records) || !value.records.every(isJsonObject)) return false;
  return sourceTimeOf(value) === undefined || !isRecord(value);
}

/** The entry itself, or the records in it if it stands for several. */
export function entriesOfRecord(entry: RecordEntry): Entry[] {
  return recordsIn(entry) ?? [entry];
}

function recordsIn({ record, start, end, startsRun }: RecordEntry): Entry[] | undefined {
  const envelope = isEnvelope(record) ? record.records : undefined;
  const restarts = envelope !== undefined || startsRun;
  const records = envelope ?? shapeOf(record).split?.(record);
  return records?.map((each, index) => ({
    kind: 'record',
    start,
    end,
    record: each,
    ...(envelope && hasUsualTime(record) && { wrapper: record }),
    startsRun: restarts && index === 0,
  }));
}
