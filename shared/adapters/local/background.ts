import { setTimeout } from 'node:timers/promises';
import type { App } from '../../app/app.js';
import { describeError } from '../../base/errors.js';
import { MINUTE, SECOND } from '../../base/units.js';
import { ingestQueue } from '../../ingest/sweep/enqueue.js';
import { sweepAll } from '../../ingest/sweep/full-sweep.js';
import { handleIngestMessage } from '../../ingest/sweep/ingest-queue.js';
import { sweepRecent } from '../../ingest/sweep/sweep.js';
import { handleJobMessage } from '../../jobs/handle-job-message.js';
import { jobQueue } from '../../jobs/job-store.js';
import { startScheduledExports } from '../../jobs/kinds/export/schedule.js';
import { removeOutlived } from '../../jobs/tidy-stores.js';
import type { Queue } from '../../ports/queue.js';

/** Short, so that work which a killed process held comes back soon. It is renewed while the work goes on. */
const HIDE_SECONDS = 15;
const IDLE_POLL = 250;
const PAUSE_AFTER_FAILURE = 5 * SECOND;

/** Does what the timers and queue triggers do on Azure, until `signal` aborts. */
export async function runInBackground(app: App, signal: AbortSignal): Promise<void> {
  const ingest = (): Promise<void> =>
    consume(app, ingestQueue(app), signal, (message, deliveries) =>
      app.triggers.run('queue', () => handleIngestMessage(app, message, deliveries, { signal })),
    );
  const compact = (): Promise<unknown> => app.lake.compact({ deadline: app.clock() + 10 * SECOND });
  const runJobs = (): Promise<void> =>
    consume(app, jobQueue(app), signal, (message, deliveries) =>
      app.triggers.run('jobs', () => handleJobMessage(app, message, deliveries, signal)),
    );
  const retain = (): Promise<void> => removeOutlived(app, app.clock() + 10 * SECOND);
  const schedule = (): Promise<void> => startScheduledExports(app);
  const hasSchedule = app.settings.exportTargets.some(({ every }) => every !== undefined);
  await Promise.all([
    watchFolders(app, signal),
    ingest(),
    ingest(),
    repeat(app, signal, () => app.triggers.run('compact', compact).then(() => 30 * SECOND)),
    runJobs(),
    runJobs(),
    repeat(app, signal, () => app.triggers.run('retention', retain).then(() => MINUTE)),
    hasSchedule && repeat(app, signal, () => app.triggers.run('schedule', schedule).then(() => 10 * SECOND)),
  ]);
}

/** Polls, because change events are missed on network drives. Large folders are polled less often. */
function watchFolders(app: App, signal: AbortSignal): Promise<void> {
  let fullSweepDueAt = 0;
  return repeat(app, signal, async () => {
    const started = performance.now();
    const pause = (least: number): number => Math.max(least, 10 * (performance.now() - started));
    if (started < fullSweepDueAt) {
      await app.triggers.run('sweep', () => sweepRecent(app));
      return pause(SECOND);
    }
    const deadline = app.clock() + 10 * SECOND;
    const { queued } = await app.triggers.run('fullSweep', () => sweepAll(app, { restAfter: 0, deadline }));
    fullSweepDueAt = queued > 0 ? 0 : performance.now() + pause(3 * SECOND);
    return SECOND;
  });
}

function consume<T>(
  app: App,
  queue: Queue<T>,
  signal: AbortSignal,
  handle: (body: T, deliveries: number) => Promise<void>,
): Promise<void> {
  return repeat(app, signal, async () => {
    const message = await queue.receive(HIDE_SECONDS);
    if (!message) return IDLE_POLL;
    const renewal = setInterval(() => message.extend(HIDE_SECONDS).catch(() => {}), (HIDE_SECONDS / 3) * SECOND);
    await handle(message.body, message.deliveries).finally(() => clearInterval(renewal));
    await message.complete();
    return 0;
  });
}

/** `step` returns the milliseconds to wait before the next. A failure is logged once, not each time it recurs. */
async function repeat(app: App, signal: AbortSignal, step: () => Promise<number>): Promise<void> {
  let lastError: string | undefined;
  while (!signal.aborted) {
    let pause = PAUSE_AFTER_FAILURE;
    try {
      pause = await step();
      lastError = undefined;
    } catch (cause) {
      const error = describeError(cause);
      if (error !== lastError) app.log.error('Background work failed, and will be tried again', { error });
      lastError = error;
    }
    await setTimeout(pause, undefined, { signal }).catch(() => {});
  }
}
