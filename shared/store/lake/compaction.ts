import type { DuckDBConnection } from '@duckdb/node-api';
import { BacksightError, describeError } from '../../base/errors.js';
import { settleAll } from '../../base/settle-all.js';
import { HOUR } from '../../base/units.js';
import type { Database } from '../../duckdb/database.js';
import { tables } from '../../model/tables.js';
import type { StoredObject } from '../../ports/object-store.js';
import { noteChangedDay } from './bundles/schedule.js';
import { inLanes, type LakeContext } from './context.js';
import { type DayFiles, fileBatches, fingerprint, nextPartName, type TableDay, totalSize } from './layout.js';
import { findNewItems, segmentBatchLimit } from './new-items.js';
import { writePart } from './part-writer.js';
import { StaleListingError, untilStable } from './stale-listing.js';

export interface CompactOptions {
  /** Also takes days whose segments are still few and young. */
  readonly force?: boolean;
  /** On the lake's clock. No batch is started after it. */
  readonly deadline?: number;
  /** How many days are compacted at once. Each takes a core and up to 256 MB. */
  readonly lanes?: number;
  /** Leaves the other days as they are. */
  readonly only?: (day: TableDay) => boolean;
}

export interface CompactReport {
  /** Segments removed from `incoming/`. */
  segments: number;
  /** Parts and items written to `tables/`. */
  parts: number;
  items: number;
  /** False when the deadline left work undone. */
  finished: boolean;
}

interface Lane {
  readonly context: LakeContext;
  readonly database: Database;
  readonly report: CompactReport;
  readonly deadline?: number;
}

const due = { age: HOUR, segments: 500, bytes: segmentBatchLimit.bytes };

/**
 * Moves items from `incoming/` to `tables/`. There is no lock. A part is created under the day's first free number, so
 * whoever creates it has compared its ids with those of every other part; the loser of a race starts again.
 */
export async function compact(
  context: LakeContext,
  { force, deadline, lanes = 1, only = () => true }: CompactOptions,
): Promise<CompactReport> {
  const report = newReport();
  const failures: string[] = [];
  // Those that have waited longest go first, so that a deadline starves no table.
  const pending = (await context.listing.pendingDays()).filter(only);
  const days = pending.sort((a, b) => (a.segments[0]?.modifiedAt ?? 0) - (b.segments[0]?.modifiedAt ?? 0));
  await inLanes(context, lanes, days, async ({ table, day, segments }, database) => {
    if (!force && !isDue(segments, context.clock())) return;
    try {
      await compactDay({ context, database, report, deadline }, { table, day }, segments);
    } catch (error) {
      context.log.error('A day could not be compacted.', { table, day, error: describeError(error) });
      failures.push(`${table} of ${day}: ${describeError(error)}`);
    }
  });
  if (failures.length === 0) return report;
  const message = `${failures.length} of the lake's days could not be compacted, and no item is lost. ${failures[0]}`;
  throw new BacksightError('compaction_failed', message, { status: 500 });
}

/** Moves all that a day has in `incoming/` now. */
export async function compactWholeDay(context: LakeContext, day: TableDay): Promise<void> {
  const lane = { context, database: context.maintenanceDatabase(), report: newReport() };
  await compactDay(lane, day, (await context.listing.day(day)).segments);
}

async function compactDay(lane: Lane, day: TableDay, segments: readonly StoredObject[]): Promise<void> {
  const { context, database, report, deadline = Number.POSITIVE_INFINITY } = lane;
  for (const batch of fileBatches(segments, segmentBatchLimit)) {
    if (context.clock() >= deadline) {
      report.finished = false;
      return;
    }
    const names = new Set(batch.map((segment) => segment.name));
    await untilStable(() => database.withConnection((connection) => compactBatch(lane, connection, day, names)));
  }
}

async function compactBatch(
  lane: Lane,
  connection: DuckDBConnection,
  day: TableDay,
  names: Set<string>,
): Promise<void> {
  const { context, report } = lane;
  const { listing, objects, records } = context;
  const listed = await listing.day(day);
  const segments = listed.segments.filter((segment) => names.has(segment.name));
  if (segments.length === 0) return;

  const { rows } = await findNewItems(connection, context, { segments, known: listed.parts });
  if (rows > 0) {
    await addPart(lane, connection, { ...listed, segments });
    report.parts++;
    report.items += rows;
  }
  await records.record(day, await listing.parts(day));
  await listing.announce(day.table);
  await noteChangedDay(context, day);
  await settleAll(segments, 16, (segment) => objects.delete(segment.name));
  listing.forgetSegments();
  report.segments += segments.length;
}

function addPart({ context, database }: Lane, connection: DuckDBConnection, day: DayFiles): Promise<void> {
  const { cache, files, listing, objects } = context;
  return database.withScratchPath(async (file) => {
    await cache.withOverdraft(async (pins) =>
      writePart(connection, await files.paths(day.segments, { pins }), tables[day.table].columns, file),
    );
    // A day that was dropped meanwhile has lost the parts that would make the create fail.
    if (fingerprint(await listing.parts(day)) !== fingerprint(day.parts)) throw new StaleListingError();
    if (!(await objects.create(nextPartName(day), { file }))) throw new StaleListingError();
  });
}

function newReport(): CompactReport {
  return { segments: 0, parts: 0, items: 0, finished: true };
}

function isDue(segments: readonly StoredObject[], now: number): boolean {
  if (segments.length >= due.segments || totalSize(segments) >= due.bytes) return true;
  return segments.some((segment) => now - segment.modifiedAt >= due.age);
}
