import { join } from 'node:path';
import { parquetReadObjects } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { expect, it, onTestFinished, vi } from 'vitest';
import { HOUR } from '../../shared/base/units.js';
import { applyRetention } from '../../shared/jobs/kinds/retention.js';
import { makeItem } from '../support/embedded.js';
import { filesUnder, openJobApp, parseLines } from './support.js';

const ENDLESS = 'select sum(a.range * b.range) from range(1000000) a, range(1000000) b';

async function withRequests(options) {
  const test = await openJobApp(options);
  await test.app.lake.append([
    makeItem('requests', { name: '=a,"b"', duration: 1 }),
    makeItem('requests', { name: 'é', duration: 2 }),
    makeItem('requests', { name: 'later', duration: 3, timestamp: '2026-03-02T00:00:00.000000Z' }),
  ]);
  return test;
}

it('gives one result as CSV, NDJSON and Parquet', async () => {
  const { call, run } = await withRequests();
  const q = 'select name, duration from requests where duration >= $least order by duration';
  const resultAs = async (format) => {
    const job = await run('/jobs', { q, params: { least: 1 }, to: '2026-03-02', format });
    const response = await call('GET', `/jobs/${job.id}/result`);
    const bytes = await response.arrayBuffer();
    expect(job).toMatchObject({ state: 'succeeded', report: { rows: 2, bytes: bytes.byteLength } });
    expect(response.headers.get('Content-Disposition')).toBe(`attachment; filename="${job.id}.${format}"`);
    return bytes;
  };
  const rows = [
    { name: '=a,"b"', duration: 1 },
    { name: 'é', duration: 2 },
  ];
  expect(Buffer.from(await resultAs('csv')).toString()).toBe('name,duration\r\n"\'=a,""b""",1\r\né,2\r\n');
  expect(parseLines(Buffer.from(await resultAs('ndjson')).toString())).toEqual(rows);
  expect(await parquetReadObjects({ file: await resultAs('parquet'), compressors })).toEqual(rows);
});

it('takes KQL, with parameters and saved functions, and refuses a wrong query at once', async () => {
  const { app, call, json, run } = await withRequests();
  await app.objects('queries').put('timed.kql', Buffer.from('requests | project name, duration'));
  const q = 'declare query_parameters(least: real); timed | where duration >= least';
  const request = { q, language: 'kql', params: { least: 2 }, to: '2026-03-02' };
  const resultAs = async (format) =>
    (await call('GET', `/jobs/${(await run('/jobs', { ...request, format })).id}/result`)).arrayBuffer();

  expect(Buffer.from(await resultAs('csv')).toString()).toBe('name,duration\r\né,2\r\n');
  expect(await parquetReadObjects({ file: await resultAs('parquet'), compressors })).toEqual([
    { name: 'é', duration: 2 },
  ]);
  expect(await json('POST', '/jobs', { ...request, params: {} })).toMatchObject({ code: 'missing_parameter' });
  expect(await json('POST', '/jobs', { q: 'timed | project nme', language: 'kql' })).toMatchObject({
    code: 'invalid_kql',
    position: 16,
  });
});

it('answers 201 with a Location, and has no result before the job has run', async () => {
  const { call, drain } = await openJobApp();
  const created = await call('POST', '/jobs', { q: 'select * from requests', format: 'ndjson' });
  const { id } = await created.json();
  expect([created.status, created.headers.get('Location')]).toEqual([201, `http://localhost/api/jobs/${id}`]);
  const early = await call('GET', `/jobs/${id}/result`);
  expect([early.status, (await early.json()).code]).toEqual([409, 'job_not_succeeded']);
  await drain();
  const empty = await call('GET', `/jobs/${id}/result`);
  expect([empty.status, await empty.text()]).toEqual([200, '']);
});

it('joins the pieces of a result that /sql would refuse, and holds it to its own limit', async () => {
  const environment = { BACKSIGHT_QUERY_RESULT_MB: '1', BACKSIGHT_JOB_RESULT_MB: '12' };
  const { call, run, dataFolder } = await openJobApp({ environment });
  const q = "select range as n, repeat('x', 1000) as text from range($rows) order by n";
  const { id } = await run('/jobs', { q, params: { rows: 10_000 }, format: 'ndjson' });
  const rows = parseLines(await (await call('GET', `/jobs/${id}/result`)).text());
  expect(rows.map(({ n }) => n)).toEqual([...Array(10_000).keys()]);
  const pieces = Object.keys(filesUnder(join(dataFolder, 'jobs')));
  expect(pieces.length).toBeGreaterThan(1);

  expect(await run('/jobs', { q, params: { rows: 20_000 } })).toMatchObject({
    state: 'failed',
    errorCode: 'result_too_large',
  });
  expect(Object.keys(filesUnder(join(dataFolder, 'jobs')))).toEqual(pieces);
});

