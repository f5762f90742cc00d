import { isJsonObject, type Json, type JsonObject } from '../../../base/json.js';
import { limits } from '../../../model/limits.js';
import { timeKeys } from '../../../model/shapes/record-time.js';
import { CLOSE_BRACE, CLOSE_BRACKET, COLON, COMMA, OPEN_BRACE, OPEN_BRACKET, QUOTE } from '../bytes/punctuation.js';
import type { Decode } from '../bytes/text-encoding.js';
import { REJECT_TEXT_BYTES, type Span } from '../format.js';
import { parseScriptJson } from '../json/json-scan.js';
import {
  columnNamesIn,
  describesTelemetry,
  hasUsualTime,
  holdsRows,
  isRecord,
  isTelemetry,
  MAX_WRAPPER_DEPTH,
  withoutPowerShellCount,
} from '../json/row-tests.js';
import { JsonWindow } from './json-window.js';

/** Where a value stands. Objects and arrays are known by the offsets at which they start. */
export interface Place {
  /** The nearest object around it, the key under which it stands there, and the array that holds that object. */
  readonly owner?: { readonly start: number; readonly key: string; readonly list?: number };
  /** The array of which it is an element. */
  readonly list?: number;
  readonly objectsAround: number;
  readonly depth: number;
  /** An object around it has a time, and so may be a record, whose own lists must not pass for rows. */
  readonly mayBeInRecord?: boolean;
  /** The outermost object around it, if that has a time of its own and is small enough to parse. */
  readonly wrapper?: JsonObject;
}

/**
 * `cells` is a row as an array, `other` an element that is no row but may stand among rows, `empty` an empty array,
 * and `error` what the service says about a query that failed. Of a large value, `bytes` is only the start.
 */
export type Found = Span & { readonly place: Place; readonly bytes: Buffer } & (
    | { readonly kind: 'record'; readonly record: JsonObject }
    | { readonly kind: 'columns'; readonly names: string[] }
    | { readonly kind: 'cells' | 'other' | 'empty' | 'error' }
  );

/** It yields `undefined` to wait for the next block. */
type Walk = Generator<Found | undefined, void, void>;

const errorKey = /^(?:[eE]rror|OneApiErrors)$/;

/**
 * Finds the rows in any JSON by its structure, and holds one at a time. An object that is small enough is parsed to
 * see whether it is a record. If it is not, or is too large, its members are searched in turn.
 */
export class RowFinder {
  /** Something was met that is not JSON. The search goes on after it. */
  isDamaged = false;
  /** Set when the content ends inside a value: where that starts, and its first bytes. */
  unfinished: (Span & { readonly bytes: Buffer }) | undefined;
  readonly #window = new JsonWindow();
  readonly #decode: Decode;
  readonly #walk = this.#walkFile();
  #rowsFound = 0;

  constructor(decode: Decode) {
    this.#decode = decode;
  }

  /** What this block completes. Take all of it before the next call, and end with a call without a block. */
  *push(block?: Buffer): Iterable<Found> {
    this.#window.append(block);
    for (let { value } = this.#walk.next(); value; { value } = this.#walk.next()) yield value;
  }

  /** Text between the values is passed over: a tool's warnings often end up in the same file. */
  *#walkFile(): Walk {
    const place = { objectsAround: 0, depth: 0 };
    for (let byte = yield* this.#window.peek(); byte !== undefined; byte = yield* this.#window.peek()) {
      if (byte === OPEN_BRACKET) yield* this.#walkArray(place);
      else if (byte === OPEN_BRACE) yield* this.#walkElement({ ...place, list: -1 }, false);
      else this.#window.offset++;
    }
  }

