import { expect, test } from 'vitest';
import { runSql } from '../../shared/sql/run-sql.js';
import { openSql } from './support.js';

const endless = 'select sum(hash(range)) from range(100000000000000)';

/** Takes one of the engine's slots until the function that it gives is called. */
function occupy(app) {
  return new Promise((taken) => app.engine.read([], () => new Promise((release) => taken(release))));
}

test('a query is stopped at the time limit, and the next one runs', async () => {
  const { refusal, rows } = await openSql([], { BACKSIGHT_QUERY_SECONDS: '1', BACKSIGHT_QUERY_CONCURRENCY: '1' });
  expect(await refusal(endless)).toMatchObject({ status: 400, code: 'query_timeout' });
  await expect.poll(() => rows('select 1 as n')).toEqual([{ n: 1 }]);
});

test('a query stops when its client leaves', async () => {
  const { app, get, rows } = await openSql([], { BACKSIGHT_QUERY_SECONDS: '3600', BACKSIGHT_QUERY_CONCURRENCY: '1' });
  const client = new AbortController();
  const response = get({ q: endless }, { signal: client.signal });
  const probe = () => runSql(app, { text: 'select 1' }, { timeoutMs: 200 }).catch((error) => error.code);
  await expect.poll(probe).toBe('engine_busy');
  client.abort();
  expect((await response).status).toBe(499);
  expect(await rows('select 1 as n')).toEqual([{ n: 1 }]);
});

test('closing the app stops its queries', async () => {
  const { app } = await openSql([], { BACKSIGHT_QUERY_SECONDS: '3600' });
  let started = false;
  const running = app.engine.read([], (session) => {
    started = true;
    return session.query({ text: endless });
  });
  const outcome = expect(running).rejects.toMatchObject({ code: 'query_cancelled' });
  await expect.poll(() => started).toBe(true);
  await app.engine.close();
  await outcome;
});

test('a query that needs too much memory fails, and the next one runs', async () => {
  const { refusal, rows } = await openSql([], { BACKSIGHT_QUERY_MEMORY_MB: '32', BACKSIGHT_QUERY_SPILL_MB: '1' });
  const statements = [
    'select len(list(range)) from range(100000000)',
    'select count(distinct hash(range)) from range(100000000)',
    'select generate_series(now(), now() + interval 1 year, interval 1 second)',
    "select lpad('', 20000000, 'x')",
    'select list_resize([1], 20000000)',
    'select len(range(100000000))',
    "select length(repeat('x', 500000000 + range::int)) from range(1)",
  ];
  for (const q of statements)
    expect.soft(await refusal(q), q).toMatchObject({ status: 400, code: 'query_out_of_memory' });
  expect(await rows('select 1 as n')).toEqual([{ n: 1 }]);
});

test('a result past the size limit is an error, also when it has no end', async () => {
  const { refusal } = await openSql([], { BACKSIGHT_QUERY_RESULT_MB: '1' });
  for (const q of ['from range(100000000000000)', "select repeat('é', 600000)", 'select range(500000)']) {
    expect(await refusal(q), q).toMatchObject({ status: 400, code: 'result_too_large' });
  }
});

test('a failure after the first rows is an error, not a short result', async () => {
  const { refusal } = await openSql();
  const q = "select if(range < $n, range, error('late')) as n from range(400000)";
  expect(await refusal(q, { n: 399_000 })).toMatchObject({ status: 400, detail: expect.stringContaining('late') });
});

test('queries wait their turn, and too many are told when to come back', async () => {
  const { app, get } = await openSql([], { BACKSIGHT_QUERY_CONCURRENCY: '1' });
  const release = await occupy(app);
  await expect(runSql(app, { text: 'select 1' }, { timeoutMs: 20 })).rejects.toMatchObject({
    code: 'engine_busy',
    status: 503,
    retryAfterSeconds: 10,
  });
  const waiting = Array.from({ length: 32 }, (_, n) => app.engine.read([], async () => n));
  const refused = await get({ q: 'select 1' });
  expect([refused.status, refused.headers.get('Retry-After')]).toEqual([429, '5']);
  release();
  expect(await Promise.all(waiting)).toEqual([...waiting.keys()]);
});

const nested = (depth, wrap, core) => Array.from({ length: depth }).reduce(wrap, core);

// DuckDB takes no interrupt while it expands macros, or within one call of a function.
test.each([
  ['size macros', `select ${nested(16, (inner) => `repeat(${inner}, 1)`, "'x'")}`],
  ["DuckDB's own macros", `select ${nested(30, (inner) => `nullif(${inner}, 2)`, '1')}`],
  ['one long call', "select levenshtein(repeat('x', 900000), repeat('y', 900000))"],
])('the engine is free after the time limit of statements stuck in %s', async (_, q) => {
  const { app } = await openSql();
  const run = (text, timeoutMs) => runSql(app, { text }, { timeoutMs }).catch((error) => error.code);
  expect(await run('select 1 as n')).toMatchObject({ rows: [{ n: 1 }] });
  expect(await Promise.all([q, q, q].map((text) => run(text, 1000)))).toEqual(Array(3).fill('query_timeout'));
  expect(await run('select 1 as n', 20_000)).toMatchObject({ rows: [{ n: 1 }] });
});

test('a query that runs beside one that has to be killed still gets its answer', async () => {
  const { app } = await openSql();
  let attempts = 0;
  const stuck = { text: "select levenshtein(repeat('x', 900000), repeat('y', 900000))" };
  const answer = await app.engine.read([], async (session) => {
    await session.query({ text: 'select 1' });
    if (++attempts === 1) await expect(runSql(app, stuck, { timeoutMs: 1000 })).rejects.toThrow(/was stopped/);
    return session.query({ text: 'select 2 as n' });
  });
  expect([attempts, answer.rows]).toEqual([2, [{ n: 2 }]]);
});

test('the size limit cannot be passed by naming the catalog', async () => {
  const { refusal, rows } = await openSql();
  for (const call of ["system.repeat('x', 2e7::int)", "SYSTEM.main.lpad('', 2e7::int, 'x')", 'system.range(2e7::int)'])
    expect(await refusal(`select len(${call})`), call).toMatchObject({ status: 400, code: 'sql_not_allowed' });
  for (const q of ["select main.repeat('x', 2e7::int)", "select t.repeat(2e7::int) from (select 'x' as t)"])
    expect(await refusal(q), q).toMatchObject({ status: 400, code: 'query_out_of_memory' });
  expect(await rows("select t.repeat(2) as n from (select 'a' as t)")).toEqual([{ n: 'aa' }]);
});

test('a value that no limit of DuckDB counts ends its query, not the app', async () => {
  const { refusal, rows } = await openSql([], { BACKSIGHT_QUERY_MEMORY_MB: '32' });
  const q = "select len(replace(repeat('x', 2000), 'x', repeat('y', 1000000 + range::int))) from range(1)";
  expect(await refusal(q)).toMatchObject({ status: 400, code: 'query_out_of_memory' });
  expect(await rows('select 1 as n')).toEqual([{ n: 1 }]);
});
