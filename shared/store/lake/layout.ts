/** The names of the lake's files. They are part of the stored format. */

import { byCount, groupBy, inBatches } from '../../base/batches.js';
import { hash128 } from '../../base/hash.js';
import { intersectRanges, isEmptyRange } from '../../base/time-range.js';
import type { TimeRange } from '../../base/timestamp.js';
import { dayOf, type Item, tableOf } from '../../model/item.js';
import type { TableName } from '../../model/tables.js';
import type { StoredObject } from '../../ports/object-store.js';

/** `incoming` holds segments, which may overlap. `tables` holds parts, which never do. */
export type Area = 'incoming' | 'tables';

export interface TableDay {
  readonly table: TableName;
  readonly day: string;
}

/** A part, a segment or a bundle. Its bounds and columns are there when its footer has been read. */
export interface LakeFile extends StoredObject {
  /** The time from its first item through its last. Null for a part that has lost every item. */
  readonly bounds?: TimeRange | null;
  /** The columns that it has, with their sizes. A column that was declared after it was written is missing. */
  readonly columnBytes?: ReadonlyMap<string, number>;
}

/** In order of arrival: the parts, then the segments. Of several copies of an item, the first in that order counts. */
export interface DayFiles extends TableDay {
  readonly parts: readonly LakeFile[];
  readonly segments: readonly LakeFile[];
}

/** A part or a bundle, with the first and the last day that it can hold items of. */
export interface StoredFile extends LakeFile {
  readonly firstDay: string;
  readonly lastDay: string;
}

/** What a read of some ranges of a table takes. */
export interface FilesToRead {
  /** Bundles and parts, by their first day. No item is in two of them. They can hold items outside the ranges. */
  readonly stored: readonly StoredFile[];
  /** Each day that the ranges touch. A segment's item counts unless one of its day's `parts` has it. */
  readonly days: readonly DayFiles[];
}

const fileNames: Record<Area, RegExp> = {
  incoming: /\/date=(\d{4}-\d\d-\d\d)\/[0-9a-f]{32}\.parquet$/,
  tables: /\/date=(\d{4}-\d\d-\d\d)\/part-\d{6,}\.parquet$/,
};

export function prefixOf(area: Area, table: TableName, day?: string): string {
  return day === undefined ? `${area}/${table}/` : `${area}/${table}/date=${day}/`;
}

/** Undefined for a file that is not ours, such as Spark's `_SUCCESS`. */
export function dayInName(area: Area, name: string): string | undefined {
  return fileNames[area].exec(name)?.[1];
}

export function segmentName({ table, day }: TableDay, content: Uint8Array): string {
  return `${prefixOf('incoming', table, day)}${hash128(content)}.parquet`;
}

/** The lowest free number, not the one after the highest: a writer whose listing missed a part must collide with it. */
export function nextPartName({ table, day, parts }: DayFiles): string {
  const taken = new Set(parts.map((part) => part.name));
  for (let number = 1; ; number++) {
    const name = `${prefixOf('tables', table, day)}part-${String(number).padStart(6, '0')}.parquet`;
    if (!taken.has(name)) return name;
  }
}

/** Differs as soon as one of the files is added, replaced or removed. */
export function fingerprint(files: readonly StoredObject[]): string {
  return hash128(files.map(identityOf).join('\n'));
}

export function identityOf(file: StoredObject): string {
  return `${file.name} ${file.version}`;
}

export function totalSize(files: readonly { size: number }[]): number {
  return files.reduce((sum, file) => sum + file.size, 0);
}

export function mayHoldItemsIn({ bounds }: LakeFile, range: TimeRange): boolean {
  return bounds === undefined || (bounds !== null && !isEmptyRange(intersectRanges(bounds, range)));
}

/** Zero for a file whose footer has not been read. */
export function bytesOfColumns({ columnBytes }: LakeFile, columns: readonly string[]): number {
  return columnBytes ? columns.reduce((sum, name) => sum + (columnBytes.get(name) ?? 0), 0) : 0;
}

export function fileBatches(files: readonly LakeFile[], limit: { bytes: number; files: number }): LakeFile[][] {
  return inBatches(files, byCount(limit.files), { most: limit.bytes, weigh: (file: LakeFile) => file.size });
}

export function byTableAndDay(items: readonly Item[]): (TableDay & { items: Item[] })[] {
  return [...groupBy(items, (item) => item.itemType).values()].flatMap((ofTable) => {
    const table = tableOf(ofTable[0] as Item).name;
    return [...groupBy(ofTable, dayOf)].map(([day, ofDay]) => ({ table, day, items: ofDay }));
  });
}

/** One table's day that holds items. */
export interface LakeDay {
  readonly day: string;
  /** What a read of the whole day would fetch. */
  readonly bytes: number;
}
