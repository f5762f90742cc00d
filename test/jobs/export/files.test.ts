import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { MINUTE } from '../../../shared/base/units.js';
import { startScheduledExports } from '../../../shared/jobs/kinds/export/schedule.js';
import { makeItem } from '../../support/embedded.js';
import { filesUnder, openJobApp, parseLines } from '../support.js';

const at = (time, fields, table = 'requests') =>
  makeItem(table, { timestamp: `2026-03-${time}:00.000000Z`, ...fields });

async function open(options = {}) {
  const test = await openJobApp({ environment: { BACKSIGHT_EXPORT_FILES: 'container:export-files', ...options } });
  const exported = () =>
    Object.fromEntries(
      Object.entries(filesUnder(join(test.dataFolder, 'export-files'))).map(([name, text]) => [name, parseLines(text)]),
    );
  return { ...test, exported };
}

it('writes each item once as JSON lines, by table, day and hour, however often it runs', async () => {
  const { app, report, exported } = await open();
  const rich = at('01T08:10', {
    name: 'é\n"',
    success: false,
    customMeasurements: { n: 1.5 },
    extra: { list: [1, 'a'] },
  });
  const [second, trace, outside] = [at('01T08:50'), at('02T23:59', {}, 'traces'), at('01T07:59')];
  await app.lake.append([rich, second, trace, outside]);
  await app.lake.append([rich]);
  for (const from of ['2026-03-01T08:00Z', '2026-03-01T08:30Z']) {
    expect(await report('/manage/export', { target: 'files', from })).toEqual({ items: 3 });
    expect(exported()).toEqual({
      'requests/date=2026-03-01/08-000001.json': [rich, second],
      'traces/date=2026-03-02/23-000001.json': [trace],
    });
  }
});

it('cuts an hour into pages, and leaves no page behind when the hour shrinks', async () => {
  const { app, report, exported } = await open();
  const items = Array.from({ length: 5002 }, (_, duration) => at('01T08:00', { duration }));
  await app.lake.append(items);
  await report('/manage/export', { target: 'files' });
  expect(Object.values(exported()).map((page) => page.length)).toEqual([5000, 2]);
  expect(
    Object.values(exported())
      .flat()
      .map(({ itemId }) => itemId),
  ).toEqual(items.map(({ itemId }) => itemId));

  await app.lake.removeItems('requests', '2026-03-01', { text: 'duration > 0' });
  await report('/manage/export', { target: 'files', changedOnly: true });
  expect(Object.values(exported())).toEqual([[items[0]]]);
});

it('on a schedule, sends only the hours that changed, late items included', async () => {
  const { app, time, drain, get, exported } = await open({
    BACKSIGHT_EXPORT_FILES__every: '15m',
    BACKSIGHT_EXPORT_FILES__tables: 'requests',
  });
  const after = async (minutes) => {
    time.now += minutes * MINUTE;
    await startScheduledExports(app);
    await startScheduledExports(app);
    await drain();
    return (await get('/manage/jobs')).rows.map((job) => job.report.items);
  };
  await app.lake.append([at('01T08:00'), at('01T09:00'), at('09T08:00'), at('09T08:00', {}, 'traces')]);
  expect(await after(0)).toEqual([3]);

  await app.lake.append([at('01T08:30')]);
  expect(await after(5)).toEqual([3]);
  expect(await after(10)).toEqual([2]);
  expect(Object.values(exported()).map((page) => page.length)).toEqual([2, 1, 1]);

  await app.lake.compact({ force: true });
  expect(await after(15)).toEqual([0]);
  const read = vi.spyOn(app.engine, 'read');
  expect(await after(15)).toEqual([0]);
  expect(read).not.toHaveBeenCalled();
});

it('sends next time what arrives behind it while it runs, and what a narrower export left out', async () => {
  const { app, report, exported } = await open();
  await app.lake.append([at('01T08:30'), at('01T09:00')]);
  await report('/manage/export', { target: 'files', to: '2026-03-01T09:00Z' });
  const { objects } = app;
  vi.spyOn(app, 'objects').mockImplementationOnce((name) => {
    const store = objects(name);
    const put = store.put.bind(store);
    store.put = (...args) => app.lake.append([at('01T09:00', { itemId: 'behind' })]).then(() => put(...args));
    return store;
  });
  expect(await report('/manage/export', { target: 'files', changedOnly: true })).toEqual({ items: 1 });
  await report('/manage/export', { target: 'files', changedOnly: true });
  expect(Object.values(exported()).flat()).toHaveLength(3);
});

it('takes a target by its name only, and does not echo an address', async () => {
  const { json } = await open();
  expect(await json('POST', '/manage/export', { target: 'file' })).toMatchObject({
    code: 'unknown_target',
    suggestion: 'files',
  });
  const refusal = await json('POST', '/manage/export', { target: 'postgres://u:hunter2@db.invalid/x' });
  expect([refusal.status, JSON.stringify(refusal).includes('hunter2')]).toEqual([400, false]);
});
