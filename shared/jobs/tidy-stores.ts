import { finishAll } from '../base/settle-all.js';
import { MINUTE } from '../base/units.js';
import { type InboxContext, removeOldBatches } from '../ingest/hub/inbox-retention.js';
import { readPartition, updateEntry } from '../ports/ledger.js';
import { horizonAt } from '../store/horizons.js';
import { BUNDLED, type BundlingState } from '../store/lake/bundles/schedule.js';
import { removeExpiredLeases } from '../store/lake/removal.js';
import { partitions } from '../store/partitions.js';
import type { JobContext } from './context.js';
import { removeStaleCheckpoints } from './kinds/export/stale-checkpoints.js';
import { applyRetention } from './kinds/retention.js';
import { tendBundles } from './tend-bundles.js';

type Context = InboxContext & Pick<JobContext, 'lake' | 'settings'>;

const TIDIED = 'tidied';
/** The day's tidying comes after retention has dropped the lake's oldest day, whose checkpoints can then go too. */
const AFTER_MIDNIGHT = 30 * MINUTE;

/** All that the `retention` trigger does. The two halves run side by side, so that neither can starve the other. */
export async function removeOutlived(context: JobContext, deadline: number): Promise<void> {
  await finishAll([applyRetention(context, deadline), tidyStores(context, deadline)]);
}

/** Does the upkeep that is due about once a day. One call to the ledger tells it when none is. */
export async function tidyStores(context: Context, deadline = Number.POSITIVE_INFINITY): Promise<void> {
  const passes = await readPartition<unknown>(context.ledger, partitions.retention);
  await finishAll([
    removeUnneeded(context, passes.get(TIDIED) as string | undefined, deadline),
    tendBundles(context, passes.get(BUNDLED) as BundlingState | undefined, deadline),
  ]);
}

/** Once a day, removes old hub batches and the ledger's rows that nothing needs. */
async function removeUnneeded(context: Context, lastRound: string | undefined, deadline: number): Promise<void> {
  const { ledger, settings, clock } = context;
  const time = clock() - AFTER_MIDNIGHT;
  const inbox = horizonAt(time, settings.BACKSIGHT_INBOX_DAYS);
  const round = `${horizonAt(time, 0)} ${inbox}`;
  if (lastRound === round) return;
  if (inbox !== '' && !(await removeOldBatches(context, inbox, deadline))) return;
  await removeExpiredLeases(context);
  if (await removeStaleCheckpoints(context, deadline))
    await updateEntry(ledger, partitions.retention, TIDIED, () => round);
}
