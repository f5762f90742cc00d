import type { DuckDBConnection } from '@duckdb/node-api';
import { timestampFromMicros } from '../../base/timestamp.js';
import { MEGABYTE } from '../../base/units.js';
import { scanOf } from '../../duckdb/sql-text.js';
import type { Column } from '../../model/tables.js';
import type { StoredObject } from '../../ports/object-store.js';
import type { FileAccess } from '../cache/local-files.js';
import { fileBatches } from './layout.js';
import { noRows, type RowStats } from './row-stats.js';

export interface Comparison {
  /** In order of arrival. */
  readonly segments: readonly StoredObject[];
  /** The files of the same day whose items do not count as new. */
  readonly known: readonly StoredObject[];
  readonly signal?: AbortSignal;
}

/** How many segments to compare at once. Only their ids are in memory. */
export const segmentBatchLimit = { bytes: 64 * MEGABYTE, files: 1000 };

const itemId: Column = { name: 'itemId', type: 'string' };
const timestamp: Column = { name: 'timestamp', type: 'datetime' };

/**
 * SQL for a row's place: its segment's index in the upper half, and its number there in the lower.
 * `indexes` names the segments of a scan that does not cover them all.
 */
function placeIn(indexes?: readonly number[]): string {
  const index = indexes ? `[${indexes.join(', ')}][file_index::BIGINT + 1]` : 'file_index';
  return `((${index})::BIGINT << 32) + file_row_number`;
}

/** After `findNewItems`, on the same connection: the new rows of the segments, which are at `paths`. */
export function newRows(paths: readonly string[], columns: readonly Column[]): string {
  return `${scanOf(paths, columns)} WHERE ${placeIn()} IN (SELECT place FROM new_items)`;
}

/** As `newRows`, with the segments in the order of their earliest new items. */
export async function newRowsInOrder(
  connection: DuckDBConnection,
  paths: readonly string[],
  columns: readonly Column[],
): Promise<string> {
  const result = await connection.runAndReadAll(`SELECT (place >> 32)::INTEGER AS segment, count(*)
    FROM new_items GROUP BY segment ORDER BY min(timestamp), segment`);
  const segments = result.getRows() as [index: number, rows: bigint][];
  const indexes = segments.map(([index]) => index);
  const ordered = indexes.map((index) => paths[index] as string);
  const scan = scanOf(ordered, columns);
  const [stored] = (await connection.runAndReadAll(`SELECT count(*) FROM ${scan}`)).getRows()[0] as [bigint];
  // Mostly every row is new, and the comparison would add a third to the time of copying them.
  const areAllNew = stored === segments.reduce((sum, [, rows]) => sum + rows, 0n);
  return areAllNew ? scan : `${scan} WHERE ${placeIn(indexes)} IN (SELECT place FROM new_items)`;
}

/**
 * A row is new when it is the first with its id, and no known file has the id.
 * Of the known files only `itemId` is read, a bounded batch at a time.
 */
export async function findNewItems(
  connection: DuckDBConnection,
  { cache, files }: FileAccess,
  { segments, known, signal }: Comparison,
): Promise<RowStats> {
  const run = (batch: readonly StoredObject[], columns: Column[], sql: (scan: string) => string): Promise<unknown> =>
    cache.withOverdraft(async (pins) => {
      signal?.throwIfAborted();
      return connection.run(sql(scanOf(await files.paths(batch, { pins, columns, signal }), columns)));
    });

  const firstCopies = (scan: string): string => `CREATE TEMP TABLE new_items AS
    SELECT itemId, min(place) AS place, arg_min(timestamp, place) AS timestamp
    FROM (SELECT itemId, timestamp, ${placeIn()} AS place FROM ${scan}) GROUP BY itemId`;
  await run(segments, [itemId, timestamp], firstCopies);
  for (const batch of fileBatches(known, segmentBatchLimit)) {
    await run(batch, [itemId], (scan) => `DELETE FROM new_items WHERE itemId IN (SELECT itemId FROM ${scan})`);
  }

  const sql = 'SELECT count(*), epoch_us(min(timestamp)), epoch_us(max(timestamp)) FROM new_items';
  const [rows, first, last] = (await connection.runAndReadAll(sql)).getRows()[0] as [bigint, bigint, bigint];
  if (rows === 0n) return noRows;
  return { rows: Number(rows), firstTimestamp: timestampFromMicros(first), lastTimestamp: timestampFromMicros(last) };
}

/** Whether a file on this machine has an id that one of the known files has too. */
export async function sharesItems(
  connection: DuckDBConnection,
  { cache, files }: FileAccess,
  path: string,
  known: readonly StoredObject[],
): Promise<boolean> {
  const columns = [itemId];
  for (const batch of fileBatches(known, segmentBatchLimit)) {
    const shared = await cache.withOverdraft(async (pins) => {
      const stored = scanOf(await files.paths(batch, { pins, columns }), columns);
      return connection.runAndReadAll(`FROM ${stored} WHERE itemId IN (FROM ${scanOf([path], columns)}) LIMIT 1`);
    });
    if (shared.currentRowCount > 0) return true;
  }
  return false;
}
