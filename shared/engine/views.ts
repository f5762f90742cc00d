import { groupBy } from '../base/batches.js';
import { settleAll } from '../base/settle-all.js';
import { hullOf, touchesDay } from '../base/time-range.js';
import { quoteName, rangeCondition, scanOf, storedType } from '../duckdb/sql-text.js';
import { type Column, type TableName, tables } from '../model/tables.js';
import type { Lake } from '../store/lake/lake.js';
import { bytesOfColumns, fingerprint, type LakeFile, totalSize } from '../store/lake/layout.js';
import type { CacheUse } from './cached-copy.js';
import { Extracts } from './extracts.js';
import type { TableNeed, Views } from './needs.js';

/** Works out which local files make up each table that a query needs, and the SELECT that presents them. */
export class ViewBuilder {
  readonly #lake: Lake;
  readonly #extracts: Extracts;

  constructor(lake: Lake) {
    this.#lake = lake;
    this.#extracts = new Extracts(lake.access);
  }

  async build(needs: readonly TableNeed[], use: CacheUse): Promise<Views> {
    const wanted = await settleAll(new Set(needs.map((need) => need.table)), 4, async (table) => {
      const own = needs.filter((need) => need.table === table);
      const ranges = own.map((need) => need.range ?? {});
      const { stored, days } = await this.#lake.filesToRead(table, ranges);
      this.#extracts.dropCompacted(table, days);
      return { table, own, ranges, stored, days };
    });
    // While the segments are few, their extracts get every column, and so serve the next query too.
    const segmentBytes = totalSize(wanted.flatMap(({ days }) => days.flatMap((day) => day.segments)));
    const areSegmentsFew = segmentBytes <= this.#lake.access.cache.capacity / 8;

    const views = new Map<TableName, string>();
    for (const { table, own, ranges, stored, days } of wanted) {
      const columns = columnsOf(table, own);
      const extracts: string[] = [];
      const unsliced = new Set(stored);
      const describedByDay = groupBy(
        stored.filter((file) => file.bounds),
        (file) => file.firstDay,
      );
      for (const files of days) {
        const range = hullOf(ranges.filter((each) => touchesDay(each, files.day)));
        const parts = describedByDay.get(files.day) ?? [];
        const isSliced = this.#overfillsCache([...parts, ...files.segments], columns);
        const request = { ...use, range, isSliced, columns };
        if (files.segments.length > 0) {
          const widened = areSegmentsFew ? { ...request, isSliced: false, columns: tables[table].columns } : request;
          extracts.push(...(await this.#extracts.ofSegments(files, widened)));
        }
        if (isSliced && !this.#lake.access.files.folder) {
          extracts.push(...(await this.#extracts.ofParts(parts, request)));
          for (const part of parts) unsliced.delete(part);
        }
      }
      const paths = [...extracts, ...(await this.#lake.access.files.paths([...unsliced], { ...use, columns }))];
      // A part can be replaced under the same name, so the fingerprint keeps stale plans and results from being reused.
      const version = `/* ${fingerprint([...unsliced])} */`;
      views.set(table, `${selectOver(paths, columns, own)} ${version}`);
    }
    return views;
  }

  /**
   * Late items widen a file's bounds, so even a short range can touch most of a day's files. Files have `columnBytes`
   * only on a day that the range covers in part. Other days count as zero, since slicing would not shrink them.
   */
  #overfillsCache(files: readonly LakeFile[], columns: readonly Column[]): boolean {
    const names = columns.map(({ name }) => name);
    const bytes = files.reduce((sum, file) => sum + bytesOfColumns(file, names), 0);
    return bytes > this.#lake.access.cache.capacity / 2;
  }
}

/** A column that was not fetched must not be in the view: its bytes in a cached file are zeros. */
function columnsOf(table: TableName, needs: readonly TableNeed[]): readonly Column[] {
  const all = tables[table].columns;
  if (needs.some((need) => !need.columns)) return all;
  const names = new Set(needs.flatMap((need) => [...(need.columns ?? []), ...(need.range ? ['timestamp'] : [])]));
  const named = all.filter((column) => names.has(column.name));
  return named.length > 0 ? named : all.filter((column) => column.name === 'itemType');
}

function selectOver(paths: readonly string[], columns: readonly Column[], needs: readonly TableNeed[]): string {
  const derived = new Map(needs.flatMap((need) => need.derived ?? []).map((each) => [each.name, each.expression]));
  const list = [
    ...columns.filter(({ name }) => !derived.has(name)).map(({ name }) => quoteName(name)),
    ...[...derived].map(([name, expression]) => `${expression} AS ${quoteName(name)}`),
  ];
  const nulls = columns.map((column) => `NULL::${storedType(column)} AS ${quoteName(column.name)}`);
  const rows = paths.length > 0 ? scanOf(paths, columns) : `(SELECT ${nulls.join(', ')} LIMIT 0)`;
  return `SELECT ${list.join(', ')} FROM ${rows} WHERE ${needs.map(({ only }) => rangeCondition(only ?? {})).join(' AND ')}`;
}