it.each([
  [{ q: 'drop table requests' }],
  [{ q: "select * from read_csv('x')" }],
  [{ q: 'select $a' }],
  [{ q: 'select 1', params: { unused: 1 } }],
  [{ q: 'select 1', format: 'xml' }],
  [{ q: 'select $a', params: { a: 'x'.repeat(200_000) } }],
])('refuses request %# at once', async (body) => {
  const { call, get } = await openJobApp();
  expect((await call('POST', '/jobs', body)).status).toBe(400);
  expect((await get('/jobs')).rows).toEqual([]);
});

it('fails with the cause, without trying again, when the statement does', async () => {
  const { run } = await withRequests();
  const job = await run('/jobs', { q: 'select name::int from requests' });
  expect(job).toMatchObject({ state: 'failed', error: expect.stringMatching(/convert/i) });
});

it('stops a running query when it is cancelled, and lets the next one wait until then', async () => {
  const { json, start, show, slice, drain, time } = await openJobApp();
  const endless = await start('/jobs', { q: ENDLESS });
  const running = slice();
  await expect.poll(async () => (await show(endless)).state).toBe('running');
  time.now++;
  const next = await start('/jobs', { q: 'select 1' });
  await slice();
  expect((await show(next)).state).toBe('queued');

  expect(await json('DELETE', `/jobs/${endless}`)).toMatchObject({ state: 'cancelled' });
  await running;
  await drain();
  expect([(await show(endless)).state, (await show(next)).state]).toEqual(['cancelled', 'succeeded']);
});

it('lists jobs newest first, by page and by state', async () => {
  const { get, json, start, time } = await openJobApp();
  const ids = [];
  for (let made = 0; made < 3; made++, time.now++) ids.unshift(await start('/jobs', { q: `select ${made}` }));
  await start('/manage/backfill');
  await json('DELETE', `/jobs/${ids[1]}`);
  const idsOf = ({ rows }) => rows.map(({ id }) => id);

  const first = await get('/jobs?limit=2');
  const second = await get(`/jobs?limit=2&cursor=${first.next}`);
  expect([idsOf(first), idsOf(second), second.next]).toEqual([ids.slice(0, 2), ids.slice(2), null]);
  expect(idsOf(await get('/jobs?state=cancelled'))).toEqual([ids[1]]);
});

it('keeps admin jobs out of reach of the routes for the function key', async () => {
  const { call, start, show } = await openJobApp();
  const id = await start('/manage/backfill');
  for (const method of ['GET', 'DELETE']) expect((await call(method, `/jobs/${id}`)).status).toBe(404);
  expect((await call('GET', '/jobs/NO..id')).status).toBe(404);
  expect((await show(id)).state).toBe('queued');
});

it('removes a result when its time is up, or when asked to', async () => {
  const { app, call, run, time, dataFolder } = await openJobApp({ environment: { BACKSIGHT_JOB_HOURS: '2' } });
  const [kept, removed] = [await run('/jobs', { q: 'select 1' }), await run('/jobs', { q: 'select 2' })];
  expect(Date.parse(kept.expiresAt) - Date.parse(kept.finishedAt)).toBe(2 * HOUR);
  expect((await call('DELETE', `/jobs/${removed.id}`)).status).toBe(204);
  const stored = () => Object.values(filesUnder(join(dataFolder, 'jobs')));

  time.now += HOUR;
  await applyRetention(app);
  expect(stored()).toEqual(['1\r\n1\r\n']);
  time.now += HOUR;
  expect((await call('GET', `/jobs/${kept.id}/result`)).status).toBe(404);
  await applyRetention(app);
  expect(stored()).toEqual([]);
});

it('stops a Parquet result at its limit, while it is being written', async () => {
  const { run, app } = await openJobApp({ environment: { BACKSIGHT_JOB_RESULT_MB: '1', BACKSIGHT_JOB_SECONDS: '60' } });
  // The statement has no end, so a check after the writing would never be reached.
  for (const rows of [1e14, 300_000]) {
    const job = await run('/jobs', { q: `select hash(range) from range(${rows})`, format: 'parquet' });
    expect(job).toMatchObject({ state: 'failed', errorCode: 'result_too_large' });
    expect(filesUnder(app.workFolder)).toEqual({});
  }
});

it('frees its query slot before it uploads a Parquet result', async () => {
  const environment = { BACKSIGHT_QUERY_CONCURRENCY: '1', BACKSIGHT_QUERY_SECONDS: '20' };
  const { app, json, report } = await openJobApp({ environment });
  const stores = Object.getPrototypeOf(app.objects('jobs'));
  const { put } = stores;
  const answers = [];
  const upload = vi.spyOn(stores, 'put').mockImplementation(async function (...args) {
    answers.push(await json('POST', '/sql', { q: 'select 1 as n' }));
    return put.apply(this, args);
  });
  onTestFinished(() => upload.mockRestore());
  await report('/jobs', { q: 'select 2', format: 'parquet' });
  await report('/jobs', { q: 'print 2', language: 'kql', format: 'parquet' });
  expect(answers).toMatchObject([{ rows: [{ n: 1 }] }, { rows: [{ n: 1 }] }]);
});
