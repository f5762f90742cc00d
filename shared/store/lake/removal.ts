import { BacksightError } from '../../base/errors.js';
import { settleAll } from '../../base/settle-all.js';
import { MINUTE } from '../../base/units.js';
import { partFormat, quoteName, quoteText, scanOf } from '../../duckdb/sql-text.js';
import type { Statement } from '../../duckdb/statement.js';
import { runStatement } from '../../duckdb/statement.js';
import { tables } from '../../model/tables.js';
import type { StoredObject } from '../../ports/object-store.js';
import { partitions } from '../partitions.js';
import { deleteBundlesOfDay } from './bundles/deletion.js';
import { noteChangedDay } from './bundles/schedule.js';
import { compactWholeDay } from './compaction.js';
import type { LakeContext } from './context.js';
import type { TableDay } from './layout.js';
import { untilStable } from './stale-listing.js';

type LeaseContext = Pick<LakeContext, 'ledger' | 'clock'>;

const LEASE_TIME = 5 * MINUTE;

/**
 * Removes those of a day's present items for which `condition` is true, and gives their number. Like `dropDay`, it can
 * be repeated after a crash, and then finishes the work.
 */
export function removeItems(context: LakeContext, day: TableDay, condition: Statement): Promise<number> {
  const { listing, records } = context;
  return changeDay(context, day, async (renew) => {
    // This empties `incoming/`, and takes the part number that a compaction still under way would need.
    await compactWholeDay(context, day);
    let removed = 0;
    await untilStable(async () => {
      for (const part of await listing.parts(day)) removed += await rewrite(context, day, part, condition, renew);
    });
    await records.record(day, await listing.parts(day));
    await listing.announce(day.table);
    return removed;
  });
}

export function dropDay(context: LakeContext, day: TableDay): Promise<void> {
  const { listing, objects, records } = context;
  return changeDay(context, day, async () => {
    // A compaction under way can add one more part from segments that it has already read.
    for (let files = await listing.day(day); files.segments.length + files.parts.length > 0; ) {
      await settleAll(files.segments, 16, (segment) => objects.delete(segment.name));
      await settleAll(files.parts, 16, (part) => objects.delete(part.name));
      files = await listing.day(day);
    }
    await records.remove(day);
    await listing.announce(day.table);
  });
}

/** Bundles go first, so that a crash leaves none, and again at the end, for one that was written meanwhile. */
function changeDay<T>(
  context: LakeContext,
  day: TableDay,
  change: (renew: () => Promise<void>) => Promise<T>,
): Promise<T> {
  return withLease(context, day, async (renew) => {
    await deleteBundlesOfDay(context, day);
    const result = await change(renew);
    await deleteBundlesOfDay(context, day);
    await noteChangedDay(context, day);
    return result;
  });
}

/** A part that loses every item stays, empty, because its number must stay taken. */
function rewrite(
  { cache, files, objects, maintenanceDatabase }: LakeContext,
  { table }: TableDay,
  part: StoredObject,
  { text, params }: Statement,
  renew: () => Promise<void>,
): Promise<number> {
  const database = maintenanceDatabase();
  return database.withConnection((connection) =>
    cache.withOverdraft(async (pins) => {
      const run = (sql: string) => runStatement(connection, { text: sql, params });
      const rows = `${scanOf(await files.paths([part], { pins }), tables[table].columns)} AS ${quoteName(table)}`;
      const counting = await run(`SELECT count(*) FROM ${rows} WHERE (${text}\n)`);
      const matches = Number((await counting.getRows())[0]?.[0]);
      if (matches === 0) return 0;

      await database.withScratchPath(async (file) => {
        await run(`COPY (FROM ${rows} WHERE (${text}\n) IS NOT TRUE) TO ${quoteText(file)} (${partFormat()})`);
        await renew();
        await objects.put(part.name, { file });
      });
      return matches;
    }),
  );
}

/** Two rewrites of one part at once would each bring back what the other removed. */
async function withLease<T>(
  context: LeaseContext,
  { table, day }: TableDay,
  work: (renew: () => Promise<void>) => Promise<T>,
): Promise<T> {
  const { ledger, clock } = context;
  const key = `${table.toLowerCase()}.${day}`;
  const standing = await ledger.get<{ until: number }>(partitions.lakeRemovals, key);
  if (standing && standing.value.until > clock()) throw busy(standing.value.until - clock());

  let version = standing?.version;
  const renew = async (): Promise<void> => {
    const renewed = await ledger.put(partitions.lakeRemovals, key, { until: clock() + LEASE_TIME }, version);
    if (renewed === undefined) throw busy(LEASE_TIME);
    version = renewed;
  };
  await renew();
  return work(renew).finally(() => removeLease(context, key, version));
}

/** Removes the leases that a crash has left, or format version 1, which kept one for each day. */
export async function removeExpiredLeases(context: LeaseContext): Promise<void> {
  for await (const { key, value, version } of context.ledger.list<{ until: number }>(partitions.lakeRemovals)) {
    if (value.until <= context.clock()) await removeLease(context, key, version);
  }
}

/** A delete takes no version, so the lease is renewed first. That fails if somebody else has taken it meanwhile. */
async function removeLease({ ledger, clock }: LeaseContext, key: string, version: string | undefined): Promise<void> {
  const isOurs = await ledger.put(partitions.lakeRemovals, key, { until: clock() + LEASE_TIME }, version);
  if (isOurs) await ledger.delete(partitions.lakeRemovals, key);
}

function busy(milliseconds: number): BacksightError {
  const retryAfterSeconds = Math.ceil(milliseconds / 1000);
  const message = 'Items are already being removed from that day. Try again when that has finished.';
  return new BacksightError('day_busy', message, { status: 503, retryAfterSeconds });
}
