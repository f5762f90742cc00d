/** A table's columns as Parquet declares them. The types are those that DuckDB writes for `storedType`. */

import type { SchemaElement } from 'hyparquet';
import type { Column } from '../../../model/tables.js';
import { mapColumns } from '../../../model/tables.js';

export const text = { type: 'BYTE_ARRAY', converted_type: 'UTF8' } as const;
export const json = { type: 'BYTE_ARRAY', converted_type: 'JSON' } as const;

export const elements = {
  string: text,
  integer: { type: 'INT64', converted_type: 'INT_64' },
  number: { type: 'DOUBLE' },
  boolean: { type: 'BOOLEAN' },
  datetime: {
    type: 'INT64',
    converted_type: 'TIMESTAMP_MICROS',
    logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit: 'MICROS' },
  },
  array: json,
  object: json,
} as const;

export function schemaOf({ name, type }: Column): SchemaElement[] {
  const value = mapColumns[name];
  if (!value) return [{ name, repetition_type: 'OPTIONAL', ...elements[type] }];
  return [
    { name, repetition_type: 'OPTIONAL', num_children: 1, converted_type: 'MAP' },
    { name: 'key_value', repetition_type: 'REPEATED', num_children: 2 },
    { name: 'key', repetition_type: 'REQUIRED', ...text },
    { name: 'value', repetition_type: 'OPTIONAL', ...elements[value] },
  ];
}
