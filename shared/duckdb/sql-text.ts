/** Pieces of DuckDB SQL for the places where a parameter cannot stand. */

import type { TimeRange } from '../base/timestamp.js';
import type { Column } from '../model/tables.js';
import { type ColumnType, mapColumns } from '../model/tables.js';

/** Bloom filters lie outside the column chunks, so a file that is fetched in part could not use them. */
export const parquetFormat = 'FORMAT parquet, COMPRESSION zstd, WRITE_BLOOM_FILTER false';

/** With items of up to a megabyte, this fits the memory of a database from `openBatchDatabase`; 64 does not. */
export const SAFE_ROW_GROUP_MEGABYTES = 40;

/**
 * Bounds a row group by its bytes, and so needs a database from `openBatchDatabase`.
 * On telemetry, level 1 is faster than zstd's default and no larger.
 */
export function partFormat(rowGroupMegabytes = SAFE_ROW_GROUP_MEGABYTES): string {
  return `${parquetFormat}, COMPRESSION_LEVEL 1, ROW_GROUP_SIZE_BYTES '${rowGroupMegabytes}MiB'`;
}

export function quoteText(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/**
 * A relation over local files, read through the declared columns: a file that is older than a column gives null for it.
 * It also has the hidden columns `file_index` and `file_row_number`.
 */
export function scanOf(paths: readonly string[], columns: readonly Column[]): string {
  const fields = columns.map((column) => {
    const name = quoteText(column.name);
    return `${name}: {name: ${name}, type: ${quoteText(storedType(column))}, default_value: NULL}`;
  });
  return `read_parquet(${listOf(paths)}, hive_partitioning = false, schema = MAP {${fields.join(', ')}})`;
}

export function rangeCondition({ from, to }: TimeRange): string {
  const bounds = [from && `>= TIMESTAMPTZ ${quoteText(from)}`, to && `< TIMESTAMPTZ ${quoteText(to)}`];
  return bounds.flatMap((bound) => (bound ? `"timestamp" ${bound}` : [])).join(' AND ') || 'true';
}

export function listOf(texts: readonly string[]): string {
  return `[${texts.map(quoteText).join(', ')}]`;
}

const sqlTypes: Readonly<Record<ColumnType, string>> = {
  string: 'VARCHAR',
  integer: 'BIGINT',
  number: 'DOUBLE',
  boolean: 'BOOLEAN',
  datetime: 'TIMESTAMPTZ',
  array: 'JSON',
  object: 'JSON',
};

export function storedType({ name, type }: Column): string {
  return mapColumns[name] ? `MAP(VARCHAR, ${sqlTypes[mapColumns[name]]})` : sqlTypes[type];
}

/** A JSON Pointer, because a JSONPath cannot name every key. */
export function jsonPointer(keys: readonly string[]): string {
  return keys.map((key) => `/${key.replaceAll('~', '~0').replaceAll('/', '~1')}`).join('');
}
