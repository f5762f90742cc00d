import type { DuckDBDataChunk, DuckDBResult } from '@duckdb/node-api';
import { type Json, setKey } from '../base/json.js';
import type { Row, RowSet } from '../model/result.js';
import type { Column } from '../model/tables.js';
import { keepByteOrderMarks, numberFields } from './client-fixes.js';
import { type JsonForm, jsonFormOf } from './json-values.js';

keepByteOrderMarks();

/** Receives each value and its column's name, and can stop the reading by throwing. */
export type Weigh = (name: string, value: Json) => void;

/** Turns the chunks of one DuckDB result into rows. */
export class RowReader {
  readonly columns: readonly Column[];
  readonly #fields: readonly (JsonForm & { name: string })[];
  readonly #weigh: Weigh | undefined;

  constructor(result: DuckDBResult, weigh?: Weigh) {
    this.#fields = distinctNames(result.columnNames()).map((name, index) => ({
      name,
      ...jsonFormOf(result.columnType(index)),
    }));
    // DuckDB has one JSON type, for objects and arrays alike.
    this.columns = this.#fields.map(({ name, type }, index) => ({
      name,
      type: name === 'details' && result.columnType(index).alias === 'JSON' ? 'array' : type,
    }));
    this.#weigh = weigh;
  }

  read(chunk: DuckDBDataChunk): RowSet {
    const rows = Array.from({ length: chunk.rowCount }, (): Row => ({}));
    this.#fields.forEach(({ name, convert }, column) => {
      const vector = chunk.getColumnVector(column);
      numberFields(vector.type);
      rows.forEach((row, index) => {
        const value = convert(vector.getItem(index));
        this.#weigh?.(name, value);
        setKey(row, name, value);
      });
    });
    return { columns: this.columns, rows };
  }
}

/** A row is an object, so the second `name` of a join becomes `name_1`. */
function distinctNames(names: readonly string[]): string[] {
  const taken = new Set(names);
  return names.map((name, index) => {
    if (names.indexOf(name) === index) return name;
    let suffix = 1;
    while (taken.has(`${name}_${suffix}`)) suffix++;
    taken.add(`${name}_${suffix}`);
    return `${name}_${suffix}`;
  });
}
