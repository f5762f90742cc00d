/** Turns rows into Parquet's leaf columns. */

import type { Json } from '../../../base/json.js';
import { timestampToMicros } from '../../../base/timestamp.js';
import type { Item } from '../../../model/item.js';
import type { Column, Table } from '../../../model/tables.js';
import { mapColumns } from '../../../model/tables.js';
import { type EncodedValues, type LeafType, LeafValues, type Scalar } from './leaf-values.js';
import { Levels } from './levels.js';
import { elements, json, text } from './schema.js';

/** The values of one column, or of a map's keys or values, without the nulls: the levels say where those stand. */
export interface Leaf {
  readonly path: string[];
  readonly type: LeafType;
  readonly values: EncodedValues;
  readonly definitions: { readonly count: number; readonly bytes: Buffer };
  readonly repetitions?: Buffer;
}

interface ColumnWriter {
  readonly plainBytes: number;
  /** Rows come in order, and those whose value is null are left out. */
  add(row: number, value: Json): void;
  finish(rows: number): Leaf[];
}

/** The columns of one row group. */
export class Columns {
  rows = 0;
  readonly #names: string[];
  readonly #writers: ColumnWriter[];

  constructor({ columns }: Table) {
    this.#names = columns.map(({ name }) => name);
    this.#writers = columns.map((column) => {
      const mapValue = mapColumns[column.name];
      return mapValue ? new MapColumn(column.name, elements[mapValue].type) : new PlainColumn(column);
    });
  }

  get plainBytes(): number {
    return this.#writers.reduce((sum, writer) => sum + writer.plainBytes, 0);
  }

  /** It goes row by row, because an item's values lie together in memory, and `for…in` reads them without look-ups. */
  add(item: Item): void {
    const names = this.#names;
    const row = this.rows++;
    let position = -1;
    for (const name in item) {
      position++;
      const value = item[name];
      if (value === undefined || value === null) continue;
      // Ingestion's items have every column, in the table's order.
      this.#writers[names[position] === name ? position : names.indexOf(name)]?.add(row, value);
    }
  }

  finish(): Leaf[] {
    return this.#writers.flatMap((writer) => writer.finish(this.rows));
  }
}

class PlainColumn implements ColumnWriter {
  readonly #name: string;
  readonly #store: ((value: Json) => Scalar) | undefined;
  readonly #values: LeafValues;
  readonly #definitions = new Levels();
  #nextRow = 0;

  constructor({ name, type }: Column) {
    this.#name = name;
    if (type === 'datetime') this.#store = (time) => timestampToMicros(time as string);
    else if (elements[type] === json) this.#store = JSON.stringify;
    this.#values = new LeafValues(elements[type].type);
  }

  get plainBytes(): number {
    return this.#values.plainBytes;
  }

  add(row: number, value: Json): void {
    if (row > this.#nextRow) this.#definitions.add(0, row - this.#nextRow);
    this.#definitions.add(1);
    this.#nextRow = row + 1;
    this.#values.add(this.#store ? this.#store(value) : (value as Scalar));
  }

  finish(rows: number): Leaf[] {
    this.#definitions.add(0, rows - this.#nextRow);
    const { type } = this.#values;
    return [{ path: [this.#name], type, values: this.#values.finish(), definitions: this.#definitions.finish() }];
  }
}

/** Levels: 0 for no map, 1 for an empty one, 2 for a key, 3 for its value. A repetition of 0 starts a row. */
class MapColumn implements ColumnWriter {
  readonly #name: string;
  readonly #key = { values: new LeafValues(text.type), definitions: new Levels() };
  readonly #value: { values: LeafValues; definitions: Levels };
  readonly #repetitions = new Levels();
  #nextRow = 0;

  constructor(name: string, valueType: LeafType) {
    this.#name = name;
    this.#value = { values: new LeafValues(valueType), definitions: new Levels() };
  }

  get plainBytes(): number {
    return this.#key.values.plainBytes + this.#value.values.plainBytes;
  }

  add(row: number, value: Json): void {
    if (row > this.#nextRow) this.#addLevels(0, 0, row - this.#nextRow);
    this.#nextRow = row + 1;
    const map = value as Record<string, Scalar>;
    let repetition = 0;
    for (const key in map) {
      this.#addLevels(2, repetition, 1);
      this.#key.values.add(key);
      this.#value.values.add(map[key] as Scalar);
      repetition = 1;
    }
    if (repetition === 0) this.#addLevels(1, 0, 1);
  }

  finish(rows: number): Leaf[] {
    this.#addLevels(0, 0, rows - this.#nextRow);
    const repetitions = this.#repetitions.finish().bytes;
    return Object.entries({ key: this.#key, value: this.#value }).map(([leaf, { values, definitions }]) => ({
      path: [this.#name, 'key_value', leaf],
      type: values.type,
      values: values.finish(),
      definitions: definitions.finish(),
      repetitions,
    }));
  }

  #addLevels(definition: number, repetition: number, times: number): void {
    this.#key.definitions.add(definition, times);
    this.#value.definitions.add(definition === 2 ? 3 : definition, times);
    this.#repetitions.add(repetition, times);
  }
}
