/** The stages of a purge that remove items: from the lake, and from Cosmos DB. */

import { coversDay, isEmptyRange, rangeOfDay } from '../../../base/time-range.js';
import type { TimeRange } from '../../../base/timestamp.js';
import type { Statement } from '../../../duckdb/statement.js';
import type { LakeReader } from '../../../engine/engine.js';
import { dayOf } from '../../../model/item.js';
import type { Position } from '../../../model/selection.js';
import { type TableName, tableNames } from '../../../model/tables.js';
import { type Tombstones, userColumns } from '../../../model/tombstones.js';
import { DuckDbCompiler } from '../../../read/items/duckdb-compiler.js';
import { queryInWindows } from '../../../read/items/time-windows.js';
import { prefixOf } from '../../../store/lake/layout.js';
import type { JobContext } from '../../context.js';
import { documentPage, requireDocuments } from '../document-pages.js';
import { progressAt, tableAfter } from '../table-progress.js';
import type { Stage } from './stage.js';

interface Users {
  readonly users: readonly string[] | undefined;
  readonly salt: string;
}

interface DocumentCursor {
  readonly table: TableName;
  readonly after?: Position;
}

const start = { table: tableNames[0] as TableName };

/** One day of one table. */
export const purgeLake: Stage<{ table: TableName; day?: string }> = async (purge, done = start) => {
  const { context, tombstone, dryRun, signal } = purge;
  const { table } = done;
  const day = (await context.lake.days(table, tombstone)).find((each) => each.day > (done.day ?? ''))?.day;
  if (day === undefined || isEmptyRange(tombstone)) {
    if (!dryRun) await context.lake.deleteOutdatedBundles(table);
    const next = tableAfter(table);
    return {
      found: 0,
      cursor: next && { table: next },
      progress: next && (await progressAt(context.lake, tombstone, { table: next })),
    };
  }
  const range = rangeOfDay(day, tombstone);
  const whose = { users: tombstone.users, salt: purge.tombstones.salt };
  const { count } = await matchesInLake(context, table, range, whose, signal);
  if (!dryRun && (count > 0 || (await hasSegments(context, table, day)))) {
    const isWholeDay = !whose.users && coversDay(range, day);
    await (isWholeDay
      ? context.lake.dropDay(table, day)
      : context.lake.removeItems(table, day, conditionOf(range, whose)));
  }
  return { found: count, cursor: { table, day }, progress: await progressAt(context.lake, tombstone, { table, day }) };
};

/** A segment can hold a later copy of an item, with other values, which no query counts. A removal drops such copies. */
async function hasSegments({ lake }: LakeReader, table: TableName, day: string): Promise<boolean> {
  return (await lake.describeDay(table, day)).some(({ name }) => name.startsWith(prefixOf('incoming', table)));
}

/** One page. While Cosmos DB is off its account may still hold documents, so the purge is noted for its return. */
export const purgeDocuments: Stage<DocumentCursor> = async (purge, cursor = start) => {
  const { context, tombstone, dryRun } = purge;
  const range = { from: tombstone.from, to: tombstone.to };
  if (!context.documents) {
    if (context.mode === 'azure' && !dryRun) await context.horizons.gaps.owePurge(range);
    return { found: 0 };
  }
  const { found, next } = await purgePage(context, range, cursor, purge);
  const at = next && { table: next.table, day: next.after && dayOf(next.after) };
  return { found, cursor: next, progress: at && (await progressAt(context.lake, range, at)) };
};

/** Removes the documents that were purged while Cosmos DB was off. What the deadline leaves is for the next call. */
export async function finishOwedPurge(
  context: Pick<JobContext, 'documents' | 'horizons' | 'tombstones' | 'clock'>,
  deadline: number,
): Promise<void> {
  const { gaps } = context.horizons;
  for (let owed = (await gaps.read()).owedPurge; owed && context.clock() < deadline; ) {
    const { range, cursor = start } = owed;
    const { next } = await purgePage(context, range, cursor, { tombstones: await context.tombstones.current() });
    await gaps.advancePurge(owed, next && { range, cursor: next });
    owed = (await gaps.read()).owedPurge;
  }
}

/** Cosmos DB cannot hash, and may have items that the lake lacks, so every document of the range is read. */
async function purgePage(
  context: Pick<JobContext, 'documents'>,
  range: TimeRange,
  cursor: DocumentCursor,
  { tombstones, dryRun, signal }: { tombstones: Tombstones; dryRun?: boolean; signal?: AbortSignal },
): Promise<{ found: number; next: DocumentCursor | undefined }> {
  const { items, next } = await documentPage(context, { ...cursor, range, columns: userColumns }, signal);
  const covered = items.filter((item) => tombstones.covers(item));
  if (!dryRun) await requireDocuments(context).remove(covered);
  const table = next ? cursor.table : tableAfter(cursor.table);
  return { found: covered.length, next: table && { table, after: next } };
}

export async function matchesInLake(
  context: LakeReader,
  table: TableName,
  range: TimeRange,
  whose: Users,
  signal?: AbortSignal,
): Promise<{ count: number; latest: string | undefined }> {
  const { text, params } = conditionOf(range, whose);
  const count = `SELECT count(*) AS count, max("timestamp") AS latest FROM "${table}" WHERE ${text}`;
  const need = { table, range, columns: whose.users ? userColumns : [] };
  const rows = await queryInWindows(context, need, { text: count, params }, signal);
  const latest = rows.map((row) => row.latest).findLast((time) => typeof time === 'string');
  return { count: rows.reduce((sum, row) => sum + Number(row.count), 0), latest };
}

function conditionOf(range: TimeRange, { users, salt }: Users): Statement {
  const sql = new DuckDbCompiler();
  const conditions = [sql.range(range)];
  if (users) {
    const hashes = users.map((user) => sql.bind(user)).join(', ');
    const tests = userColumns.map((column) => `sha256(${sql.bind(salt)} || "${column}") IN (${hashes})`);
    conditions.push(`(${tests.join(' OR ')})`);
  }
  return { text: conditions.join(' AND '), params: sql.params };
}
