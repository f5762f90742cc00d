import { parquetReadObjects } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { expect, it, onTestFinished, vi } from 'vitest';
import { makeItem } from '../support/embedded.js';
import { openJobApp } from './support.js';

async function withRequests() {
  const test = await openJobApp();
  await test.app.lake.append(
    ['a', 'a', 'b', 'c', 'd'].map((name, index) =>
      makeItem('requests', { name, duration: index, timestamp: `2026-03-0${index + 1}T08:00:00.000000Z` }),
    ),
  );
  const resultOf = async (body) => test.call('GET', `/jobs/${(await test.run('/jobs', body)).id}/result`);
  return { ...test, resultOf };
}

it('runs a saved query of either language, with the answer of its route', async () => {
  const { app, call, resultOf } = await withRequests();
  const files = {
    'slow.sql':
      '-- Slow ones.\n-- @param least number = 3 -- In ms.\nselect name from requests where duration >= $least order by 1',
    'named.kql': 'declare query_parameters(wanted: string); requests | where name == wanted | count',
  };
  for (const [name, text] of Object.entries(files)) await app.objects('queries').put(name, Buffer.from(text));
  for (const [saved, params, expected] of [
    ['slow', {}, 'name\r\nc\r\n'],
    ['slow', { least: 2 }, 'name\r\nb\r\nc\r\n'],
    ['named', { wanted: 'a' }, 'Count\r\n2\r\n'],
  ]) {
    const direct = await call('GET', `/queries/${saved}?format=csv&to=2026-03-05&${new URLSearchParams(params)}`);
    const asJob = await resultOf({ saved, params, to: '2026-03-05' });
    expect([await asJob.text(), await direct.text()]).toEqual([expected, expected]);
  }
});

it('runs a summary, with the answer of its route', async () => {
  const { call, resultOf } = await withRequests();
  const params = {
    by: 'name',
    metrics: 'count,p95:duration',
    bin: '2d',
    name__ne: ['c', 'd'],
    order: '-count',
    limit: 3,
  };
  const query = 'by=name&metrics=count,p95:duration&bin=2d&name__ne=c&name__ne=d&order=-count&limit=3&from=2026-03-01';
  const request = { summary: 'requests', params, from: '2026-03-01' };
  for (const format of ['csv', 'ndjson']) {
    const direct = await call('GET', `/summary/requests?${query}&format=${format}`);
    expect(await (await resultOf({ ...request, format })).text()).toBe(await direct.text());
  }
  const file = await (await resultOf({ ...request, format: 'parquet' })).arrayBuffer();
  const rows = await parquetReadObjects({ file, compressors });
  expect(rows).toHaveLength(3);
  expect(rows[0]).toMatchObject({ timestamp: expect.any(Date), name: 'a' });
});

it.each([
  [{}, 'invalid_parameter'],
  [{ q: 'select 1', saved: 'failure-rate' }, 'invalid_parameter'],
  [{ q: 'select $a', params: { a: ['list'] } }, 'invalid_parameter'],
  [{ saved: 'failure-rat' }, 'unknown_query'],
  [{ saved: 'failure-rate', params: { unused: 1 } }, 'unknown_parameter'],
  [{ summary: 'request' }, 'unknown_table'],
  [{ summary: 'requests', params: { bin: 'often' } }, 'invalid_parameter'],
  [{ summary: 'requests', params: { nme: 'a' } }, 'unknown_parameter'],
])('refuses %j at once', async (body, code) => {
  const { json, get } = await openJobApp();
  expect(await json('POST', '/jobs', body)).toMatchObject({ code });
  expect((await get('/jobs')).rows).toEqual([]);
});

it('shows how many files a running query has read, with one write for many reports', async () => {
  const { app, show, slice, start } = await withRequests();
  const id = await start('/jobs', { q: 'select 1' });
  const read = app.engine.read.bind(app.engine);
  const writes = vi.spyOn(app.ledger, 'put');
  onTestFinished(() => writes.mockRestore());
  let shown: unknown;
  app.engine.read = async (needs, use, options) => {
    for (let filesDone = 1; filesDone <= 300; filesDone++) options.onProgress({ filesDone, files: 400 });
    writes.mockClear();
    await expect.poll(async () => (await show(id)).progress).not.toBeNull();
    shown = { ...(await show(id)), writes: writes.mock.calls.length };
    return read(needs, use, options);
  };
  await slice();
  expect(shown).toMatchObject({ progress: 0.75, report: { filesDone: 300, files: 400 }, writes: 1 });
  expect((await show(id)).report).toEqual({ rows: 1, bytes: 6 });
});
