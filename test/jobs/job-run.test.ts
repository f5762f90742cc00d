import { expect, it, vi } from 'vitest';
import { StoreUnavailableError } from '../../shared/base/errors.js';
import { HOUR } from '../../shared/base/units.js';
import { handleJobMessage } from '../../shared/jobs/handle-job-message.js';
import { jobQueue, updateJob } from '../../shared/jobs/job-store.js';
import { tidyJobs } from '../../shared/jobs/tidy-jobs.js';
import { makeItem } from '../support/embedded.js';
import { openJobApp } from './support.js';

const DAYS = 4;
const EXPORT = ['/manage/export', { target: 'files', tables: 'requests' }];

/** Every step ends its slice. */
async function withSlowExport() {
  const test = await openJobApp({
    environment: { BACKSIGHT_EXPORT_FILES: 'container:exports', BACKSIGHT_SLICE_SECONDS: '1' },
  });
  const timestamps = Array.from({ length: DAYS }, (_, day) => `2026-03-0${day + 1}T08:00:00.000000Z`);
  await test.app.lake.append(timestamps.map((timestamp) => makeItem('requests', { timestamp })));
  test.time.tick = 1000;
  return { ...test, id: await test.start(...EXPORT) };
}

it('goes on in slices, in any process, with progress that only rises', async () => {
  const { id, show, dataFolder, time } = await withSlowExport();
  const other = await openJobApp({
    dataFolder,
    time,
    environment: { BACKSIGHT_EXPORT_FILES: 'container:exports', BACKSIGHT_SLICE_SECONDS: '1' },
  });
  const seen = [];
  while (await other.slice()) seen.push((await show(id)).progress);
  expect(new Set(seen).size).toBeGreaterThan(DAYS);
  expect(seen).toEqual(seen.toSorted((a, b) => a - b));
  expect(await show(id)).toMatchObject({ state: 'succeeded', report: { items: DAYS } });
});

it('takes no step after it is cancelled', async () => {
  const { id, json, slice, drain, show } = await withSlowExport();
  await slice();
  await slice();
  await json('DELETE', `/manage/jobs/${id}`);
  await drain();
  expect(await show(id)).toMatchObject({ state: 'cancelled', report: { items: 1 } });
});

it('drops stale and doubled messages', async () => {
  const { app, id, slice, show } = await withSlowExport();
  await slice();
  await slice();
  const before = await show(id);
  await handleJobMessage(app, { id, turn: 1 }, 2);
  await handleJobMessage(app, { id, turn: 2 }, 1);
  expect([await show(id), await jobQueue(app).length()]).toEqual([before, 1]);
});

it('runs the jobs of one lane in the order in which they came', async () => {
  const { id, start, drain, show } = await withSlowExport();
  const second = await start(...EXPORT);
  await drain();
  expect(Date.parse((await show(second)).startedAt)).toBeGreaterThan(Date.parse((await show(id)).finishedAt));
});

it('waits out a store that is down, and shows why meanwhile', async () => {
  const { app, id, slice, drain, show } = await withSlowExport();
  vi.spyOn(app.lake, 'days').mockRejectedValueOnce(new StoreUnavailableError('Blob Storage', 'no answer'));
  await slice();
  expect(await show(id)).toMatchObject({ state: 'running', errorCode: 'store_unavailable' });
  await drain();
  expect(await show(id)).toMatchObject({ state: 'succeeded', error: null });
});

it('gives up on a store that stays down', async () => {
  const { app, id, drain, show, logs } = await withSlowExport();
  vi.spyOn(app.lake, 'days').mockRejectedValue(new StoreUnavailableError('Blob Storage', 'no answer'));
  await drain();
  expect(await show(id)).toMatchObject({ state: 'failed', error: 'Blob Storage failed: no answer' });
  expect(logs.at(-1)).toMatch(/^error A job failed/);
});

it('gives up on a step that keeps killing its worker', async () => {
  const { app, id, show } = await withSlowExport();
  await updateJob(app.ledger, id, () => ({ state: 'running', turn: 1, worker: 'the third to die', crashes: 2 }));
  await handleJobMessage(app, { id, turn: 1 }, 4);
  expect(await show(id)).toMatchObject({ state: 'failed', errorCode: 'worker_stopped' });
});

it('is queued again when its message has been lost', async () => {
  const { app, id, slice, drain, show, time } = await withSlowExport();
  await slice();
  await (await jobQueue(app).receive(1)).complete();
  await tidyJobs(app);
  expect(await jobQueue(app).length()).toBe(0);
  time.now += HOUR;
  await tidyJobs(app);
  await drain();
  expect(await show(id)).toMatchObject({ state: 'succeeded', report: { items: DAYS } });
});

it('is handed on, not failed, when the process stops', async () => {
  const { app, id, drain, show } = await withSlowExport();
  const message = await jobQueue(app).receive(1);
  await handleJobMessage(app, message.body, 1, AbortSignal.abort());
  await message.complete();
  expect(await show(id)).toMatchObject({ state: 'running', error: null, report: null });
  await drain();
  expect((await show(id)).state).toBe('succeeded');
});
