import { rangeThrough } from '../../../base/time-range.js';
import { type TimeRange, timestampFromMillis } from '../../../base/timestamp.js';
import { SECOND } from '../../../base/units.js';
import { tableNames } from '../../../model/tables.js';
import { type Tombstone, Tombstones } from '../../../model/tombstones.js';
import { REMOVAL_POLL } from '../../../store/cache/cache-invalidation.js';
import { TOMBSTONES_REUSE } from '../../../store/tombstone-store.js';
import type { JobContext } from '../../context.js';
import type { Step } from '../../step.js';
import { purgeInbox, purgeJobResults, purgeRejects } from './copies.js';
import { matchesInLake, purgeDocuments, purgeLake } from './items.js';
import { removeLeftovers } from './leftovers.js';
import type { Stage } from './stage.js';

export interface PurgeRequest extends TimeRange {
  /** Made by `userHash`, so that not even the job holds an id. */
  readonly users?: readonly string[];
  readonly dryRun: boolean;
}

/** In this order. A job's result can be made from the lake at any moment, so results come last. */
const stages = {
  lakeItems: purgeLake,
  documents: purgeDocuments,
  inboxRecords: purgeInbox,
  rejects: purgeRejects,
  queryJobs: purgeJobResults,
};

type StageName = keyof typeof stages;
const stageNames = Object.keys(stages) as StageName[];

interface Place {
  readonly tombstone: Tombstone;
  readonly notBefore: number;
  readonly stage: number;
  readonly cursor?: unknown;
  /** When the last stage ended, by the machine's clock, which is the one that dates files. */
  readonly stagesEndedAt?: number;
}

type Report = Readonly<Record<StageName, number>> & { readonly dryRun: boolean; readonly to: string };

/** The margin is for clocks that differ. */
const WAIT_FOR_WRITERS = TOMBSTONES_REUSE + 2 * SECOND;
const WAIT_FOR_CACHES = REMOVAL_POLL + 2 * SECOND;

/**
 * Leaves a tombstone, waits until every writer knows of it, goes through each copy, waits for caches to empty, and
 * removes the temporary files that are still there.
 */
export const purgeStep: Step<PurgeRequest, Place, Report> = async ({ context, id, request, place, report, signal }) => {
  const { dryRun } = request;
  const salt = await context.tombstones.salt();
  if (!place || !report) {
    const tombstone = await tombstoneFor(context, id, request, salt);
    if (!dryRun) await context.tombstones.save(tombstone);
    const counts = Object.fromEntries(stageNames.map((name) => [name, 0])) as Record<StageName, number>;
    const notBefore = dryRun ? 0 : context.clock() + WAIT_FOR_WRITERS;
    return { place: { tombstone, notBefore, stage: 0 }, report: { dryRun, to: tombstone.to, ...counts }, progress: 0 };
  }
  if (context.clock() < place.notBefore)
    return { place, report, waitSeconds: Math.ceil((place.notBefore - context.clock()) / SECOND) };

  const name = stageNames[place.stage];
  if (name === undefined) {
    await removeLeftovers(context, place.stagesEndedAt ?? Date.now());
    return { place: undefined, report };
  }
  const { tombstone } = place;
  const purge = { context, tombstone, tombstones: new Tombstones([tombstone], salt), dryRun, signal };
  const { found, cursor, progress = 0 } = await (stages[name] as Stage<unknown>)(purge, place.cursor);
  const stage = cursor === undefined ? place.stage + 1 : place.stage;
  const advance = {
    report: { ...report, [name]: report[name] + found },
    progress: (stage + (cursor === undefined ? 0 : progress)) / (stageNames.length + 1),
  };
  if (stage < stageNames.length) return { ...advance, place: { ...place, stage, cursor } };
  if (dryRun) return { ...advance, place: undefined };

  const stagesEndedAt = Date.now();
  // An attempt that crashed may have removed items without telling the other processes.
  await context.lake.clearCaches();
  return { ...advance, place: { tombstone, stage, stagesEndedAt, notBefore: context.clock() + WAIT_FOR_CACHES } };
};

/**
 * It ends now at the latest, or it would go on to swallow new telemetry. For users it also reaches over those of their
 * items that a wrong clock has dated ahead.
 */
async function tombstoneFor(
  context: Pick<JobContext, 'lake' | 'engine' | 'clock'>,
  id: string,
  { from, to, users }: PurgeRequest,
  salt: string,
): Promise<Tombstone> {
  const createdAt = context.clock();
  const now = timestampFromMillis(createdAt + 1);
  const tombstone = { id, createdAt, from, users };
  if (to !== undefined && to <= now) return { ...tombstone, to };
  const ends = [now];
  for (const table of users ? tableNames : []) {
    const { latest } = await matchesInLake(context, table, { from: now, to }, { users, salt });
    if (latest) ends.push(rangeThrough(latest).to as string);
  }
  return { ...tombstone, to: ends.sort().at(-1) as string };
}
