import { hullOf, touchesDay } from '../base/time-range.js';
import { quoteName, rangeCondition, scanOf, storedType } from '../duckdb/sql-text.js';
import { neededColumns } from '../model/table-need.js';
import { type TableName, tables } from '../model/tables.js';
import type { Pins } from '../store/cache/disk-cache.js';
import type { FileAccess } from '../store/cache/local-files.js';
import { fingerprint, totalSize } from '../store/lake/layout.js';
import { type CacheUse, Extracts } from './extracts.js';
import type { TableFiles } from './table-files.js';

/** Gets a table's files onto this machine, and writes the SELECT that presents them. */
export class ViewBuilder {
  readonly #access: FileAccess;
  readonly #extracts: Extracts;

  constructor(access: FileAccess) {
    this.#access = access;
    this.#extracts = new Extracts(access);
  }

  /** `copyPins` holds the copies of parts and bundles, and `use.pins` all else. */
  async build(
    wanted: readonly TableFiles[],
    use: CacheUse,
    copyPins: Pins = use.pins,
  ): Promise<Map<TableName, string>> {
    // While the segments are few, their extracts get every column, and so serve the next query too.
    const segmentBytes = totalSize(wanted.flatMap(({ days }) => days.flatMap((day) => day.segments)));
    const areSegmentsFew = segmentBytes <= this.#access.cache.capacity / 8;

    const views = new Map<TableName, string>();
    for (const files of wanted) {
      const { table, needs, stored, days } = files;
      const columns = neededColumns(table, needs);
      const extracts: string[] = [];
      for (const day of days.filter(({ segments }) => segments.length > 0)) {
        const range = hullOf(needs.map((need) => need.range ?? {}).filter((each) => touchesDay(each, day.day)));
        const request = { ...use, range, columns: areSegmentsFew ? tables[table].columns : columns };
        extracts.push(...(await this.#extracts.ofSegments(day, request)));
      }
      const copies = await this.#access.files.paths(stored, { ...use, pins: copyPins, columns });
      // A part can be replaced under the same name, so the fingerprint keeps stale plans and results from being reused.
      views.set(table, `${selectOver([...extracts, ...copies], files)} /* ${fingerprint(stored)} */`);
    }
    return views;
  }

  /** Frees what was made for segments that have since been compacted. */
  tidy(listed: readonly TableFiles[]): void {
    for (const { table, days } of listed) this.#extracts.dropCompacted(table, days);
  }
}

/** A column that was not fetched must not be in the view: its bytes in a cached file are zeros. */
export function selectOver(paths: readonly string[], { table, needs }: Pick<TableFiles, 'table' | 'needs'>): string {
  const columns = neededColumns(table, needs);
  const derived = new Map(needs.flatMap((need) => need.derived ?? []).map((each) => [each.name, each.expression]));
  const list = [
    ...columns.filter(({ name }) => !derived.has(name)).map(({ name }) => quoteName(name)),
    ...[...derived].map(([name, expression]) => `${expression} AS ${quoteName(name)}`),
  ];
  const nulls = columns.map((column) => `NULL::${storedType(column)} AS ${quoteName(column.name)}`);
  const rows = paths.length > 0 ? scanOf(paths, columns) : `(SELECT ${nulls.join(', ')} LIMIT 0)`;
  return `SELECT ${list.join(', ')} FROM ${rows} WHERE ${needs.map(({ only }) => rangeCondition(only ?? {})).join(' AND ')}`;
}
