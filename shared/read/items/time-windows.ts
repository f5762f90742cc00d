/** Cuts a range into windows that each fit the cache, so that a walk through any number of items stays bounded. */

import { BacksightError } from '../../base/errors.js';
import { intersectRanges, isEmptyRange, rangeOfDay } from '../../base/time-range.js';
import { type TimeRange, timestampFromMicros, timestampToMicros } from '../../base/timestamp.js';
import { MEGABYTE } from '../../base/units.js';
import type { Statement } from '../../duckdb/statement.js';
import type { LakeReader } from '../../engine/engine.js';
import type { Row, RowSet } from '../../model/result.js';
import type { Direction } from '../../model/selection.js';
import type { TableNeed } from '../../model/table-need.js';
import type { TableName } from '../../model/tables.js';
import type { Lake } from '../../store/lake/lake.js';
import { bytesOfColumns, type LakeDay, type LakeFile, mayHoldItemsIn, totalSize } from '../../store/lake/layout.js';

export interface Walk {
  readonly table: TableName;
  readonly range: TimeRange;
  /** Those that are read. Fewer columns allow longer windows. */
  readonly columns: readonly string[];
  readonly order: Direction;
  /** For a walk that stops at a full page: the part of `range` that earlier pages left. */
  readonly remaining?: TimeRange;
}

/** Below this, another read costs more than the bytes that it saves. */
const SMALL_WINDOW = MEGABYTE;
const DAY_MICROS = 86_400_000_000n;

/**
 * Calls `read` for each window in turn, and yields the window with what it gave. Windows do not depend on `remaining`
 * within a day, so the next page finds the same ones in the cache.
 */
export async function* readInWindows<T>(
  lake: Lake,
  walk: Walk,
  read: (window: TimeRange) => Promise<T>,
): AsyncIterable<{ window: TimeRange; value: T }> {
  const { table, range, columns, order, remaining = range } = walk;
  if (isEmptyRange(remaining)) return;
  const most = lake.access.cache.capacity / 4;
  const inOrder = <E>(elements: E[]): E[] => (order === 'asc' ? elements : elements.toReversed());

  /** Bounds only estimate where a file's items lie, so a window that proves too large is halved. */
  async function* readWindow(window: TimeRange): AsyncIterable<{ window: TimeRange; value: T }> {
    if (isEmptyRange(intersectRanges(window, remaining))) return;
    let value: T;
    try {
      value = await read(window);
    } catch (error) {
      const halves = error instanceof BacksightError && error.code === 'query_too_large' ? halvesOf(window) : [];
      if (halves.length === 0) throw error;
      for (const half of inOrder(halves)) yield* readWindow(half);
      return;
    }
    yield { window, value };
  }

  for (const [index, days] of runsOfDays(inOrder(await lake.days(table, remaining)), most).entries()) {
    const [first, last] = [inOrder(days)[0], inOrder(days).at(-1)] as [LakeDay, LakeDay];
    const whole = { from: rangeOfDay(first.day).from, to: rangeOfDay(last.day).to };
    // A page usually ends within its first day, so that one is cut as finely as its files allow.
    const isFine = index === 0 && walk.remaining !== undefined;
    const isCut = first.bytes > (isFine ? Math.min(SMALL_WINDOW, most) : most);
    const windows = isCut
      ? cutDay(await lake.describeDay(table, first.day), whole, { columns, most, isFine })
      : [whole];
    for (const window of inOrder(windows)) yield* readWindow(intersectRanges(window, range));
  }
}

/** Runs a statement on each window's items, and gives the rows of all. It is for the caller to combine them. */
export async function queryInWindows(
  { lake, engine }: LakeReader,
  { table, range, columns }: Required<Pick<TableNeed, 'table' | 'range' | 'columns'>>,
  statement: Statement,
  signal?: AbortSignal,
): Promise<Row[]> {
  const read = (window: TimeRange): Promise<RowSet> =>
    engine.read([{ table, range: window, only: window, columns }], (session) => session.query(statement), { signal });
  const rows: Row[][] = [];
  const walk: Walk = { table, range, columns: ['timestamp', ...columns], order: 'asc' };
  for await (const { value } of readInWindows(lake, walk, read)) rows.push(value.rows);
  return rows.flat();
}

/** Groups days into runs of 1, 2, 4 and so on. One day often fills a page, and doubling keeps a long search short. */
function runsOfDays(days: readonly LakeDay[], most: number): LakeDay[][] {
  const runs: LakeDay[][] = [];
  let bytes = 0;
  for (const day of days) {
    const run = runs.at(-1);
    const fits = run && run.length < 2 ** (runs.length - 1) && bytes + day.bytes <= most;
    bytes = day.bytes + (fits ? bytes : 0);
    if (fits) run.push(day);
    else runs.push([day]);
  }
  return runs;
}

/** Halves a day until each window is small enough, and leaves out the windows that no file has items in. */
function cutDay(
  filesOfDay: readonly LakeFile[],
  whole: TimeRange,
  { columns, most, isFine }: Pick<Walk, 'columns'> & { most: number; isFine: boolean },
): TimeRange[] {
  const cut = (window: TimeRange, candidates: readonly LakeFile[]): TimeRange[] => {
    const filesIn = (range: TimeRange): LakeFile[] => candidates.filter((file) => mayHoldItemsIn(file, range));
    const files = filesIn(window);
    if (files.length === 0) return [];
    const halves = halvesOf(window);
    const bytesIn = (file: LakeFile): number => bytesOfColumns(file, columns) * shareIn(window, file.bounds ?? whole);
    const bytes = files.reduce((sum, file) => sum + bytesIn(file), 0);
    const skipsFiles = files.length > 2 && halves.some((half) => totalSize(filesIn(half)) < totalSize(files));
    const isTooLarge = bytes > most || (isFine && skipsFiles && bytes > SMALL_WINDOW);
    return isTooLarge && halves.length > 0 ? halves.flatMap((half) => cut(half, files)) : [window];
  };
  return cut(whole, filesOfDay);
}

/** How much of a file lies in a window, if its items are spread evenly between its bounds. */
function shareIn(window: TimeRange, bounds: TimeRange): number {
  return Number(lengthOf(intersectRanges(window, bounds))) / Number(lengthOf(bounds));
}

/** Empty for a window of one microsecond, which cannot be split. */
function halvesOf(window: TimeRange): TimeRange[] {
  if (lengthOf(window) < 2n) return [];
  const middle = timestampFromMicros(timestampToMicros(window.from as string) + lengthOf(window) / 2n);
  return [
    { from: window.from, to: middle },
    { from: middle, to: window.to },
  ];
}

/** Only the last day of the calendar has no end. */
function lengthOf({ from = '', to }: TimeRange): bigint {
  const end = to ? timestampToMicros(to) : timestampToMicros('9999-12-31T00:00:00.000000Z') + DAY_MICROS;
  return end - timestampToMicros(from);
}
