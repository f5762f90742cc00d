import { setTimeout as sleep } from 'node:timers/promises';
import { BacksightError } from '../shared/base/errors.js';
import { isFinished } from '../shared/jobs/job.js';
import type { JobView } from '../shared/jobs/job-view.js';
import type { ApiClient } from './api-client.js';
import type { ClientOptions } from './client.js';
import { startProgress } from './progress.js';
import { withStore } from './store.js';

const POLL_EVERY = 400;

export function pathOfJob(id: string): string {
  return `${id.startsWith('m') ? '/manage' : ''}/jobs/${encodeURIComponent(id)}`;
}

/** Shows a job's progress until it ends. Ctrl-C leaves the job as it is. */
export async function followJob(client: ApiClient, options: ClientOptions, id: string): Promise<JobView> {
  const job = await client.json<JobView>(pathOfJob(id));
  if (isFinished(job)) return job;
  const stopping = new AbortController();
  const stop = (): void => stopping.abort();
  process.once('SIGINT', stop);
  const working = options.url === undefined ? work(options.data, id, stopping.signal) : Promise.resolve();
  working.catch(stop);
  try {
    return await showProgress(client, job, stopping.signal);
  } finally {
    stop();
    process.off('SIGINT', stop);
    await working;
  }
}

async function showProgress(client: ApiClient, first: JobView, signal: AbortSignal): Promise<JobView> {
  const bar = await startProgress(1000);
  try {
    for (let job = first, warned: string | null = null; !signal.aborted; ) {
      if (isFinished(job)) return job;
      bar.update(Math.round((job.progress ?? 0) * 1000), noteOn(job));
      if (job.error && job.error !== warned) bar.warn(`${job.error} The job will try again.`);
      warned = job.error;
      await sleep(POLL_EVERY);
      job = await client.json<JobView>(pathOfJob(job.id));
    }
  } finally {
    bar.stop();
  }
  const message = `The job is not cancelled. "backsight jobs wait ${first.id}" follows it again.`;
  throw new BacksightError('interrupted', message, { status: 500 });
}

function noteOn({ kind, state, report }: JobView): string {
  const doing = typeof report?.stage === 'string' ? `on Spark, ${report.stage}` : state;
  return `${kind} ${doing}${report?.files ? `, ${report.filesDone} of ${report.files} files` : ''}`;
}

async function work(dataFolder: string, id: string, signal: AbortSignal): Promise<void> {
  const { standInForServer } = await import('../shared/jobs/stand-in.js');
  await withStore({ dataFolder }, async (app) => {
    while (!signal.aborted) {
      await standInForServer(app, id, signal);
      await sleep(POLL_EVERY / 2, undefined, { signal }).catch(() => {});
    }
  });
}
