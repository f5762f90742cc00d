import type { TimeRange } from '../../base/timestamp.js';
import { type TableName, tableNames } from '../../model/tables.js';
import type { Lake } from '../../store/lake/lake.js';

export function tableAfter(table: TableName, among: readonly TableName[] = tableNames): TableName | undefined {
  return among[among.indexOf(table) + 1];
}

/** How far a walk over tables and their days has come. Tables count alike, and days by their bytes in the lake. */
export async function progressAt(
  lake: Lake,
  range: TimeRange,
  at: { table: TableName; day?: string },
  among: readonly TableName[] = tableNames,
): Promise<number> {
  const days = await lake.days(at.table, range);
  const bytesOf = (some: typeof days): number => some.reduce((sum, { bytes }) => sum + bytes, 0);
  const withinTable = bytesOf(days.filter(({ day }) => day < (at.day ?? ''))) / (bytesOf(days) || 1);
  return (among.indexOf(at.table) + withinTable) / among.length;
}
