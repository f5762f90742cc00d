import { isEmpty, isJsonObject, type Json, type JsonObject, setKey } from '../base/json.js';
import { toNumber, toText, unwrapJson } from './conversions.js';
import type { Item } from './item.js';
import { limits, RecordError } from './limits.js';
import { type Table, tables } from './tables.js';

/** An object under a longer path is not flattened: every key repeats the path, which could make the item huge. */
const LONGEST_FLATTENED_PATH = 200;

/** Starting with every column, in the table's order, gives a table's items one layout in V8 and in their JSON. */
const blankItems = new Map<Table, Partial<Item>>(
  Object.values(tables).map((table) => [
    table,
    Object.fromEntries(table.columns.map(({ name }) => [name, name === 'itemType' ? table.itemType : undefined])),
  ]),
);

/**
 * How a table was chosen. `name` is the record naming one of the ten telemetry tables, and `content` anything else in
 * the record. `assumption` means that the record did not tell, so another `--table` would have changed the result.
 */
export type TableBasis = 'name' | 'content' | 'assumption';

export type CustomColumn = 'customDimensions' | 'customMeasurements' | 'extra';

/** A value that is meant for `column` but does not fit it, and so lies in `extra` under `keptAs`. */
export interface UnconvertedValue {
  readonly column: string;
  readonly keptAs: string;
}

/** How scripts and spreadsheets write that there is no value. */
const nothing = /^\s*(?:null|\[\s*\]|\{\s*\})?\s*$/i;

/** Builds the item for one record. Every value goes into a column or into `extra`. */
export class ItemBuilder {
  readonly table: Table;
  readonly basis: TableBasis;
  readonly item: Partial<Item>;
  unconverted: UnconvertedValue[] | undefined;
  readonly #keys = { customDimensions: 0, customMeasurements: 0, extra: 0 };

  constructor(table: Table, basis: TableBasis = 'name') {
    this.basis = basis;
    this.table = table;
    this.item = { ...blankItems.get(table) };
  }

  /** Sets a column that is still empty, and says whether it did. */
  fill(column: string, value: Json | undefined): boolean {
    if (isEmpty(value) || this.item[column] !== undefined) return false;
    this.item[column] = value;
    return true;
  }

  /** Puts a value that has no column into `extra`, with one key for each non-empty value nested in it. */
  keep(path: string, value: Json | undefined): void {
    if (isEmpty(value)) return;
    if (typeof value !== 'object' || path.length > LONGEST_FLATTENED_PATH) {
      this.#addExtra(path, typeof value === 'number' && !Number.isFinite(value) ? String(value) : value);
    } else if (!Array.isArray(value)) {
      for (const key in value) this.keep(`${path}.${key}`, value[key]);
    } else if (value.length > 1) {
      this.#addExtra(path, value);
    } else {
      this.keep(path, value[0]);
    }
  }

  /** Notes that a value did not fit its column, so that the user is told. The caller keeps the value in `extra`. */
  noteUnconverted(column: string, keptAs: string, value: Json | undefined): void {
    // Another service's record may use a name of ours for something else.
    if (this.table === tables.otherEvents || isEmpty(value)) return;
    if (nothing.test(toText(value) ?? JSON.stringify(value))) return;
    this.unconverted ??= [];
    this.unconverted.push({ column, keptAs });
  }

  /** Returns false when the key is already in use. */
  addDimension(key: string, value: Json | undefined): boolean {
    return isEmpty(value) || this.#add('customDimensions', key, toText(value) ?? JSON.stringify(value));
  }

  /** Returns false when the key is already in use or the value is not a number. */
  addMeasurement(key: string, value: Json | undefined, path: string): boolean {
    const number = toNumber(value);
    // The key is the user's own text, which a file's entry must not hold.
    if (number === undefined) this.noteUnconverted('customMeasurements', `${path}.<name>`, value);
    return number !== undefined && this.#add('customMeasurements', key, number);
  }

  /** Takes a whole object of custom values, or its JSON text. */
  addAll(column: CustomColumn, path: string, value: Json): void {
    const object = unwrapJson(value);
    if (!isJsonObject(object)) {
      if (column !== 'extra') this.noteUnconverted(column, path, value);
      this.keep(path, object === null ? null : value);
      return;
    }
    for (const key in object) {
      const member = object[key];
      if (column === 'extra') this.keep(key, member);
      else if (
        !(column === 'customDimensions' ? this.addDimension(key, member) : this.addMeasurement(key, member, path))
      ) {
        this.keep(`${path}.${key}`, member);
      }
    }
  }

  /** `{"a.b": 1, "a": {"b": 2}}` has one path twice; the second becomes `a.b#2`. */
  #addExtra(path: string, value: Json): void {
    for (let key = path, copy = 2; !this.#add('extra', key, value); copy++) key = `${path}#${copy}`;
  }

  #add(column: CustomColumn, key: string, value: Json): boolean {
    this.item[column] ??= {};
    const values: JsonObject = this.item[column];
    if (Object.hasOwn(values, key)) return false;
    if (++this.#keys[column] > limits.customKeys) {
      throw new RecordError(`The record has more than ${limits.customKeys} keys for ${column}.`);
    }
    setKey(values, key, value);
    return true;
  }
}
