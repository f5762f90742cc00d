/** A bundle's name says which parts it stands for, so a listing is enough to use it. It is part of the stored format. */

import { randomUUID } from 'node:crypto';
import { hash128 } from '../../../base/hash.js';
import { DAY, MEGABYTE } from '../../../base/units.js';
import { type TableName, tables } from '../../../model/tables.js';
import type { StoredObject } from '../../../ports/object-store.js';
import { type DayFiles, fingerprint } from '../layout.js';

export type DayParts = Pick<DayFiles, 'day' | 'parts'>;

/** A copy of the small parts of some days of one month. */
export interface Bundle extends StoredObject {
  readonly table: TableName;
  readonly firstDay: string;
  readonly lastDay: string;
  /** For each of its days, how many small parts it holds. A late part gets a higher number, so it is not among them. */
  readonly counts: ReadonlyMap<string, number>;
  readonly digest: string;
  /** False while it is being written, and when its writer has crashed. */
  readonly isComplete: boolean;
}

/** A larger part takes longer to read than to open, so a copy would gain little. */
const SMALL_PART = MEGABYTE;

const bundleName = /\/(\d{4}-\d\d-\d\d)_(\d+(?:-\d+)*)_([0-9a-f]{16})_(\d+)_[0-9a-f]{8}\.parquet$/;

export function bundlePrefix(table: TableName): string {
  return `bundles/${table}/`;
}

export function isSmallPart(part: Pick<StoredObject, 'size'>): boolean {
  return part.size < SMALL_PART;
}

/** `days` are in order, with the parts that were copied. The random end keeps two writers off each other's file. */
export function newBundleName(table: TableName, days: readonly DayParts[], size: number): string {
  const [first, last] = [days[0], days.at(-1)] as [DayParts, DayParts];
  const span = (Date.parse(last.day) - Date.parse(first.day)) / DAY + 1;
  const countOf = new Map(days.map(({ day, parts }) => [day, parts.length]));
  const counts = Array.from({ length: span }, (_, index) => countOf.get(dayAfter(first.day, index)) ?? 0);
  const fields = [first.day, counts.join('-'), digestOf(table, days), size, randomUUID().slice(0, 8)];
  return `${bundlePrefix(table)}${fields.join('_')}.parquet`;
}

/** Undefined for a file that is not ours. */
export function parseBundle(table: TableName, file: StoredObject): Bundle | undefined {
  const [, firstDay = '', countList = '', digest = '', size] = bundleName.exec(file.name) ?? [];
  if (Number.isNaN(Date.parse(firstDay))) return undefined;
  const counts = new Map(countList.split('-').map((count, index) => [dayAfter(firstDay, index), Number(count)]));
  const lastDay = dayAfter(firstDay, counts.size - 1);
  return { ...file, table, firstDay, lastDay, counts, digest, isComplete: file.size === Number(size) };
}

/** The parts that a bundle stands for, out of a table's `days`. Undefined when one of them has changed or gone. */
export function sourcesOf(bundle: Bundle, days: readonly DayParts[]): DayParts[] | undefined {
  const sources = days
    .filter(({ day }) => bundle.counts.get(day))
    .map(({ day, parts }) => ({ day, parts: parts.filter(isSmallPart).slice(0, bundle.counts.get(day)) }));
  return digestOf(bundle.table, sources) === bundle.digest ? sources : undefined;
}

export function partsOf(days: readonly DayParts[]): DayFiles['parts'] {
  return days.flatMap(({ parts }) => parts);
}

/** It covers the columns too, because a release that knows fewer of them leaves the others out of its copy. */
export function digestOf(table: TableName, days: readonly DayParts[]): string {
  const columns = tables[table].columns.map(({ name }) => name);
  return hash128(`${fingerprint(partsOf(days))} ${columns.join(',')}`).slice(0, 16);
}

function dayAfter(day: string, count: number): string {
  return new Date(Date.parse(day) + count * DAY).toISOString().slice(0, 10);
}
