import { isEmpty, type Json, type JsonObject } from '../base/json.js';
import type { Item } from './item.js';
import type { ItemBuilder, TableBasis, UnconvertedValue } from './item-builder.js';
import { limits, RecordError } from './limits.js';
import { classicShape } from './shapes/classic-record.js';
import { eventsApiShape } from './shapes/events-api.js';
import { flatShape } from './shapes/flat-record.js';
import { sdkShape } from './shapes/sdk-envelope.js';
import type { FlattenContext, Shape } from './shapes/shape.js';
import type { Table } from './tables.js';

export type { FlattenContext };

/** A record has the first shape that matches it. The last one matches every record. */
export const shapes: readonly Shape[] = [classicShape, sdkShape, eventsApiShape, flatShape];

export function shapeOf(record: JsonObject): Shape {
  return shapes.find((shape) => shape.matches(record)) ?? flatShape;
}

export interface Flattened {
  readonly table: Table;
  readonly basis: TableBasis;
  readonly unconverted?: readonly UnconvertedValue[];
  /** `itemId` is undefined when the record has no id; see `identity.ts`. */
  readonly item: Omit<Item, 'itemId'> & { timestamp: string; itemId?: string };
}

/** A smaller record cannot flatten to an item that is too large, so it is not measured. */
const ALWAYS_FITS_CHARACTERS = 30_000;

/**
 * Turns one record of any shape into an item, or throws `RecordError`. `text` is the record as its file has it.
 * The caller has already checked that the record is nested no deeper than `limits.depth`.
 */
export function flattenRecord(
  record: JsonObject,
  text: string | undefined,
  context: FlattenContext,
  columns?: readonly string[],
): Flattened {
  const builder = shapeOf(record).flatten(record, context, columns);
  checkTime(builder.item.timestamp, record, context);
  completeItem(builder, record, text);
  if (text === undefined || text.length > ALWAYS_FITS_CHARACTERS) checkItemSize(builder.item);
  const { table, basis, unconverted } = builder;
  return { table, basis, unconverted, item: builder.item as Flattened['item'] };
}

export function sourceTimeOf(record: JsonObject): Json | undefined {
  return shapeOf(record).timeOf(record);
}

export function checkItemSize(item: Partial<Item>): void {
  const bytes = Buffer.byteLength(JSON.stringify(item));
  if (bytes > limits.itemBytes) {
    throw new RecordError(`The item is too large: ${bytes} bytes, and Cosmos DB leaves room for ${limits.itemBytes}.`);
  }
}

function checkTime(timestamp: string | undefined, record: JsonObject, context: FlattenContext): void {
  if (timestamp !== undefined && timestamp >= limits.earliestTimestamp && timestamp <= context.latestTimestamp) return;
  const time = sourceTimeOf(record) ?? timestamp;
  if (isEmpty(time))
    throw new RecordError('The record has no time (time, TimeGenerated, timestamp or context.data.eventTime).');
  const shown = JSON.stringify(time).slice(0, 60);
  if (timestamp === undefined) throw new RecordError(`The record's time ${shown} is not a date and time.`);
  const fault = timestamp < limits.earliestTimestamp ? 'before 2000' : `more than ${limits.daysAhead} days ahead`;
  throw new RecordError(`The record's time ${shown} cannot be right: it is ${fault}.`);
}

/** Applies the defaults and derived columns that all shapes share. */
function completeItem(builder: ItemBuilder, record: JsonObject, text: string | undefined): void {
  const { item, table } = builder;
  if (table.name === 'customMetrics') {
    item.itemCount = 1;
    builder.fill('valueSum', item.value);
    if (item.valueSum !== undefined) {
      if (item.value !== item.valueSum) builder.keep('value', item.value);
      item.value = item.valueSum;
      builder.fill('valueCount', 1);
    }
  } else if (table.name === 'exceptions') {
    builder.fill('message', item.outerMessage);
  } else if (table.name === 'otherEvents' && record.itemType !== table.itemType) {
    const body = text === undefined || text.includes('\n') ? JSON.stringify(record) : text;
    if (item.body !== undefined) builder.keep('body', item.body);
    item.body = body;
  }
  item.itemCount ??= 1;
}
