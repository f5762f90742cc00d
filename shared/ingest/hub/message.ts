import { isUtf8 } from 'node:buffer';
import { isDeeperThan, isJsonObject, type JsonObject, parseWellFormedJson } from '../../base/json.js';
import { toText } from '../../model/conversions.js';
import { checkItemSize } from '../../model/flatten.js';
import type { Item } from '../../model/item.js';
import { ItemBuilder } from '../../model/item-builder.js';
import { limits, RecordError } from '../../model/limits.js';
import { tables } from '../../model/tables.js';
import { type Entry, REJECT_TEXT_BYTES, type Span, type TailEntry } from '../formats/format.js';
import { JsonSplitter } from '../formats/json/json-splitter.js';
import { idWithinPartition } from './message-id.js';

/** One event of a hub, as the trigger or a Capture file has it. */
export interface HubMessage {
  readonly partition?: string;
  readonly sequenceNumber: number;
  /** A canonical timestamp. */
  readonly enqueuedTime: string;
  readonly body: Buffer;
}

export type Piece = Exclude<Entry, TailEntry>;

/** A body that opens so is telemetry even when the rest is damaged. */
const envelopeOpening = /^\uFEFF?\s*\{\s*"records"\s*:\s*\[\s*[{\]]/;
const OPENING_BYTES = 256;

/** The records of a `{"records":[…]}` body, or else one `otherEvents` item. All of them lie at `span`. */
export function entriesOfMessage(message: HubMessage, { start, end }: Span): Entry[] {
  return piecesOfMessage(message).map((entry) => ({ ...entry, start, end }));
}

/** The same entries, each with its place in the body. */
export function piecesOfMessage(message: HubMessage): Piece[] {
  const { body } = message;
  if (envelopeOpening.test(body.toString('utf8', 0, OPENING_BYTES))) return piecesOfEnvelope(body);

  const text = isUtf8(body) ? body.toString() : undefined;
  const object = objectIn(text);
  if (object && holdsRecords(object)) return piecesOfEnvelope(body);
  const span = { start: 0, end: body.length };
  try {
    return [{ kind: 'item', ...span, item: plainEvent(message, text, object) }];
  } catch (error) {
    if (!(error instanceof RecordError)) throw error;
    return [{ kind: 'reject', ...span, reason: error.message, text: body.toString('utf8', 0, REJECT_TEXT_BYTES) }];
  }
}

function piecesOfEnvelope(body: Buffer): Piece[] {
  const splitter = new JsonSplitter();
  const pieces = [...splitter.push(body)].filter((entry) => entry.kind !== 'tail');
  const tail = splitter.tail();
  // A message is whole, so nothing can complete its tail.
  return tail ? [...pieces, { ...tail, kind: 'reject' }] : pieces;
}

function objectIn(text: string | undefined): JsonObject | undefined {
  const value = text?.trimStart().startsWith('{') ? parseWellFormedJson(text.trimStart()) : undefined;
  return isJsonObject(value) && !isDeeperThan(value, limits.depth) ? value : undefined;
}

function holdsRecords({ records }: JsonObject): boolean {
  return Array.isArray(records) && records.length > 0 && records.every(isJsonObject);
}

function plainEvent(message: HubMessage, text: string | undefined, object: JsonObject | undefined): Item {
  const builder = new ItemBuilder(tables.otherEvents);
  builder.fill('timestamp', message.enqueuedTime);
  builder.fill('itemId', idWithinPartition(message.sequenceNumber, message.enqueuedTime, message.body));
  builder.fill('itemCount', 1);
  builder.fill('name', toText(object?.category) ?? toText(object?.type));
  builder.fill('body', text ?? message.body.toString('base64'));
  builder.fill('partition', message.partition);
  builder.fill('sequenceNumber', message.sequenceNumber);
  if (text === undefined) builder.keep('bodyEncoding', 'base64');
  const bare = { ...builder.item } as Item;
  checkItemSize(bare);
  if (!object) return bare;
  try {
    builder.addAll('extra', 'body', object);
    checkItemSize(builder.item);
    return builder.item as Item;
  } catch (error) {
    // The fields only repeat the body for filters, so an item that has no room for them loses nothing.
    if (error instanceof RecordError) return bare;
    throw error;
  }
}
