import { join } from 'node:path';
import { asyncBufferFromFile, parquetReadObjects } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { expect, test } from 'vitest';
import { tables } from '../../shared/model/tables.js';
import { runSql, withSql } from '../../shared/sql/run-sql.js';
import { requests } from '../store/lake/support.js';
import { sharedByFile } from '../support/cleanup.js';
import { makeItem } from '../support/embedded.js';
import { openSql } from './support.js';

const emptyStore = sharedByFile(() => openSql());

const rowsOf = async (response) => (await (await response).json()).rows;

test('GET binds text, which takes the type of its place', async () => {
  const { get } = await openSql(requests(8, 4, '2026-03-01', () => ({ name: "o'; --", success: true })));
  const q = `select duration from requests
    where duration > $least and name = $Name and success = $ok and timestamp > $since order by 1 limit $n`;
  const values = { least: '8.5', name: "o'; --", ok: 'true', since: '2026-03-01', n: '2' };
  const parameters = Object.fromEntries(Object.entries(values).map(([name, value]) => [`param.${name}`, value]));
  expect(await (await get({ q, ...parameters, code: 'key' })).json()).toEqual({
    columns: [{ name: 'duration', type: 'number' }],
    rows: [{ duration: 9 }, { duration: 10 }],
    next: null,
    stats: { elapsedMs: expect.any(Number), engine: 'lake', requestCharge: 0 },
  });
  expect(await (await get({ q, ...parameters, format: 'csv' })).text()).toMatch(/duration\r?\n9\r?\n10/);
});

test('POST keeps the JSON types', async () => {
  const { post } = await emptyStore();
  const params = { text: '1', small: 1, large: 2 ** 40, real: 1.5, yes: true, none: null };
  const q = `select ${Object.keys(params).map((name) => `$${name} as "${name}"`)}`;
  expect(await rowsOf(post({ q, params }))).toEqual([params]);
});

test('a wrong call names its fault', async () => {
  const { get, post } = await emptyStore();
  const cases = [
    [get({}), 'invalid_parameter'],
    [get({ q: 'select $city', city: 'x' }), 'unknown_parameter', 'param.city'],
    [get({ q: 'select $city', 'param.citty': 'x' }), 'unknown_parameter', '$city'],
    [post({ q: 'select $a', params: { a: 1 } }, '?param.a=2'), 'invalid_parameter'],
    [post({ q: 'select $a', params: { a: [1] } }), 'invalid_parameter'],
    [post({ q: 'select 1', last: '1h' }, '?last=2h'), 'invalid_parameter'],
    [post({ q: 'select 1', parms: {} }), 'invalid_body'],
    [get({ q: 'select 1 > $n', 'param.n': 'many' }), 'invalid_sql'],
  ];
  for (const [response, code, suggestion] of cases) {
    const problem = await (await response).json();
    expect([problem.status, problem.code, problem.suggestion]).toEqual([400, code, suggestion]);
  }
});

test('from, to and last narrow every table', async () => {
  const times = [
    '2026-03-01T08:00:00.000000Z',
    '2026-03-01T09:00:00.000000Z',
    `${new Date(Date.now() - 1000).toISOString().slice(0, 23)}000Z`,
  ];
  const { get, post } = await openSql(
    ['requests', 'traces'].flatMap((table) => times.map((timestamp) => makeItem(table, { timestamp }))),
  );
  const q = 'select count(*) as n from (select itemId from requests union all select itemId from traces)';
  expect(await rowsOf(get({ q, from: '2026-03-01T08:00', to: '2026-03-01T09:00' }))).toEqual([{ n: 2 }]);
  expect(await rowsOf(post({ q, from: '2026-03-01T09:00' }))).toEqual([{ n: 4 }]);
  expect(await rowsOf(post({ q }, '?last=1h'))).toEqual([{ n: 2 }]);
  expect(await rowsOf(get({ q }))).toEqual([{ n: 6 }]);
});

