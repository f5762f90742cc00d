import { settleAll } from '../base/settle-all.js';
import { neededColumns, type TableNeed } from '../model/table-need.js';
import type { TableName } from '../model/tables.js';
import type { Lake } from '../store/lake/lake.js';
import { bytesOfColumns, type FilesToRead, type LakeFile, totalSize } from '../store/lake/layout.js';

/** Some files of one table, and what a read needs of them. */
export interface TableFiles extends FilesToRead {
  readonly table: TableName;
  readonly needs: readonly TableNeed[];
}

/** A copy holds the file's footer too, and takes whole blocks of the disk. */
const COPY_OVERHEAD = 24 * 1024;

export function listFiles(lake: Lake, all: readonly TableNeed[]): Promise<TableFiles[]> {
  return settleAll(new Set(all.map((need) => need.table)), 4, async (table) => {
    const needs = all.filter((need) => need.table === table);
    const ranges = needs.map((need) => need.range ?? {});
    return { table, needs, ...(await lake.filesToRead(table, ranges)) };
  });
}

export function filesIn({ stored, days }: FilesToRead): LakeFile[] {
  return [...stored, ...days.flatMap((day) => day.segments)];
}

/** An estimate, since two years of footers would take longer to read than the query takes. */
export async function fitsCache(lake: Lake, tables: readonly TableFiles[]): Promise<boolean> {
  const { capacity } = lake.access.cache;
  if (totalSize(tables.flatMap(filesIn)) <= capacity) return true;
  let bytes = 0;
  for (const files of tables) {
    const share = await shareOfColumns(lake, files);
    for (const { size } of filesIn(files)) bytes += Math.min(size, size * share + COPY_OVERHEAD);
  }
  return bytes <= capacity;
}

/** How much of a file the needed columns take, judged by the day in the middle. */
async function shareOfColumns(lake: Lake, files: TableFiles): Promise<number> {
  const middle = files.days[Math.floor(files.days.length / 2)];
  const sample = middle ? await lake.describeDay(files.table, middle.day) : [];
  return neededBytes(sample, files) / Math.max(totalSize(sample), 1);
}

/**
 * Whether the days at the ends of a range would fill the cache with rows that lie outside it. Late items widen a file's
 * bounds, so even a short range can touch most of a day's files. Only the files of such days come with their columns.
 */
export function overfillsCache(lake: Lake, tables: readonly TableFiles[]): boolean {
  const { cache, files } = lake.access;
  const isReadInPlace = files.folder !== undefined;
  const copied = (table: TableFiles): LakeFile[] => filesIn(isReadInPlace ? { ...table, stored: [] } : table);
  return tables.reduce((sum, table) => sum + neededBytes(copied(table), table), 0) > cache.capacity / 2;
}

function neededBytes(files: readonly LakeFile[], { table, needs }: TableFiles): number {
  const names = neededColumns(table, needs).map(({ name }) => name);
  return files.reduce((sum, file) => sum + bytesOfColumns(file, names), 0);
}
