import { SECOND } from '../base/units.js';
import type { JobContext } from './context.js';
import { handleJobMessage } from './handle-job-message.js';
import { isFinished } from './job.js';
import { findJob } from './job-store.js';

/** A server polls its queue four times a second, and its workers send a heartbeat every ten seconds. */
const UNCLAIMED_AFTER = SECOND;
const ABANDONED_AFTER = 30 * SECOND;

/** Runs a slice of a job that no server is running, so that the command line works without a server. */
export async function standInForServer(context: JobContext, id: string, stopping: AbortSignal): Promise<void> {
  const job = await findJob(context.ledger, id);
  if (!job || isFinished(job)) return;
  const patience = job.worker === undefined ? UNCLAIMED_AFTER : ABANDONED_AFTER;
  if (context.clock() - job.activeAt >= patience)
    await handleJobMessage(context, { id, turn: job.turn + 1 }, 1, stopping);
}
