import { beforeAll, expect, test } from 'vitest';
import { useKql } from '../../kql/support.js';
import { makeItem } from '../../support/embedded.js';

const kql = useKql([makeItem('requests', { name: 'a' }), makeItem('requests', { name: 'b' })], {
  BACKSIGHT_QUERY_RESULT_MB: '1',
});
const json = async (path, body) => (await kql.fetch(path, body)).json();
const ask = (query, search = '') => json(`/v1/apps/all/query${search}`, { query });
const text = 'let n = 2; requests | count; let m = n + 1; print m, s = "a;b" | render table; named;';

beforeAll(() =>
  kql.app.objects('queries').put('named.kql', Buffer.from('requests | where name == "b" | project name')),
);

test('each query of a text gives a table, and sees the statements before it', async () => {
  const { tables, statistics } = await ask(text, '?prefer=include-statistics=true');

  expect(tables.map(({ name, rows }) => [name, rows])).toEqual([
    ['PrimaryResult', [[2]]],
    ['PrimaryResult', [[3, 'a;b']]],
    ['PrimaryResult', [['b']]],
  ]);
  expect(statistics.query.datasetStatistics).toEqual(Array(3).fill({ tableRowCount: 1 }));
});

test('the queries of a text agree on the time', async () => {
  const { clock } = kql.app;
  let now = clock();
  kql.app.clock = () => now++;
  const { tables } = await ask('print now(); print now()').finally(() => Object.assign(kql.app, { clock }));

  expect(tables[1].rows).toEqual(tables[0].rows);
});

test('a fault in any query fails the request, at its place in the whole text', async () => {
  expect((await ask('print 1;\nprint geo_point_to_geohash(1, 2)')).error.innererror).toMatchObject({ line: 2 });
  expect((await ask('print 1;'.repeat(33))).error.innererror.code).toBe('kql_too_complex');
});

test('the tables share the size limit', async () => {
  const large = 'range a from 1 to 600 step 1 | extend strrep("x", 1000)';

  expect((await ask(`${large}; print 1`)).tables.map(({ rows }) => rows.length)).toEqual([600, 1]);
  expect((await ask(`${large}; ${large}`)).error.innererror.code).toBe('result_too_large');
});

test('/kql answers the query that is asked for, and does not choose one itself', async () => {
  const q = 'let n = 2; requests | count; print n = n | render table; named';

  expect(await json('/kql?query=2', { q })).toMatchObject({ rows: [{ n: 2 }], queries: 3, render: {} });
  expect((await json('/kql?query=3', { q })).rows).toEqual([{ name: 'b' }]);
  expect(await json('/kql?query=1', { q: 'print 1' })).not.toHaveProperty('queries');
  expect(await json('/kql', { q })).toMatchObject({ status: 400, detail: expect.stringContaining('query=') });
  expect(await json('/kql?query=4', { q })).toMatchObject({ status: 400, detail: expect.stringContaining('only 3') });
  expect(await (await kql.fetch('/kql?query=2&format=powerquery', { q })).text()).toContain('#"query" = "2"');
});

test("the editor's check covers every query", async () => {
  const check = (q) => json('/kql/check', { q });

  expect(await check('print 1; declare query_parameters(p: long); print p')).toMatchObject({
    diagnostics: [],
    parameters: [{ name: 'p' }],
  });
  expect((await check('print 1; print geo_point_to_geohash(1, 2); print 2')).diagnostics).toMatchObject([
    { position: 15 },
  ]);
});
