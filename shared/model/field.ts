import { unknownName } from '../base/suggest.js';
import { type ColumnType, findTable, mapColumns, type Table, tableNames } from './tables.js';

/** A column, or one key of `customDimensions`, `customMeasurements` or `extra`. */
export interface Field {
  readonly kind: 'field';
  /** As typed: `duration`, `customDimensions.Tenant`. */
  readonly name: string;
  readonly column: string;
  readonly key?: string;
  /** `object` for a key of `extra`, which holds any JSON value. */
  readonly type: ColumnType;
}

const keyTypes = new Map<string, ColumnType>([...Object.entries(mapColumns), ['extra', 'object']]);

export function requireTable(name: string): Table {
  const table = findTable(name);
  if (!table) throw unknownName('unknown_table', 'table', name, tableNames, 404);
  return table;
}

export function findField(table: Table, name: string): Field | undefined {
  const { column, key } = splitName(name);
  if (key === '') return undefined;
  const type = key === undefined ? table.columnsByName.get(column)?.type : keyTypes.get(column);
  return type && { kind: 'field', name, column, key, type };
}

export function requireField(table: Table, name: string): Field {
  const field = findField(table, name);
  if (!field) throw unknownName('unknown_column', `column of ${table.name}`, name, fieldNamesLike(table, name));
  return field;
}

export function columnFields(table: Table): Field[] {
  return table.columns.map((column) => requireField(table, column.name));
}

/** What a wrong name may have been meant to be. */
export function fieldNamesLike(table: Table, name: string): string[] {
  const { key } = splitName(name);
  const columns = [...table.columnsByName.keys()];
  return key ? [...columns, ...[...keyTypes.keys()].map((column) => `${column}.${key}`)] : columns;
}

export function isExtraKey(field: Field): boolean {
  return field.column === 'extra' && field.key !== undefined;
}

function splitName(name: string): { column: string; key?: string } {
  const dot = name.indexOf('.');
  return dot < 0 ? { column: name } : { column: name.slice(0, dot), key: name.slice(dot + 1) };
}
