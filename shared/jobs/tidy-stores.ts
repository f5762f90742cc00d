import { MINUTE } from '../base/clock.js';
import { finishAll } from '../base/settle-all.js';
import { type InboxContext, removeOldBatches } from '../ingest/hub/inbox-retention.js';
import { updateEntry } from '../ports/ledger.js';
import { horizonAt } from '../store/horizons.js';
import { removeExpiredLeases } from '../store/lake/removal.js';
import { partitions } from '../store/partitions.js';
import type { JobContext } from './context.js';
import { removeStaleCheckpoints } from './kinds/export/stale-checkpoints.js';
import { applyRetention } from './kinds/retention.js';

type Context = InboxContext & Pick<JobContext, 'lake' | 'settings'>;

const TIDIED = [partitions.retention, 'tidied'] as const;
/** The day's tidying comes after retention has dropped the lake's oldest day, whose checkpoints can then go too. */
const AFTER_MIDNIGHT = 30 * MINUTE;

/** All that the `retention` trigger does. The two halves run side by side, so that neither can starve the other. */
export async function removeOutlived(context: JobContext, deadline: number): Promise<void> {
  await finishAll([applyRetention(context, deadline), tidyStores(context, deadline)]);
}

/** Once a day, removes old hub batches and the ledger's rows that nothing needs. On other calls it reads one row. */
export async function tidyStores(context: Context, deadline = Number.POSITIVE_INFINITY): Promise<void> {
  const { ledger, settings, clock } = context;
  const time = clock() - AFTER_MIDNIGHT;
  const inbox = horizonAt(time, settings.BACKSIGHT_INBOX_DAYS);
  const round = `${horizonAt(time, 0)} ${inbox}`;
  if ((await ledger.get<string>(...TIDIED))?.value === round) return;
  if (inbox !== '' && !(await removeOldBatches(context, inbox, deadline))) return;
  await removeExpiredLeases(context);
  if (await removeStaleCheckpoints(context, deadline)) await updateEntry(ledger, ...TIDIED, () => round);
}
