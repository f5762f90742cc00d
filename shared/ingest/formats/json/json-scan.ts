import { isJsonObject, type Json, parseWellFormedJson, tryParseJson } from '../../../base/json.js';
import { shapes, sourceTimeOf } from '../../../model/flatten.js';
import { limits } from '../../../model/limits.js';
import {
  BACKSLASH,
  CARRIAGE_RETURN,
  CLOSE_BRACE,
  CLOSE_BRACKET,
  COLON,
  COMMA,
  LINE_FEED,
  OPEN_BRACE,
  OPEN_BRACKET,
  QUOTE,
  SPACE,
} from '../bytes/punctuation.js';

/** The offset after an object, or why there is none. */
export type ScanResult = number | 'unfinished' | 'broken' | 'too-large' | 'too-deep';

/** Finds the end of the object at `start` by its brackets, and notices when a truncated object runs into the next record. */
export function scanObject(bytes: Buffer, start: number, oneLine = false): ScanResult {
  const stop = Math.min(bytes.length, start + limits.recordBytes);
  const open: number[] = [];
  let previous = COLON;
  for (let at = start; at < stop; at++) {
    const byte = bytes[at] as number;
    if (byte === QUOTE) {
      at = endOfString(bytes, at + 1, stop);
      if (at < stop && bytes[at] === LINE_FEED) return 'broken';
    } else if (byte === OPEN_BRACE || byte === OPEN_BRACKET) {
      const valueExpected = previous === COLON || open.at(-1) === OPEN_BRACKET;
      if (!valueExpected) return 'broken';
      open.push(byte);
      if (open.length > limits.depth) return 'too-deep';
    } else if (byte === CLOSE_BRACE || byte === CLOSE_BRACKET) {
      open.pop();
      if (open.length === 0) return at + 1;
    } else if (byte === LINE_FEED && (oneLine || isRecordLine(bytes, at + 1))) {
      return 'broken';
    }
    if (byte > SPACE) previous = byte;
  }
  return stop - start === limits.recordBytes ? 'too-large' : 'unfinished';
}

/** Whitespace, and the punctuation of the array or envelope around records. */
export function isBetweenRecords(byte: number | undefined): boolean {
  return (
    isWhitespace(byte) || byte === COMMA || byte === OPEN_BRACKET || byte === CLOSE_BRACKET || byte === CLOSE_BRACE
  );
}

const envelopeOpening = /^\{\s*"records"\s*:\s*\[/;

/** The offset after `{"records":[`, if that stands at `start`. */
export function endOfEnvelopeOpening(bytes: Buffer, start: number): number | undefined {
  let key = start + 1;
  while (isWhitespace(bytes[key])) key++;
  // Spares nearly every record the regular expression: its first key does not start with "rec".
  if (bytes[key + 1] !== 0x72 || bytes[key + 3] !== 0x63) return undefined;
  const match = envelopeOpening.exec(bytes.toString('latin1', start, key + 100));
  return match ? start + match[0].length : undefined;
}

const MOST_ENVELOPE_KEY_BYTES = 8192;

/**
 * The offset after an envelope whose further keys begin at `start`, as Stream Analytics adds them behind `records`.
 * Undefined for any other text, and for keys that hold a list of objects, since those may be records.
 */
export function endOfEnvelopeKeys(bytes: Buffer, start: number): number | 'unfinished' | undefined {
  const object = Buffer.concat([Buffer.of(OPEN_BRACE), bytes.subarray(start, start + MOST_ENVELOPE_KEY_BYTES)]);
  const end = scanObject(object, 0);
  if (end === 'unfinished' && object.length <= MOST_ENVELOPE_KEY_BYTES) return end;
  if (typeof end !== 'number') return undefined;
  const text = object.toString('utf8', 0, end);
  return tryParseJson(text) !== undefined && !/\[\s*\{/.test(text) ? start + end - 1 : undefined;
}

/** No match of a `resumePattern` looks further back or ahead than this. */
export const RESUME_PATTERN_REACH = 400;

const knownOpenings = ['records" ?: ?\\[', ...shapes.map(({ opening }) => opening.source)];

const unindentedLine = /\n(?=[^\s"}\]])/;
/** A line end, unless it follows a `{` at the end of the bytes so far: that brace may open an indented record. */
const lineEnd = /\n(?:(?<!\{\s{0,100})|(?!\s{0,100}(?:"\w{0,60}(?:" ?:? ?)?)?$))/;

/** Matches where reading can go on after damage that begins with `text`: at the next record, or the next line. */
export function resumePattern(text: string): RegExp {
  const ownKey = /^\{\s{0,100}"(\w{1,60})"/.exec(text)?.[1];
  const openings = ownKey ? [...knownOpenings, `${ownKey}"`] : knownOpenings;
  const nextRecord = `(?<!: ?)\\{\\s{0,100}"(?:${openings.join('|')})`;
  const isIndented = /^\{[ \t\r]{0,100}\n/.test(text);
  return new RegExp(`${nextRecord}|${(isIndented ? unindentedLine : lineEnd).source}`, 'g');
}

function isWhitespace(byte: number | undefined): boolean {
  return byte === SPACE || byte === LINE_FEED || byte === CARRIAGE_RETURN || byte === 0x09;
}

/** The closing quote, a line feed (which no JSON string holds), or `stop`. */
function endOfString(bytes: Buffer, from: number, stop: number): number {
  for (let at = from; at < stop; at++) {
    const byte = bytes[at];
    if (byte === QUOTE || byte === LINE_FEED) return at;
    if (byte === BACKSLASH && bytes[at + 1] !== LINE_FEED) at++;
  }
  return stop;
}

function isRecordLine(bytes: Buffer, start: number): boolean {
  if (bytes[start] !== OPEN_BRACE) return false;
  const end = scanObject(bytes, start, true);
  const value = typeof end === 'number' ? tryParseJson(bytes.toString('utf8', start, end)) : undefined;
  return isJsonObject(value) && sourceTimeOf(value) !== undefined;
}

const stringOrNonNumber = /"[^"\\]*(?:\\.[^"\\]*)*"|NaN|-?Infinity/g;

/** Also takes the bare `NaN` and `Infinity` that Python writes. `NaN` is a data frame's empty cell, and so is null. */
export function parseScriptJson(text: string): Json | undefined {
  const value = parseWellFormedJson(text);
  if (value !== undefined || !/NaN|Infinity/.test(text)) return value;
  return parseWellFormedJson(
    text.replace(stringOrNonNumber, (token) => {
      if (token.startsWith('"')) return token;
      return token === 'NaN' ? 'null' : `"${token}"`;
    }),
  );
}
