import { randomUUID } from 'node:crypto';
import type { JobContext } from './context.js';
import { isFinished, type Job, type JobMessage, runsOnSpark } from './job.js';
import { JobRun } from './job-run.js';
import { ending, listJobs, updateJob } from './job-store.js';
import { removeStrayResults } from './results.js';
import { endUnusedSessions } from './spark-sessions.js';

const MAX_CRASHES = 3;
const WAIT_SECONDS = 2;

/** Runs one slice of a job, and queues the next. `deliveries` is 1 the first time. */
export async function handleJobMessage(
  context: JobContext,
  message: JobMessage,
  deliveries: number,
  stopping?: AbortSignal,
): Promise<void> {
  const worker = randomUUID();
  const job = await updateJob(context.ledger, message.id, (stored) =>
    claim(context, stored, message, deliveries, worker),
  );
  if (job?.worker === worker) await runSlice(context, job, new JobRun(context, job, worker), stopping);
  // Also without a slice: the job may have been cancelled or given up since this message was sent.
  if (job && runsOnSpark(job)) await endUnusedSessions(context, job.id);
}

async function runSlice(context: JobContext, job: Job, run: JobRun, stopping?: AbortSignal): Promise<void> {
  if (job.kind !== 'query') return (await waitsInLane(context, job)) ? run.requeue(WAIT_SECONDS) : run.run(stopping);
  // A job on Spark mostly waits, so it need not take turns with the queries that this process runs.
  await (runsOnSpark(job) ? run.run(stopping) : runAlone(context, job, run, stopping));
  await removeStrayResults(context, job.id);
}

async function runAlone(context: JobContext, job: Job, run: JobRun, stopping?: AbortSignal): Promise<void> {
  const running = context.runningQuery;
  if (running.id !== undefined) return run.requeue(WAIT_SECONDS);
  running.id = job.id;
  try {
    await run.run(stopping);
  } finally {
    running.id = undefined;
  }
}

/** The queue redelivers a message only after its worker has died, so the job needs no lease of its own. */
function claim(
  context: JobContext,
  job: Job,
  { turn }: JobMessage,
  deliveries: number,
  worker: string,
): Partial<Job> | undefined {
  const isDuplicate = turn === job.turn && deliveries === 1;
  if (job.worker === worker || turn < job.turn || isDuplicate) return undefined;
  const crashes = job.crashes + (job.worker === undefined ? 0 : 1);
  if (crashes < MAX_CRASHES) return { worker, turn, crashes, activeAt: context.clock() };
  const message =
    'Several workers stopped at the same step of this job. It may need more memory or time than they have.';
  context.log.error('A job failed', { id: job.id, kind: job.kind, error: message });
  return { ...ending(context, 'failed'), error: { code: 'worker_stopped', message } };
}

async function waitsInLane(context: JobContext, { id, lane, state }: Job): Promise<boolean> {
  if (lane === undefined || state !== 'queued') return false;
  for await (const other of listJobs(context.ledger, 'manage')) {
    const isAhead = other.id > id || other.state === 'running';
    if (other.lane === lane && isAhead && !isFinished(other)) return true;
  }
  return false;
}
