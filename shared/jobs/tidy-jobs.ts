import { MINUTE } from '../base/units.js';
import type { JobContext } from './context.js';
import { isExpired, isFinished } from './job.js';
import { deleteJob, listJobs, requeueJob } from './job-store.js';
import { removeStrayResults } from './results.js';
import { endUnusedSessions, type SessionContext } from './spark-sessions.js';

type Context = SessionContext & Pick<JobContext, 'objects' | 'queue'>;

/** Longer than the Functions host hides the message of a worker that has gone. */
const STALLED_AFTER = 15 * MINUTE;

/** Removes expired jobs and what jobs left behind, and queues again those whose message was lost or poisoned. */
export async function tidyJobs(context: Context): Promise<void> {
  for (const area of ['query', 'manage'] as const) {
    for await (const job of listJobs(context.ledger, area)) {
      if (isExpired(job, context.clock())) await deleteJob(context.ledger, job.id);
      else if (!isFinished(job) && context.clock() - job.activeAt > STALLED_AFTER) await requeueJob(context, job.id);
    }
  }
  await removeStrayResults(context);
  await endUnusedSessions(context);
}
