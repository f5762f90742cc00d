import { join } from 'node:path';
import { expect, it } from 'vitest';
import { makeItem } from '../../support/embedded.js';
import { faults } from '../../support/fault-proxy.js';
import { filesUnder, openJobApp, parseLines } from '../support.js';
import { countByName, PASSWORD, withCluster } from './support.js';

const manyRows = 'SELECT md5(range::VARCHAR) AS name, range AS count FROM range(5000)';
const raising = (name, message) => () => Promise.reject(Object.assign(new Error(message), { name }));

it('compacts the days of the query, and no others, before it asks for a session', async () => {
  const { app, dataFolder, livy, run, resultOf } = await withCluster();
  await app.lake.append([makeItem('traces'), makeItem('requests', { timestamp: '2026-03-05T00:00:00.000000Z' })]);
  const job = await run('/jobs', { ...countByName, to: '2026-03-02' });
  expect(job).toMatchObject({ state: 'succeeded', progress: 1, report: { rows: 1 }, request: { engine: 'spark' } });
  expect(await resultOf(job)).toBe('name,count\r\na,2\r\n');

  const folders = Object.keys(filesUnder(join(dataFolder, 'lake'))).flatMap(
    (name) => /.*(?=\/.*\.parquet)/.exec(name) ?? [],
  );
  expect(folders).toEqual([
    'incoming/requests/date=2026-03-05',
    'incoming/traces/date=2026-03-01',
    'tables/requests/date=2026-03-01',
  ]);
  expect(livy.started[0].statements[0].code).toContain('abfss://lake@account');
  expect([livy.started.length, livy.sessions.size]).toEqual([1, 0]);
});

it('reports its stage and its files, and lets other queries run meanwhile', async () => {
  const { app, startRunning, show, turn, start, drain } = await withCluster();
  for (const day of [2, 3, 4])
    await app.lake.append([makeItem('requests', { timestamp: `2026-03-0${day}T00:00:00.000000Z` })]);
  const { id, session, finish } = await startRunning();
  session.statements[0].progress = 0.5;
  app.runningQuery.id = 'a long local query';
  await turn();
  expect(await show(id)).toMatchObject({
    state: 'running',
    progress: 0.5,
    report: { stage: 'running', filesDone: 2, files: 4 },
  });

  app.runningQuery.id = undefined;
  const local = await start('/jobs', { q: 'select 1' });
  await turn();
  expect((await show(local)).state).toBe('succeeded');
  finish();
  await drain();
  expect((await show(id)).state).toBe('succeeded');
});

it('writes each type as a local job does, in every format', async () => {
  const select = `SELECT '=1+"é"' AS "<a.b>", 1 AS "<A.B>2", 0.1::DOUBLE AS real, NULL::BOOLEAN AS unknown, 2::HUGEINT AS total,
    TIMESTAMPTZ '2026-03-01 00:00:00.000001Z' AS time, '{"a":[1]}'::JSON AS extra, MAP {'k': 'v'} AS custom`;
  const { call, run } = await withCluster({ select });
  const bytesOf = async (body) => (await call('GET', `/jobs/${(await run('/jobs', body)).id}/result`)).arrayBuffer();
  for (const format of ['csv', 'ndjson', 'parquet']) {
    const [onSpark, local] = [await bytesOf({ ...countByName, format }), await bytesOf({ q: select, format })];
    expect(Buffer.from(onSpark).toString('latin1')).toBe(Buffer.from(local).toString('latin1'));
  }
});

it('gives every row in order, also where the service cuts long output and throttles', async () => {
  const { livy, proxy, run, resultOf } = await withCluster({ select: manyRows });
  const whole = livy.run;
  livy.run = (code) => whole(code).slice(0, 50_000);
  proxy.add(faults.status(429), { when: /GET .*statements\/4/, times: 1 });
  const rows = parseLines(await resultOf(await run('/jobs', { ...countByName, format: 'ndjson' })));
  expect(rows.map(({ count }) => count)).toEqual([...Array(5000).keys()]);
  expect(livy.started[0].statements.length).toBeGreaterThan(5);
});

