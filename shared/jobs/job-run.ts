import { BacksightError, describeError } from '../base/errors.js';
import type { JsonObject } from '../base/json.js';
import { SECOND } from '../base/units.js';
import type { JobContext } from './context.js';
import { isFinished, type Job } from './job.js';
import { ending, findJob, jobQueue, updateJob } from './job-store.js';
import { stepOf } from './kinds/index.js';

const WATCH_EVERY = SECOND;
const SHOW_LIFE_EVERY = 10 * SECOND;
/** With the pauses between them, this many attempts outlast an outage of half an hour. */
const MAX_FAILURES = 12;
const LONGEST_PAUSE_SECONDS = 600;

/** One worker's slice of a job: take a step, save its outcome, and so on until the job ends or its time is up. */
export class JobRun {
  readonly #context: JobContext;
  readonly #worker: string;
  readonly #lost = new AbortController();
  #job: Job;
  /** What the running step has shown, and the ledger does not hold yet. */
  #unsaved: Pick<Job, 'progress' | 'report'> | undefined;

  constructor(context: JobContext, job: Job, worker: string) {
    this.#context = context;
    this.#job = job;
    this.#worker = worker;
  }

  async run(stopping?: AbortSignal): Promise<void> {
    const signal = AbortSignal.any([this.#lost.signal, ...(stopping ? [stopping] : [])]);
    let watching = Promise.resolve();
    const watch = setInterval(() => {
      // A failed check only delays a cancellation until the step is saved.
      watching = this.#watch().catch(() => {});
    }, WATCH_EVERY);
    try {
      await this.#takeSteps(signal);
    } catch (error) {
      await (signal.aborted ? this.requeue(0) : this.#fail(error));
    } finally {
      clearInterval(watch);
      await watching;
    }
  }

  /** The next turn's message is sent before this one's is completed, so a crash never leaves the job without one. */
  async requeue(delaySeconds: number, changes: Partial<Job> = {}): Promise<void> {
    const activeAt = this.#context.clock() + delaySeconds * SECOND;
    const { id, turn } = this.#job;
    const job = await this.#save({ ...changes, worker: undefined, activeAt });
    if (job && !isFinished(job) && job.turn === turn)
      await jobQueue(this.#context).send({ id, turn: turn + 1 }, { delaySeconds });
  }

  async #takeSteps(signal: AbortSignal): Promise<void> {
    const context = this.#context;
    const worker = this.#worker;
    const deadline = context.clock() + context.settings.BACKSIGHT_SLICE_SECONDS * SECOND;
    const step = await stepOf(this.#job);
    await this.#save({ state: 'running', startedAt: this.#job.startedAt ?? context.clock() });
    const showProgress = (progress: number, report: unknown): void => {
      this.#unsaved = { progress, report: report as JsonObject };
    };
    while (!signal.aborted) {
      const { id, request, place, report } = this.#job;
      const advance = await step({ context, id, worker, request, place, report, signal, deadline, showProgress });
      this.#unsaved = undefined;
      const changes = { report: advance.report as JsonObject, error: undefined, failures: 0, crashes: 0 };
      if (advance.place === undefined)
        return this.#finish({ ...changes, progress: 1, ...ending(context, 'succeeded') });
      await this.#save({ ...changes, place: advance.place, progress: advance.progress ?? this.#job.progress });
      if (advance.waitSeconds !== undefined || context.clock() >= deadline)
        return this.requeue(advance.waitSeconds ?? 0);
    }
    return this.requeue(0);
  }

  /** Retries after a store outage or an unknown error. An error that the request caused fails the job at once. */
  #fail(cause: unknown): Promise<void> {
    const known = cause instanceof BacksightError ? cause : undefined;
    const error = { code: known?.code ?? 'job_failed', message: describeError(cause) };
    const failures = this.#job.failures + 1;
    const mayPass = !known || known.status === 503 || known.status === 429;
    if (!mayPass || failures >= MAX_FAILURES) return this.#finish({ error, ...ending(this.#context, 'failed') });
    const pause = Math.ceil(Math.min(Math.max(2 ** failures, known?.retryAfterSeconds ?? 0), LONGEST_PAUSE_SECONDS));
    this.#context.log.warn('A job will be tried again', { id: this.#job.id, code: error.code, seconds: pause });
    return this.requeue(pause, { error, failures });
  }

  async #finish(changes: Partial<Job>): Promise<void> {
    const job = await this.#save(changes);
    if (!job || job.state !== changes.state) return;
    const fields = { id: job.id, kind: job.kind, code: job.error?.code };
    // The message of a failed query can quote telemetry, which a purge could not take out of a log.
    if (job.state === 'succeeded') this.#context.log.info('A job succeeded', fields);
    else if (job.kind === 'query') this.#context.log.info('A query job failed', fields);
    else this.#context.log.error('A job failed', { ...fields, error: job.error?.message });
  }

  async #save(changes: Partial<Job>): Promise<Job | undefined> {
    const job = await updateJob(this.#context.ledger, this.#job.id, ({ worker }) =>
      worker === this.#worker ? { activeAt: this.#context.clock(), ...changes } : undefined,
    );
    if (job?.worker === this.#worker) this.#job = job;
    else this.#lost.abort();
    return job;
  }

  async #watch(): Promise<void> {
    const { id } = this.#job;
    const job = await findJob(this.#context.ledger, id);
    if (job?.worker !== this.#worker) return this.#lost.abort();
    const activeAt = this.#context.clock();
    const shown = this.#unsaved;
    if (!shown && activeAt - job.activeAt < SHOW_LIFE_EVERY) return;
    await updateJob(this.#context.ledger, id, ({ worker }) =>
      worker === this.#worker ? { ...this.#unsaved, activeAt } : undefined,
    );
    if (this.#unsaved === shown) this.#unsaved = undefined;
  }
}
