import { type Job, type JobKind, runsOnSpark } from '../job.js';
import type { Step } from '../step.js';

type AnyStep = Step<unknown, unknown, unknown>;

const loaders: Readonly<Record<JobKind | 'spark', () => Promise<unknown>>> = {
  query: async () => (await import('./query/query-job.js')).queryStep,
  spark: async () => (await import('./spark/spark-job.js')).sparkStep,
  backfill: async () => (await import('./backfill.js')).backfillStep,
  verify: async () => (await import('./verify.js')).verifyStep,
  rebuild: async () => (await import('./rebuild.js')).rebuildStep,
  purge: async () => (await import('./purge/purge.js')).purgeStep,
  export: async () => (await import('./export/export-job.js')).exportStep,
};

/** A job's request, place and report were written for its own kind, so the types that are dropped here hold. */
export function stepOf(job: Job): Promise<AnyStep> {
  return loaders[runsOnSpark(job) ? 'spark' : job.kind]() as Promise<AnyStep>;
}