  *#walkArray(outer: Place): Walk {
    const window = this.#window;
    const start = window.offset++;
    const place = { ...outer, list: start, depth: outer.depth + 1 };
    let elements = 0;
    let hasRecords = false;
    for (; yield* this.#hasMore(CLOSE_BRACKET); elements++) {
      const byte = yield* window.peek();
      const canDescend = place.depth < MAX_WRAPPER_DEPTH;
      if (byte === OPEN_BRACE && canDescend) hasRecords = (yield* this.#walkElement(place, hasRecords)) || hasRecords;
      else if (byte === OPEN_BRACKET && canDescend && (!place.owner || (yield* this.#isPage())))
        yield* this.#walkArray(place);
      else yield* this.#take(byte === OPEN_BRACKET && !place.mayBeInRecord ? 'cells' : 'other', place);
    }
    if (elements === 0 && !this.unfinished)
      yield { kind: 'empty', place, start, end: window.offset, bytes: Buffer.alloc(0) };
  }

  /** Whether the array at the position is a page of records, as a script collects them, rather than a row's cells. */
  *#isPage(): Generator<undefined, boolean, void> {
    const bytes = yield* this.#window.wholeValue();
    if (!/^\[\s*\{/.test(this.#window.ahead(1024).toString('latin1'))) return false;
    // Only a page, and no row, can be too large to parse.
    if (!bytes) return this.#window.ahead(limits.recordBytes).length === limits.recordBytes;
    const elements = this.#parse(bytes);
    return Array.isArray(elements) && elements.every((element) => isJsonObject(element) && isRecord(element));
  }

  /** Walks an object in an array or at the top, and says whether it was a record. */
  *#walkElement(place: Place, isAmongRecords: boolean): Generator<Found | undefined, boolean, void> {
    const window = this.#window;
    const start = window.offset;
    const bytes = yield* window.wholeValue();
    const value = this.#parse(bytes);
    if (bytes && isJsonObject(value) && (place.mayBeInRecord ? isTelemetry(value) : isRecord(value))) {
      yield this.#takeRecord(value, bytes, place);
      return true;
    }
    const cells = withoutPowerShellCount(value);
    if (place.owner && Array.isArray(cells) && !isJsonObject(cells[0])) {
      yield* this.#take('cells', place);
    } else if (isAmongRecords && !(isJsonObject(value) && holdsRows(value))) {
      yield* this.#take('other', place);
    } else {
      const opening = window.ahead(bytes?.length ?? REJECT_TEXT_BYTES);
      const rowsBefore = this.#rowsFound;
      const isStamped = place.objectsAround === 0 && isJsonObject(value) && hasUsualTime(value);
      yield* this.#walkObject(isStamped ? { ...place, wrapper: value } : place);
      const isBare = this.#rowsFound === rowsBefore && !this.unfinished;
      if (isBare) yield { kind: 'other', place, start, end: window.offset, bytes: opening };
    }
    return false;
  }

  *#walkObject(outer: Place): Walk {
    const window = this.#window;
    const start = window.offset++;
    let { mayBeInRecord } = outer;
    while (yield* this.#hasMore(CLOSE_BRACE)) {
      const key = yield* this.#readKey();
      if (key === undefined) continue;
      mayBeInRecord ||= timeKeys.includes(key);
      const owner = { start, key, list: outer.list };
      const hasColumns = yield* this.#walkMember(key, {
        owner,
        objectsAround: outer.objectsAround + 1,
        depth: outer.depth + 1,
        mayBeInRecord,
        wrapper: outer.wrapper,
      });
      if (hasColumns) mayBeInRecord = false;
    }
  }

  /** Walks the value under a key, and says whether it described the columns of rows. */
  *#walkMember(key: string, place: Place): Generator<Found | undefined, boolean, void> {
    const window = this.#window;
    const byte = yield* window.peek();
    if ((byte !== OPEN_BRACE && byte !== OPEN_BRACKET) || place.depth >= MAX_WRAPPER_DEPTH) {
      yield* window.skipValue();
      return false;
    }
    const start = window.offset;
    const bytes = yield* window.wholeValue();
    const value = this.#parse(bytes);
    const names = columnNamesIn(withoutPowerShellCount(value), key);
    if (bytes && names && (!place.mayBeInRecord || describesTelemetry(names))) {
      window.offset += bytes.length;
      this.#rowsFound++;
      yield { kind: 'columns', names, place, start, end: window.offset, bytes };
      return true;
    }
    if (errorKey.test(key) && (!place.mayBeInRecord || place.wrapper) && Object.keys(value ?? {}).length > 0) {
      yield* this.#take('error', place);
    } else if (bytes && isJsonObject(value) && !place.mayBeInRecord && isTelemetry(value)) {
      // PowerShell writes a result of one row as that row, with no array around it.
      yield this.#takeRecord(value, bytes, place);
    } else {
      yield* byte === OPEN_BRACE ? this.#walkObject(place) : this.#walkArray(place);
    }
    return false;
  }

  /** Moves to the next element or member, or past the closing bracket. */
  *#hasMore(closer: number | undefined): Generator<undefined, boolean, void> {
    const window = this.#window;
    let byte = yield* window.peek();
    for (; byte === COMMA; byte = yield* window.peek()) window.offset++;
    if (byte === undefined) this.unfinished ??= { start: window.offset, end: window.offset, bytes: Buffer.alloc(0) };
    if (byte !== CLOSE_BRACE && byte !== CLOSE_BRACKET) return byte !== undefined;
    this.isDamaged ||= byte !== closer;
    window.offset++;
    return false;
  }

  /** Moves past a key and its colon. Where there is none, it moves past whatever stands there. */
  *#readKey(): Generator<undefined, string | undefined, void> {
    const window = this.#window;
    const key = (yield* window.peek()) === QUOTE ? this.#parse(yield* window.wholeValue()) : undefined;
    yield* window.skipValue();
    const next = yield* window.peek();
    if (typeof key === 'string' && next === COLON) {
      window.offset++;
      return key;
    }
    this.isDamaged ||= next !== undefined;
    return undefined;
  }

  #takeRecord(record: JsonObject, bytes: Buffer, place: Place): Found {
    const start = this.#window.offset;
    this.#window.offset += bytes.length;
    this.#rowsFound++;
    return { kind: 'record', record, place, start, end: this.#window.offset, bytes };
  }

  *#take(kind: 'cells' | 'other' | 'error', place: Place): Walk {
    const window = this.#window;
    const start = window.offset;
    const whole = yield* window.wholeValue();
    const bytes = whole ?? Buffer.from(window.ahead(REJECT_TEXT_BYTES));
    if (whole) window.offset += whole.length;
    if (kind !== 'other') this.#rowsFound++;
    if (whole || (yield* window.skipValue())) yield { kind, place, start, end: window.offset, bytes };
    else this.unfinished ??= { start, end: window.offset, bytes };
  }

  #parse(bytes: Buffer | undefined): Json | undefined {
    return bytes && parseScriptJson(this.#decode(bytes, 0, bytes.length));
  }
}