test('every type of DuckDB has a JSON form', async () => {
  const { app } = await emptyStore();
  const cases = [
    ['9007199254740991', 'integer', 9007199254740991],
    ['9007199254740993', 'integer', '9007199254740993'],
    ['sum(2::bigint)', 'integer', 2],
    ["'12'::bignum", 'integer', 12],
    ['-1.25', 'number', -1.25],
    ['12345678901234567891::decimal(38, 0)', 'number', '12345678901234567891'],
    ["'nan'::double", 'number', null],
    ["'-inf'::float", 'number', null],
    ["timestamptz '1969-12-31 23:59:59.999999+00'", 'datetime', '1969-12-31T23:59:59.999999Z'],
    ["timestamp_s '2026-03-01 08:00:01'", 'datetime', '2026-03-01T08:00:01.000000Z'],
    ["timestamp_ms '2026-03-01 08:00:01.5'", 'datetime', '2026-03-01T08:00:01.500000Z'],
    ["timestamp_ns '2026-03-01 08:00:01.123456789'", 'datetime', '2026-03-01T08:00:01.123456Z'],
    ["timestamp 'infinity'", 'datetime', null],
    ["date '2026-03-01'", 'string', '2026-03-01'],
    ["time '08:00:01.5'", 'string', '08:00:01.5'],
    ["timetz '08:00:01+02'", 'string', '08:00:01+02'],
    ['interval 1 day + interval 90 minute', 'string', '1 day 01:30:00'],
    ["'hi'::blob", 'string', 'aGk='],
    ["'101'::bit", 'string', '101'],
    ["'00000000-0000-4000-8000-00000000000a'::uuid", 'string', '00000000-0000-4000-8000-00000000000a'],
    ["'b'::enum('a', 'b')", 'string', 'b'],
    ['[[1::bigint], null]', 'array', [[1], null]],
    ['[1, 2]::int[2]', 'array', [1, 2]],
    ["{'a': {'b': date '2026-03-01'}}", 'object', { a: { b: '2026-03-01' } }],
    ["{'__proto__': 1}", 'object', JSON.parse('{"__proto__":1}')],
    ["(1, 'a')", 'array', [1, 'a']],
    ["[map {'k': {'b': (1, 2), 'a': 3}}]", 'array', [{ k: { b: [1, 2], a: 3 } }]],
    ["union_value(s := {'a': 1})", 'object', { s: { a: 1 } }],
    ['histogram(1::bigint)', 'object', { 1: 1 }],
    ['union_value(n := 1)', 'object', { n: 1 }],
    ['\'{"a":[1]}\'::json', 'object', { a: [1] }],
    ["{'a': [1]}::variant", 'object', { a: [1] }],
    ["'\uFEFFa'", 'string', '\uFEFFa'],
    ['null', 'integer', null],
  ];
  for (const [expression, type, value] of cases) {
    const result = await runSql(app, { text: `select ${expression} as v` }).catch((error) => ({ columns: error }));
    expect.soft([result.columns, result.rows], expression).toEqual([[{ name: 'v', type }], [{ v: value }]]);
  }
  const { rows } = await runSql(app, { text: 'select 1 as a, 2 as a, 3 as a_1, 4 as __proto__' });
  expect(JSON.stringify(rows)).toBe('[{"a":1,"a_2":2,"a_1":3,"__proto__":4}]');
});

test('classic paths are there when named, and never in a star', async () => {
  const { rows } = await openSql([
    makeItem('requests', { client_City: 'Oslo', url: '/a', resultCode: '404' }),
    makeItem('requests', { client_City: 'Bergen', url: '/b', resultCode: '200' }),
    makeItem('traces', { message: 'hello' }),
  ]);
  const flat = tables.requests.columns.map(({ name }) => name);
  const starred = await rows('select * from requests where context.location.city is not null order by url desc;');
  expect(starred.map((row) => row.url)).toEqual(['/b', '/a']);
  expect(Object.keys(starred[0])).toEqual(flat);
  expect(Object.keys((await rows('select *, context from requests'))[0]).slice(0, -1)).toContain('context');
  expect(
    await rows("with a as (from requests) select r.context['location'].city as context from a r order by 1"),
  ).toEqual([{ context: 'Bergen' }, { context: 'Oslo' }]);
  const [row] = await rows(
    "select request['count'], request['url'] from requests where array_contains(request['responseCode'],404)",
  );
  expect(Object.values(row)).toEqual([[1], ['/a']]);
  expect(await rows('select message from traces')).toEqual([{ message: 'hello' }]);
  expect(await rows('select message.raw from traces')).toEqual([{ raw: ['hello'] }]);
});

test('a result can be streamed or saved past the size limit', async () => {
  const { app } = await openSql([], { BACKSIGHT_QUERY_RESULT_MB: '1' });
  const request = {
    text: "select range::int as n, repeat('x', 200) as pad from range($n); -- all",
    params: { n: 10_000 },
  };
  await expect(runSql(app, request)).rejects.toMatchObject({ code: 'result_too_large' });
  const sizes = await withSql(app, request, async (session, statement) => {
    const seen = [];
    for await (const { rows } of session.stream(statement)) seen.push(rows.length);
    return seen;
  });
  expect(sizes.length).toBeGreaterThan(1);
  expect(sizes.reduce((a, b) => a + b)).toBe(10_000);
  const file = join(app.workFolder, 'result.parquet');
  const save = (session, statement) => session.saveParquet(statement, file, Number.MAX_SAFE_INTEGER);
  expect(await withSql(app, request, save)).toBe(10_000);
  expect((await parquetReadObjects({ file: await asyncBufferFromFile(file), compressors })).at(-1).n).toBe(9999);
});
