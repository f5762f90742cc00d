/**
 * Writes bytes, because joining strings makes several kilobytes of garbage for each record. With strings, `backsight
 * ingest` takes about 9% more CPU time on diagnostic-settings files, whose records all need a hash.
 */

import type { Json } from '../base/json.js';

const QUOTE = 0x22;
const BACKSLASH = 0x5c;

let output = Buffer.allocUnsafe(64 * 1024);

/**
 * JSON without spaces, and with every object's keys in the order of their UTF-16 units, as UTF-8.
 * The bytes are valid until the next call.
 */
export function canonicalJson(value: Json): Uint8Array {
  const end = writeValue(value, 0);
  return output.subarray(0, end);
}

/** Each of these writers returns the offset after what it wrote. */
function writeValue(value: Json | undefined, start: number): number {
  if (typeof value === 'string') return writeString(value, start);
  if (typeof value !== 'object' || value === null) return writeText(JSON.stringify(value), start);
  if (Array.isArray(value)) {
    let at = writeMark('[', start);
    for (const [index, element] of value.entries()) at = writeValue(element, index > 0 ? writeMark(',', at) : at);
    return writeMark(']', at);
  }
  let at = writeMark('{', start);
  for (const [index, key] of Object.keys(value).sort().entries()) {
    at = writeMark(':', writeString(key, index > 0 ? writeMark(',', at) : at));
    at = writeValue(value[key], at);
  }
  return writeMark('}', at);
}

function writeString(text: string, start: number): number {
  const bytes = reserve(start + text.length + 2);
  let at = start;
  bytes[at++] = QUOTE;
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    if (unit < 0x20 || unit > 0x7f || unit === QUOTE || unit === BACKSLASH)
      return writeText(JSON.stringify(text), start);
    bytes[at++] = unit;
  }
  bytes[at++] = QUOTE;
  return at;
}

/** Stores one ASCII character itself, because a call into Node for each would cost all that the bytes save. */
function writeMark(mark: string, start: number): number {
  reserve(start + 1)[start] = mark.charCodeAt(0);
  return start + 1;
}

function writeText(text: string, start: number): number {
  return start + reserve(start + 3 * text.length).write(text, start);
}

function reserve(length: number): Buffer {
  if (length > output.length) output = Buffer.concat([output], 2 * length);
  return output;
}
