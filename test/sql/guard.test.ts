import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { functionNames } from '../../shared/sql/allowed-functions.js';
import { requests } from '../store/lake/support.js';
import { sharedByFile } from '../support/cleanup.js';
import { tempFolder } from '../support/embedded.js';
import { openSql } from './support.js';

const emptyStore = sharedByFile(() => openSql());

function privateFile() {
  const file = join(tempFolder(), 'private.csv');
  writeFileSync(file, 'word\nhidden\n');
  return file;
}

test('only one SELECT is run', async () => {
  const { app, refusal } = await emptyStore();
  const output = join(app.workFolder, 'lake', 'queries', 'out.csv');
  const statements = [
    'select 1; select 2',
    'select 1; drop view requests',
    `copy (select 1) to '${output}'`,
    'create table t as select 1',
    'create macro lower(x) as 1',
    'insert into requests default values',
    'with gone as (select 1) delete from requests',
    "attach ':memory:' as other",
    'load json',
    "set memory_limit = '9GB'",
    'set variable x = 1',
    'pragma version',
    'call range(1)',
    'explain select 1',
    'describe requests',
    'summarize requests',
    'show tables',
    'from (show all tables)',
    'begin',
    'pivot requests on name',
  ];
  for (const q of statements) expect(await refusal(q), q).toMatchObject({ status: 400, code: 'sql_not_allowed' });
  expect(existsSync(output)).toBe(false);
});

test('nothing but the tables and pure functions can be named, wherever it stands', async () => {
  const { refusal } = await emptyStore();
  const file = privateFile();
  const forbidden = {
    sql_not_allowed: [
      `from read_text('${file}')`,
      `from READ_CSV('${file}')`,
      `from main."read_blob"('${file}')`,
      `from glob('${file}')`,
      'from duckdb_settings()',
      "from query('select 1')",
      "from query_table('duckdb_views')",
      "select current_setting('temp_directory')",
      "select ('temp_directory').current_setting()",
      "select getenv('HOME')",
      "select json_serialize_plan('select 1')",
      'select pg_get_viewdef(1)',
      'select sleep_ms(1)',
    ],
    unknown_table: [`from '${file}'`, 'from duckdb_views', 'from information_schema.tables', 'from temp.requests'],
  };
  const places = [
    (q) => q,
    (q) => `with a as (${q}) select 1`,
    (q) => `select 1 union all (${q})`,
    (q) => `from requests join (${q}) on true`,
    (q) => `from requests a join requests b on exists (${q})`,
    (q) => `select sum(1) filter (where exists (${q})) over (order by (${q}))`,
    (q) => `select 1 order by (${q})`,
    (q) => `select 1 limit (${q})`,
    (q) => `from range((${q}))`,
    (q) => `values ((${q}))`,
    (q) => `select * replace ((${q}) as name) from requests`,
    (q) => `from (${q}) pivot (count(*) for a in (1))`,
    (q) => `with recursive a as (select 1 union (${q})) from a`,
  ];
  for (const [code, statements] of Object.entries(forbidden)) {
    for (const q of statements.flatMap((statement) => places.map((place) => place(statement)))) {
      expect(await refusal(q), q).toMatchObject({ status: 400, code });
    }
  }
});

test("a CTE's name covers one of the engine's views only where the CTE is known", async () => {
  const { rows, refusal } = await emptyStore();
  expect(await rows('with duckdb_views as (select 1 as n) from DuckDB_Views')).toEqual([{ n: 1 }]);
  const statements = [
    'with duckdb_views as (from duckdb_views) from duckdb_views',
    'with recursive duckdb_views as (from duckdb_views) from duckdb_views',
    'with recursive duckdb_views as (from duckdb_views union all from duckdb_views) from duckdb_views',
    'with a as (from duckdb_views), duckdb_views as (select 1) from a',
    'from (with duckdb_views as (select 1) select 1), duckdb_views',
    '(with duckdb_views as (select 1) select 1) union from duckdb_views',
    'with "duc\u212Adb_views" as (select 1) from duckdb_views',
    'with "pg_catalog.pg_settings" as (select 1) from pg_catalog.pg_settings',
  ];
  for (const q of statements) expect(await refusal(q), q).toMatchObject({ code: 'unknown_table' });
});

test('behind the guard, the engine itself refuses files, extensions and settings', async () => {
  const { app } = await emptyStore();
  const file = privateFile();
  const run = (text) => app.engine.read([], (session) => session.query({ text }));
  await expect(run(`from read_text('${file}')`)).rejects.toThrow(/disabled by configuration/);
  await expect(run(`copy (select 1) to '${file}.out'`)).rejects.toThrow(/disabled by configuration/);
  await expect(run(`load '${file}'`)).rejects.toThrow(/disabled/);
  await expect(run('set enable_external_access = true')).rejects.toThrow(/locked/);
  await expect(run('select 1; select 2')).rejects.toThrow(/multiple statements/);
});

test('ordinary SQL passes', async () => {
  const { rows } = await openSql(requests(0, 4, '2026-03-01', (n) => ({ name: `N${n % 2}`, extra: { 'a.b': [n] } })));
  const cases = {
    'select count(*) as n from REQUESTS;': 4,
    "select length(';--') as n; -- one; two\n;": 3,
    'with recursive t(n) as (select 1 union all select n + 1 from t where n < 5) select max(n) as n from t': 5,
    "select count(*) as n from requests where name ilike 'n0' and name not like 'x%' and name similar to 'N.'": 2,
    "select count(*) as n from requests where name like 'N!0' escape '!' and trim(both 'x' from name) glob 'N*'": 2,
    'select lag(duration) over (order by duration) as n from requests qualify duration = 3': 2,
    'select percentile_cont(0.5) within group (order by duration) as n from requests': 1.5,
    "select extract(hour from min(timestamp) at time zone 'Europe/Oslo') as n from requests": 9,
    'select list_sum([x * 2 for x in [1, 2] if x > 1]) as n': 4,
    "select count(distinct name.lower() collate nocase) as n from requests where if(true, date(timestamp), null) > '2020-01-01'": 2,
    'select max((extra ->> \'$."a.b"[0]\')::int) as n from requests': 3,
    "select count(*) as n from requests, json_each(extra), unnest([1, 2]) where key = 'a.b'": 8,
    "select N0 as n from (select name from requests) pivot (count(*) for name in ('N0'))": 2,
    'select count(*) as n from (select name, grouping(name) from requests group by rollup (name))': 3,
    "select try(ifnull(null, 1e999) > 1)::int + {'a': 1}.a + map {'k': 1}['k'] + (['1']::int[])[1] as n": 4,
    'select len(range(2) || range(1, 3) || generate_series(5, 1, -2) || list_resize([1], 2)) as n': 9,
    "select len(range(now(), now() + interval 3 day, '1 day')) + len(repeat('ab', 2) || lpad('a', 3, 'x')) as n": 10,
    'select size(collect_set(name)) + nvl(null, 1) + percentile(duration, 1) as n from requests': 6,
  };
  for (const [q, n] of Object.entries(cases)) expect(await rows(q), q).toEqual([{ n }]);
});

test('every allowed function exists', async () => {
  const { app } = await emptyStore();
  const { rows } = await app.engine.evaluate({
    text: 'select distinct lower(function_name) as name from duckdb_functions()',
  });
  const known = new Set(rows.map(({ name }) => name));
  // The binder knows this one by itself.
  expect([...functionNames].filter((name) => !known.has(name)).sort()).toEqual(['unlist']);
});
