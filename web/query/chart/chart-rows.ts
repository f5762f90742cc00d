/** Turns a result into rows of plain values, which is all that a chart can draw. */

import type { Json } from '../../../shared/base/json.js';
import { DAY, HOUR, MINUTE, SECOND } from '../../../shared/base/units.js';
import type { Row, RowSet } from '../../../shared/model/result.js';
import type { Column } from '../../../shared/model/tables.js';
import { numberOf, textOf } from '../../format/values.js';
import type { QueryAnswer } from '../answer.js';

export interface ChartColumn extends Column {
  /** It was a timespan, and now holds milliseconds. */
  readonly isDuration?: boolean;
}

export interface ChartRows extends RowSet {
  readonly columns: readonly ChartColumn[];
}

export function chartRows(result: Pick<QueryAnswer, 'columns' | 'rows' | 'types'>): ChartRows {
  return expandSeries(result) ?? readScalars(result);
}

/** A dynamic value that is not an array, such as a custom key, names a group or is a measurement. */
function readScalars({ columns, rows, types = [] }: Pick<QueryAnswer, 'columns' | 'rows' | 'types'>): ChartRows {
  const read = columns.map((column, index): ChartColumn => {
    if (types[index] === 'timespan') return { ...column, type: 'number', isDuration: true };
    if (types[index] !== 'dynamic') return column;
    return { ...column, type: typeOfValues(rows.map((row) => row[column.name] ?? null)) };
  });
  const durations = read.filter(({ isDuration }) => isDuration);
  const inMilliseconds = (row: Row): Row => ({
    ...row,
    ...Object.fromEntries(durations.map(({ name }) => [name, millisecondsOf(textOf(row[name]))])),
  });
  return { columns: read, rows: durations.length > 0 ? rows.map(inMilliseconds) : rows };
}

/**
 * `make-series` gives a row for each group, with an array for the axis and one for each measure. This gives a row for
 * each point, with the axis first. Single numbers, such as those that a fit adds, are no part of a series.
 */
function expandSeries({ columns, rows }: RowSet): ChartRows | undefined {
  const valuesOf = (name: string): Json[] => rows.map((row) => row[name] ?? null);
  const arrays = columns
    .filter(({ name }) => rows.length > 0 && valuesOf(name).every(Array.isArray))
    .map(({ name }): Column => ({ name, type: typeOfValues(valuesOf(name).flatMap(elementsOf)) }));
  const measures = arrays.filter(({ type }) => type === 'number');
  const axis =
    arrays.find(({ type }) => type === 'datetime') ??
    measures.findLast(({ name }) => measures.length > 1 && valuesOf(name).map(elementsOf).every(risesEvenly));
  if (!axis || measures.length === 0) return undefined;

  const expanded = [axis, ...measures.filter((column) => column !== axis)];
  const firstArray = columns.findIndex(({ name }) => name === arrays[0]?.name);
  const groups = columns
    .filter(({ type }, index) => index < firstArray || type === 'string')
    .map(({ name }): Column => ({ name, type: 'string' }));
  const points = rows.flatMap((row) =>
    elementsOf(row[axis.name]).map((_, index) =>
      Object.fromEntries([
        ...groups.map(({ name }) => [name, row[name] ?? null]),
        ...expanded.map(({ name }) => [name, elementsOf(row[name])[index] ?? null]),
      ]),
    ),
  );
  return { columns: [...expanded, ...groups], rows: points };
}

function elementsOf(value: Json | undefined): Json[] {
  return Array.isArray(value) ? value : [];
}

function typeOfValues(values: readonly Json[]): Column['type'] {
  const present = values.filter((value) => value !== null);
  if (present.every((value) => typeof value === 'number')) return 'number';
  if (present.some((value) => typeof value === 'object')) return 'object';
  return present.every((value) => /^\d{4}-\d\d-\d\dT[\d:.]+Z$/.test(String(value))) ? 'datetime' : 'string';
}

function risesEvenly(values: readonly Json[]): boolean {
  const steps = values.slice(1).map((value, index) => (numberOf(value) ?? Number.NaN) - Number(values[index]));
  return steps.every((step) => step > 0 && Math.abs(step / (steps[0] ?? 1) - 1) < 1e-6);
}

/** From a timespan as KQL writes it: `-1.02:03:04.5`. */
function millisecondsOf(text: string): number | null {
  const match = /^(-?)(?:(\d+)\.)?(\d+):(\d+):([\d.]+)$/.exec(text);
  if (!match) return null;
  const length = [DAY, HOUR, MINUTE, SECOND].reduce(
    (sum, unit, index) => sum + unit * Number(match[index + 2] ?? 0),
    0,
  );
  return match[1] ? -length : length;
}