it.each([
  ['every piece is cut', (printed) => printed.slice(0, 1000), 'cuts even a short output'],
  ['a piece is altered', (printed) => printed.replace('UEFS', 'UEFT'), 'checksum'],
  ['rows are missing', (printed) => printed.replace('"rows":5000', '"rows":5001'), '5000 of 5001 rows'],
  ['nothing is printed', () => '', 'did not describe it'],
])('fails, and keeps no result, when %s', async (_, spoil, cause) => {
  const { app, dataFolder, livy, run } = await withCluster({ select: manyRows });
  const whole = livy.run;
  livy.run = (code) => spoil(whole(code));
  expect(await run('/jobs', countByName)).toMatchObject({
    errorCode: 'spark_result_incomplete',
    error: expect.stringContaining(cause),
  });
  expect(Object.keys(filesUnder(dataFolder)).filter((name) => name.startsWith('jobs/'))).toEqual([]);
  expect([livy.sessions.size, app.lake.access.cache.bytes]).toEqual([0, 0]);
});

it.each([
  [
    'LakeUnreadable',
    'HTTP 403 at https://account/lake?sig=hunter2',
    'spark_lake_unreadable',
    /BACKSIGHT_SPARK__lake.*HTTP 403/,
  ],
  ['AnswerTooLarge', '', 'result_too_large', /larger than 128 MB/],
  [
    'PythonException',
    `\n  An exception was thrown.\nTraceback (most recent call last):\n  File "worker.py"\nImportError: no duckdb ${PASSWORD} hunter2`,
    'spark_failed',
    /^The query failed on Spark: ImportError: no duckdb \*\*\* \*\*\*$/,
  ],
])('names the cause of the exception %s, and no secret', async (exception, message, errorCode, cause) => {
  const environment = { BACKSIGHT_SPARK__session: '{"conf": {"fs.azure.account.key": "hunter2"}}' };
  const { livy, run, logs } = await withCluster({ environment });
  livy.run = raising(exception, message);
  const job = await run('/jobs', countByName);
  expect(job).toMatchObject({ state: 'failed', errorCode, error: expect.stringMatching(cause) });
  expect(JSON.stringify([job, logs])).not.toMatch(/hunter2|w0rd/);
  expect(livy.sessions.size).toBe(0);
});

it('refuses KQL that cannot be split: at once or, if its plan depends on the data, before it asks for a session', async () => {
  const { json, proxy, run } = await withCluster();
  const q = 'requests | order by timestamp asc | extend before = prev(name)';
  const body = { q, language: 'kql', engine: 'spark' };
  expect(await json('POST', '/jobs', body)).toMatchObject({ status: 400, code: 'cannot_split' });
  const withQuestion = { ...body, q: `${q} | evaluate pivot(name, count(), before)` };
  expect(await run('/jobs', withQuestion)).toMatchObject({ state: 'failed', errorCode: 'cannot_split' });
  expect(proxy.calls).toEqual([]);
});

it('refuses SQL, an address in the request, and Spark without the setting', async () => {
  const { json, get, proxy } = await withCluster();
  expect(await get('/jobs/engines')).toEqual({ engines: ['lake', 'spark'] });
  for (const body of [{ q: 'select 1' }, { saved: 'failure-rate' }])
    expect((await json('POST', '/jobs', { ...body, engine: 'spark' })).detail).toContain('only for KQL or a summary');
  expect(await json('POST', '/jobs', { ...countByName, engine: proxy.url })).toMatchObject({
    code: 'invalid_parameter',
  });
  expect(await json('POST', '/jobs', { ...countByName, location: proxy.url })).toMatchObject({ code: 'invalid_body' });

  const plain = await openJobApp();
  expect(await plain.get('/jobs/engines')).toEqual({ engines: ['lake'] });
  expect(await plain.json('POST', '/jobs', countByName)).toMatchObject({ status: 400, code: 'spark_not_set' });
  expect(proxy.calls).toEqual([]);
});
