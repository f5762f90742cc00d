import { ambiguousTime, fromEpoch, isNameOfATime } from '../../../model/shapes/record-time.js';
import { FileRefusedError } from '../format.js';
import { notAnExport } from '../refusals.js';
import type { CsvColumn } from './csv-header.js';
import { readWrittenTime } from './locale-times.js';

export function looksLikeTime(cell: string): boolean {
  return /\d[:.]\d\d/.test(cell) && readWrittenTime(cell) !== undefined;
}

/**
 * Where a query has renamed the time, gives that column its name back. `firstRow` shows which columns hold times, and
 * `chosen` is the user's choice among them.
 */
export function withTimeColumn(
  columns: readonly CsvColumn[],
  firstRow: readonly string[],
  chosen: string | undefined,
): readonly CsvColumn[] {
  if (columns.some(({ name }) => name === 'timestamp' || name === 'TimeGenerated')) return columns;
  const bareName = ({ name }: CsvColumn): string => name.replace(/\s*\[[^[\]]*\]$/, '');
  let time = columns.find((column) => bareName(column) === chosen);
  if (!time && columns.some(({ type }) => type === 'datetime')) return columns;

  const times = columns.filter(({ name, zone }, index) => {
    const cell = firstRow[index] ?? '';
    return zone === 'UTC' || looksLikeTime(cell) || (isNameOfATime(name) && fromEpoch(cell) !== undefined);
  });
  if (!time && times.length > 1) {
    const { code, message } = ambiguousTime(times.map(bareName));
    throw new FileRefusedError(code, message);
  }
  time ??= times[0];
  if (!time) throw notAnExport('it is a table without a timestamp or any other column of times');
  return columns.map((column) => (column === time ? { ...column, name: 'timestamp', type: 'datetime' } : column));
}
