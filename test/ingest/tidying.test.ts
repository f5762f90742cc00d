import { expect, it, vi } from 'vitest';
import { DAY, HOUR, MINUTE } from '../../shared/base/units.js';
import { createIngestState } from '../../shared/ingest/context.js';
import { ingestFile } from '../../shared/ingest/files/ingest-file.js';
import { storeBatch } from '../../shared/ingest/hub/inbox.js';
import { readStatus } from '../../shared/ingest/status/status.js';
import { ingestQueue } from '../../shared/ingest/sweep/enqueue.js';
import { sweepBusy } from '../../shared/ingest/sweep/sweep.js';
import { readCheckpoints } from '../../shared/jobs/kinds/export/checkpoints.js';
import { tidyStores } from '../../shared/jobs/tidy-stores.js';
import { openJobApp } from '../jobs/support.js';
import { jsonLines, makeItem } from '../support/embedded.js';
import { openIngestion, trace } from './harness.js';
import { message } from './hub/support.js';

const namesIn = async (rows) => {
  const names = [];
  for await (const { key, name } of rows) names.push(key ?? name);
  return names;
};

it('counts every reject, and keeps ten of each reason however the file is cut into chunks', async () => {
  const { app, write, rejects } = await openIngestion();
  const wrongTimes = Array.from({ length: 300 }, (_, index) => ({ ...trace('a'), time: `day "${'x'.repeat(index)}` }));
  const path = write('a.json', jsonLines([trace('good'), ...wrongTimes, ...Array(12).fill({ Type: 'AppTraces' })]));
  expect(await ingestFile(app, path, { chunkBytes: 9000 })).toMatchObject({ items: 1, rejected: 312 });
  expect((await readStatus(app)).rejected).toBe(312);
  expect(await namesIn(app.ledger.list('rejects'))).toHaveLength(20);
  expect((await rejects()).map(({ sameReason }) => sameReason)).toEqual([
    ...Array(10).fill(300),
    ...Array(10).fill(12),
  ]);
});

it('does not sum the old days of an export under a dated folder when a new one changes', async () => {
  const { app, write, skip } = await openIngestion();
  const add = (day) => ingestFile(app, write(`2020-03-01/Requests/${day}/09/a.blob`, jsonLines([trace(day)])));
  for (const day of ['2019-05-04', '2019-05-05']) await add(day);
  skip(HOUR);
  await readStatus(app);
  await add('2019-05-06');
  const list = vi.spyOn(app.files, 'list');
  expect((await readStatus(app)).items).toBe(3);
  expect(list.mock.calls.map(([group]) => group)).toEqual(['2019-05-06']);
});

it('files hub batches as format version 1 did up to the day of the upgrade, and by the new rule after it', async () => {
  const { app, time } = await openJobApp();
  await app.ledger.put('file-groups', '2026-03-09', { changingUntil: 0 }, undefined);
  const filings = ({ files }) =>
    Promise.all(['10', '11'].map((day) => files.filingOf(`$inbox/2026/03/${day}/113000-0-7-1-0123abcd.json`)));
  const expected = [{ group: '2026-03-10' }, { group: '2026-03-11-hub', slot: '113' }];
  expect(await filings(app)).toEqual(expected);
  time.now += 5 * DAY;
  expect(await filings(createIngestState(app))).toEqual(expected);
});

it('queues a hub batch again whose message was lost', async () => {
  const { app, time, drain, get } = await openJobApp();
  await storeBatch(app, [message('a')]);
  await (await ingestQueue(app).receive(60)).complete();
  time.now += 61 * MINUTE;
  await sweepBusy(app);
  await drain();
  expect((await get('/status')).files).toMatchObject({ total: 1, done: 1 });
});

it.each([
  [{}, ['01', '02', '09'], 1],
  [{ BACKSIGHT_INBOX_DAYS: '1' }, ['02', '09'], 0],
])(
  'with %j, keeps the batches of the days %j, and never removes an unread one',
  async (environment, days, rejected) => {
    const { app, drain, get } = await openJobApp({ environment });
    const store = (day, body) => storeBatch(app, [message(body, { enqueuedTime: `2026-03-${day}T11:00:00.000000Z` })]);
    await store('01', { records: [trace('old'), { Type: 'AppTraces', time: 'never' }] });
    await store('09', 'recent');
    await drain();
    await store('02', 'unread');
    await tidyStores(app);
    await drain();
    expect((await namesIn(app.objects('inbox').list(''))).map((name) => name.slice(8, 10))).toEqual(days);
    expect(await get('/status')).toMatchObject({ files: { total: days.length, done: days.length }, rejected });
    expect(await namesIn(app.ledger.list('rejects'))).toHaveLength(rejected);
    expect((await app.lake.tableStats()).reduce((sum, { rows }) => sum + rows, 0)).toBe(3);
  },
);

it('leaves no lease behind, and removes expired ones but not one that is held', async () => {
  const { app, time } = await openJobApp();
  await app.lake.dropDay('traces', '2026-03-01');
  expect(await namesIn(app.ledger.list('lake-removals'))).toEqual([]);
  await app.ledger.put('lake-removals', 'traces.2026-03-02', { until: 0 }, undefined);
  await app.ledger.put('lake-removals', 'traces.2026-03-03', { until: time.now + MINUTE }, undefined);
  await tidyStores(app);
  expect(await namesIn(app.ledger.list('lake-removals'))).toEqual(['traces.2026-03-03']);
});

it('removes the export checkpoints of a dropped day, and all of a target that has been gone for long', async () => {
  const environment = { BACKSIGHT_EXPORT_FILES: 'container:export-files', BACKSIGHT_EXPORT_FILES__tables: 'traces' };
  const { app, time, report } = await openJobApp({ environment });
  const days = async () => [...(await readCheckpoints(app.ledger, app.settings.exportTargets[0], 'traces')).keys()];
  await app.lake.append(
    ['01', '02'].map((day) => makeItem('traces', { timestamp: `2026-03-${day}T08:00:00.000000Z` })),
  );
  await report('/manage/export', { target: 'files' });
  await app.lake.dropDay('traces', '2026-03-01');
  const withoutTarget = { ...app, settings: { ...app.settings, exportTargets: [] } };
  await tidyStores(withoutTarget);
  expect(await days()).toEqual(['2026-03-02']);
  time.now += 91 * DAY;
  await tidyStores(app);
  expect(await days()).toEqual(['2026-03-02']);
  time.now += 91 * DAY;
  await tidyStores(withoutTarget);
  expect([await days(), await namesIn(app.ledger.list('export-places'))]).toEqual([[], []]);
});
