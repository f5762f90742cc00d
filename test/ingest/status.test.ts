import { expect, it, vi } from 'vitest';
import { HOUR, MINUTE } from '../../shared/base/units.js';
import { createApi } from '../../shared/http/api.js';
import { statusRoutes } from '../../shared/http/routes/status.js';
import { ingestFile } from '../../shared/ingest/files/ingest-file.js';
import { logHeartbeat } from '../../shared/ingest/status/heartbeat.js';
import { readStatus, statusSchema } from '../../shared/ingest/status/status.js';
import { sweepRecent } from '../../shared/ingest/sweep/sweep.js';
import { jsonLines } from '../support/embedded.js';
import { openIngestion, trace } from './harness.js';

const get = async (app, path) =>
  (await createApi([statusRoutes], async () => app, app.log).request(`/api${path}`)).json();

it('reports backlog and lag until the file is read', async () => {
  const { app, write, skip, drain } = await openIngestion();
  const content = jsonLines([trace('a'), { Type: 'AppTraces' }]);
  write('a.json', content);
  await sweepRecent(app);
  skip(10 * MINUTE);
  const waiting = statusSchema.parse(await get(app, '/status'));
  expect(waiting.backlog).toEqual({ files: 1, bytes: content.length, messages: 1, poisonMessages: 0 });
  expect(waiting.lagSeconds).toBeGreaterThanOrEqual(600);
  await drain();
  expect(await get(app, '/status')).toMatchObject({
    files: { total: 1, done: 1 },
    items: 1,
    rejected: 1,
    lagSeconds: 0,
  });
});

it('does not read the entries of dates at rest, and still sees a late change', async () => {
  const { app, write, append, skip } = await openIngestion();
  const path = write('2019-05-04/a.json', jsonLines([trace('a')]));
  await ingestFile(app, path);
  skip(HOUR);
  await readStatus(app);
  const list = vi.spyOn(app.ledger, 'list');
  expect((await readStatus(app)).items).toBe(1);
  expect(list.mock.calls.filter(([partition]) => partition.startsWith('files.'))).toEqual([]);
  append(path, jsonLines([trace('b')]));
  await ingestFile(app, path);
  expect((await readStatus(app)).items).toBe(2);
});

it('pages through files and rejects, and narrows them', async () => {
  const { app, write } = await openIngestion();
  const names = ['2019-05-04/a', '2019-05-04/b', '2019-05-05/c', 'd'];
  const paths = names.map((name) => write(name, jsonLines([trace(name), { Type: name }, { Type: name }])));
  for (const path of [...paths, write('e', 'no export')]) await ingestFile(app, path);
  const all = async (path) => {
    const rows = [];
    for (let cursor = ''; cursor !== null; ) {
      const page = await get(app, `${path}${cursor && `&cursor=${cursor}`}`);
      rows.push(...page.rows);
      cursor = page.next;
    }
    return rows.map(({ file }) => file).sort();
  };
  expect(await all('/status/files?limit=1&state=done')).toEqual(paths);
  expect(await all('/status/rejects?limit=3')).toEqual(paths.flatMap((path) => [path, path]));
  expect(await all(`/status/rejects?limit=1&file=${encodeURIComponent(paths[2])}`)).toEqual([paths[2], paths[2]]);
  expect(await get(app, "/status/files?cursor='")).toMatchObject({ status: 400 });
});

it('warns of an app that comes by two routes', async () => {
  const { app, write } = await openIngestion();
  await ingestFile(app, write('a.json', jsonLines([{ ...trace('a'), resourceId: '/COMPONENTS/SHOP' }])));
  expect((await readStatus(app)).warnings).toEqual([]);
  await ingestFile(app, write('b.json', jsonLines([{ ...trace('a'), _ItemId: '1', _ResourceId: '/components/shop' }])));
  expect((await readStatus(app)).warnings).toMatchObject([
    { code: 'exported_twice', message: expect.stringContaining('"shop"') },
  ]);
});

it('shows a failing sweep, and counts its blindness as lag in the heartbeat', async () => {
  const { app, skip } = await openIngestion();
  const fail = () => expect(app.triggers.run('sweep', () => Promise.reject(new Error('403')))).rejects.toThrow();
  await fail();
  skip(HOUR);
  await fail();
  expect(await readStatus(app)).toMatchObject({
    triggers: { sweep: { error: '403' }, blob: null },
    warnings: [{ code: 'trigger_failing' }],
  });
  const info = vi.spyOn(app.log, 'info');
  await logHeartbeat(app);
  expect(info.mock.lastCall[1].lagSeconds).toBeGreaterThan(3000);
});
