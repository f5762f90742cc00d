import type { JsonObject } from '../base/json.js';
import { HOUR } from '../base/units.js';
import { type Ledger, updateEntry } from '../ports/ledger.js';
import type { Queue } from '../ports/queue.js';
import { JOBS_QUEUE } from '../settings/index.js';
import { partitions } from '../store/partitions.js';
import type { JobContext } from './context.js';
import { areaOf, isFinished, type Job, type JobArea, type JobKind, type JobMessage, newJobId } from './job.js';

export interface NewJob {
  readonly id?: string;
  readonly kind: JobKind;
  readonly request: object;
  readonly lane?: string;
}

export function jobQueue({ queue }: Pick<JobContext, 'queue'>): Queue<JobMessage> {
  return queue(JOBS_QUEUE);
}

export async function submitJob(
  context: Pick<JobContext, 'ledger' | 'queue' | 'clock'>,
  { kind, request, lane, id = newJobId(kind, context.clock()) }: NewJob,
): Promise<Job> {
  const now = context.clock();
  const fresh = { state: 'queued', createdAt: now, activeAt: now, turn: 0, failures: 0, crashes: 0 } as const;
  const job: Job = { id, kind, request: request as JsonObject, lane, ...fresh };
  await updateEntry<Job>(context.ledger, partitionOf(id), id, (stored) => (stored ? undefined : job));
  try {
    await jobQueue(context).send({ id, turn: 1 });
  } catch (error) {
    // The caller gets an error, so the job is deleted to keep it from running later.
    await deleteJob(context.ledger, id);
    throw error;
  }
  return job;
}

export async function findJob(ledger: Ledger, id: string): Promise<Job | undefined> {
  return areaOf(id) && (await ledger.get<Job>(partitionOf(id), id))?.value;
}

/** Newest first. */
export async function* listJobs(ledger: Ledger, area: JobArea, after?: string): AsyncIterable<Job> {
  for await (const { value } of ledger.list<Job>(partitions.jobs(area), { after })) yield value;
}

/** Changes a job that is not finished, and gives it as it then stands. `change` is as for `updateEntry`. */
export function updateJob(
  ledger: Ledger,
  id: string,
  change: (job: Job) => Partial<Job> | undefined,
): Promise<Job | undefined> {
  return updateEntry<Job>(ledger, partitionOf(id), id, (job) => {
    const changes = job && !isFinished(job) ? change(job) : undefined;
    return job && changes && { ...job, ...changes };
  });
}

/** The changes that end a job. */
export function ending({ settings, clock }: Pick<JobContext, 'settings' | 'clock'>, state: Job['state']): Partial<Job> {
  const finishedAt = clock();
  const expiresAt = finishedAt + settings.BACKSIGHT_JOB_HOURS * HOUR;
  return { state, finishedAt, expiresAt, place: undefined, ...(state !== 'succeeded' && { worker: undefined }) };
}

/** A running job's worker notices the cancellation within seconds, or at the latest when it saves its step. */
export function cancelJob(
  context: Pick<JobContext, 'ledger' | 'settings' | 'clock'>,
  id: string,
): Promise<Job | undefined> {
  return updateJob(context.ledger, id, () => ({ ...ending(context, 'cancelled'), error: undefined }));
}

export function deleteJob(ledger: Ledger, id: string): Promise<void> {
  return ledger.delete(partitionOf(id), id);
}

/** Takes a job away from its current worker, and queues it again. */
export async function requeueJob(
  context: Pick<JobContext, 'ledger' | 'queue' | 'clock'>,
  id: string,
  changes: Partial<Job> = {},
): Promise<Job | undefined> {
  const job = await updateJob(context.ledger, id, () => ({ ...changes, worker: undefined, activeAt: context.clock() }));
  if (job && !isFinished(job)) await jobQueue(context).send({ id, turn: job.turn + 1 });
  return job;
}

function partitionOf(id: string): string {
  return partitions.jobs(String(areaOf(id)));
}
