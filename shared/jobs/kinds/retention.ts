import { MINUTE } from '../../base/units.js';
import type { Position } from '../../model/selection.js';
import { type TableName, tableNames } from '../../model/tables.js';
import { type Ledger, updateEntry } from '../../ports/ledger.js';
import { type Horizon, horizonAt } from '../../store/horizons.js';
import { partitions } from '../../store/partitions.js';
import type { JobContext } from '../context.js';
import type { SessionContext } from '../spark-sessions.js';
import { tidyJobs } from '../tidy-jobs.js';
import { documentPage, requireDocuments } from './document-pages.js';
import { finishOwedPurge } from './purge/items.js';
import { addToLake, type RebuildContext } from './rebuild.js';

type Context = RebuildContext & SessionContext & Pick<JobContext, 'mode' | 'objects' | 'queue'>;

/** Nothing goes at the stroke of midnight, when a query that began before it may still be reading. */
const GRACE = 10 * MINUTE;

/** Removes what has outlived its time: jobs, lake days and documents. What the deadline leaves is for the next call. */
export async function applyRetention(context: Context, deadline = Number.POSITIVE_INFINITY): Promise<void> {
  const failures: unknown[] = [];
  for (const remove of [tidyJobs, dropOldDays, tendCosmos]) {
    await remove(context, deadline).catch((error: unknown) => failures.push(error));
  }
  if (failures.length > 0) throw failures[0];
}

/** Nothing is written behind a horizon, so one whole pass is enough until the horizon moves. Each listing is billed. */
async function onceForHorizon(ledger: Ledger, key: string, to: Horizon, pass: () => Promise<boolean>): Promise<void> {
  if (to === '' || (await ledger.get<Horizon>(partitions.retention, key))?.value === to) return;
  if (await pass()) await updateEntry(ledger, partitions.retention, key, () => to);
}

function dropOldDays(context: Context, deadline: number): Promise<void> {
  const to = horizonAt(context.clock() - GRACE, context.settings.BACKSIGHT_LAKE_DAYS);
  return onceForHorizon(context.ledger, 'lake-cleared', to, async () => {
    for (const table of tableNames) {
      for (const { day } of await context.lake.days(table, { to })) {
        if (context.clock() >= deadline) return false;
        await context.lake.dropDay(table, day);
        context.log.info('Retention removed a day from the lake', { table, day });
      }
      await context.lake.deleteOutdatedBundles(table);
    }
    return true;
  });
}

async function tendCosmos(context: Context, deadline: number): Promise<void> {
  if (context.documents) {
    await finishOwedPurge(context, deadline);
    await removeOldDocuments(context, deadline);
  } else if (context.mode === 'azure') {
    await noteCosmosOff(context);
  }
}

/** The gap covers all that the lake holds, because the account may be deleted meanwhile, and come back empty. */
function noteCosmosOff({ ledger, lake, horizons, clock }: Context): Promise<void> {
  const today = horizonAt(clock(), 0);
  return onceForHorizon(ledger, 'cosmos-off', today, async () => {
    const lastDays = new Map<TableName, string>();
    for (const table of tableNames) lastDays.set(table, (await lake.days(table, { from: today })).at(-1)?.day ?? today);
    await horizons.gaps.noteThrough(lastDays);
    return true;
  });
}

/**
 * Cosmos DB's own time to live counts from the write, and would not follow a change of the setting. A table that is no
 * longer chosen loses its documents in the same way, by age alone.
 */
function removeOldDocuments(context: Context, deadline: number): Promise<void> {
  const to = horizonAt(context.clock() - GRACE, context.settings.BACKSIGHT_COSMOS_DAYS);
  return onceForHorizon(context.ledger, 'cosmos-cleared', to, async () => {
    // Puts the horizon on record before anything behind it goes.
    await context.horizons.cosmos();
    for (const table of tableNames) {
      let removed = 0;
      let after: Position | undefined;
      do {
        const { items, next } = await documentPage(context, { table, range: { to }, after });
        // A document may be the last copy of its item.
        await addToLake(context, items);
        removed += await requireDocuments(context).remove(items);
        after = next;
      } while (after && context.clock() < deadline);
      if (removed > 0) context.log.info('Retention removed documents from Cosmos DB', { table, documents: removed });
      if (context.clock() >= deadline) return false;
    }
    return true;
  });
}
