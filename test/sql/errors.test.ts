import { expect, test } from 'vitest';
import { requests } from '../store/lake/support.js';
import { openSql } from './support.js';

test('an error has the place of the fault and, where one is near, a suggestion', async () => {
  const { refusal } = await openSql(requests(0, 2, '2026-03-01', () => ({ name: 'home' })));
  const cases = [
    ['^selec 1', 'invalid_sql', 'SELECT'],
    ['select * form ^requests', 'invalid_sql', 'FROM'],
    ["select 'é😀' from ^from", 'invalid_sql'],
    ["select 'é😀', ^durtion from requests", 'unknown_column', 'duration'],
    ['select ^r.resultcod from requests r', 'unknown_column', 'resultCode'],
    ['select ^timestmp from requests', 'unknown_column', 'timestamp'],
    ['with a as (select 1 as total) select ^totl from a', 'unknown_column', 'total'],
    ['select ^context.location.citty from requests', 'unknown_column', 'city'],
    ['select *, ^nme from requests where context.location.city is null', 'unknown_column', 'name'],
    ["select 'é' from ^request", 'unknown_table', 'requests'],
    ['select ^lowr(name) from requests', 'sql_not_allowed', 'lower'],
    ['select ^regexp_extrct(name) from requests', 'invalid_sql', 'regexp_extract'],
    ['select name^::int from requests', 'invalid_sql'],
    ['select ^name, count(*) from requests', 'invalid_sql'],
    ['select 1 + ^$n', 'missing_parameter'],
  ];
  for (const [marked, code, suggestion] of cases) {
    const problem = await refusal(marked.replace('^', ''));
    expect.soft(problem, marked).toMatchObject({ status: 400, code, position: marked.indexOf('^') });
    expect.soft(problem.suggestion, marked).toBe(suggestion);
  }
});

test('the message can be read by itself', async () => {
  const { refusal } = await openSql();
  expect(await refusal('select\n  durtion\nfrom requests')).toMatchObject({
    detail: 'Unknown column "durtion" (line 2, column 3). Did you mean "duration"?',
    line: 2,
    column: 3,
  });
  expect((await refusal('select 1 from requests where name = "GET /"')).detail).toMatch(/single quotes/);
  expect((await refusal('select `name` from requests')).detail).toMatch(/not backticks/);
});

test('odd texts are a 400', async () => {
  const { refusal } = await openSql(requests(0, 1));
  const texts = [
    '',
    ' ; -- nothing',
    'select 1\0; drop view requests',
    `select ${'('.repeat(20_000)}1${')'.repeat(20_000)}`,
    `select ${'1+'.repeat(20_000)}1`,
    `select '${'a'.repeat(100_000)}'`,
    "select error('No files found that match the pattern /1.parquet')",
    "select 1 from requests where timestamp > 'yesterday-ish'::timestamptz",
  ];
  for (const q of texts)
    expect.soft(await refusal(q), q.slice(0, 50)).toMatchObject({ status: 400, code: 'invalid_sql' });
});
