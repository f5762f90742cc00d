/** Counts the values that did not fit their columns, so that none goes missing from a query in silence. */

import { flatColumnTypes } from '../../model/shapes/flat-fields.js';
import type { ColumnType } from '../../model/tables.js';

/** By column: how many values, and the key in `extra` of the first. It holds no value, since a purge would miss that. */
export type UnconvertedCounts = Readonly<Record<string, { readonly count: number; readonly keptAs: string }>>;

const formsByType: Readonly<Record<ColumnType, string>> = {
  string: 'plain text',
  integer: 'a whole number',
  number: 'a number without a unit',
  boolean: 'true or false',
  datetime: 'an ISO 8601 time',
  object: 'a JSON object',
  array: 'a JSON array',
};

const formsByColumn: Readonly<Record<string, string>> = {
  customMeasurements: 'a JSON object of numbers',
  itemCount: 'a whole number from 1',
  itemId: 'a text of at most 256 characters',
  severityLevel: 'a level from 0 to 4',
};

export function addCounts(
  before: UnconvertedCounts | undefined,
  more: UnconvertedCounts | undefined,
): UnconvertedCounts | undefined {
  if (!before || !more) return before ?? more;
  const sum = { ...before };
  for (const [column, { count, keptAs }] of Object.entries(more)) {
    sum[column] = { count: count + (before[column]?.count ?? 0), keptAs: before[column]?.keptAs ?? keptAs };
  }
  return sum;
}

/** For each column: the count, the form that the column takes, and how a query gets at the values. */
export function describeUnconverted(counts: UnconvertedCounts): string[] {
  return Object.entries(counts).map(([column, { count, keptAs }]) => {
    const form = formsByColumn[column] ?? formsByType[flatColumnTypes.get(column) ?? 'string'];
    const values = count === 1 ? '1 value' : `${count} values`;
    return `${values} of ${column} could not be converted: the column takes ${form}. Read what was written with extra->>'${keptAs}' in SQL.`;
  });
}
