import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { touchesDay } from '../../shared/base/time-range.js';
import { listQueries } from '../../shared/read/saved/library.js';
import { columnsRead } from '../../shared/sql/column-needs.js';
import { guardSql, planSql } from '../../shared/sql/plan-sql.js';
import { sharedByFile } from '../support/cleanup.js';
import { makeItem } from '../support/embedded.js';
import { openSql } from './support.js';

const days = [1, 2, 3, 4, 5].map((day) => `2026-03-0${day}`);

const emptyStore = sharedByFile(openSql);
const bothWays = sharedByFile(openBoth);

afterEach(() => vi.restoreAllMocks());

async function daysRead(app, text, params) {
  const { needs } = await planSql(app, { text, params }, 90_000);
  return needs.map(({ range }) => days.flatMap((day) => (touchesDay(range, day) ? day.at(-1) : [])).join('')).join(' ');
}

test('conditions on timestamp choose the days', async () => {
  const { app } = await emptyStore();
  vi.spyOn(Date, 'now').mockReturnValue(Date.parse('2026-03-04T12:00:00Z'));
  const params = { from: '2026-03-02T00:00:00.000000Z', to: '2026-03-04', n: 1, none: null };
  const cases = {
    "timestamp >= '2026-03-02' and timestamp < '2026-03-04'": '23',
    "timestamp <= '2026-03-04' and '2026-03-03 01:00:00+05' < requests.timestamp": '234',
    "timestamp between date '2026-03-02' and timestamp '2026-03-03 10:00'": '23',
    "timestamp::date = '2026-03-03'": '3',
    "date(timestamp) in ('2026-03-02', '2026-03-03')": '23',
    'timestamp >= $from and timestamp < $to::timestamptz': '23',
    'timestamp >= coalesce($none, $to)::timestamptz': '45',
    'timestamp > now() - interval 1 day': '345',
    "timestamp > current_timestamp - interval '36 hours' and timestamp < now()": '34',
    'timestamp > ago(interval ($n) day)': '345',
    "timestamp >= current_date - 2 and timestamp < date_trunc('day', now())": '23',
    "(timestamp = '2026-03-02' or timestamp = '2026-03-03') and success": '23',
    "timestamp > '2026-03-04' or success": '12345',
    "not (timestamp > '2026-03-04' and success)": '12345',
    'timestamp > to_timestamp(random())': '12345',
    'timestamp > $none': '12345',
  };
  for (const [where, expected] of Object.entries(cases)) {
    expect.soft(await daysRead(app, `from requests where ${where}`, params), where).toBe(expected);
  }
  const union =
    'with a as (from requests where timestamp >= $to union all from requests where timestamp < $from) from a';
  expect((await daysRead(app, union, params)).split(' ').sort()).toEqual(['1', '45']);
  const join =
    'from requests r left join traces t on t.timestamp >= $to and r.timestamp >= $to where r.timestamp < $to';
  expect(await daysRead(app, join, params)).toBe('123 45');
});

test('a query that may start after midnight is given the next day too', async () => {
  const { app } = await emptyStore();
  vi.spyOn(Date, 'now').mockReturnValue(Date.parse('2026-03-03T23:59:30Z'));
  expect(await daysRead(app, 'from requests where timestamp::date = current_date')).toBe('34');
});

test('only the columns that are named are read', async () => {
  const { app } = await emptyStore();
  const cases = {
    'select count(*) from requests': [[]],
    "select NAME.lower(), r.customDimensions['a'] from requests r order by duration": [
      ['name', 'duration', 'customDimensions'],
    ],
    'with a as (select url from requests) select * from a': [['url']],
    'select r.* from requests r join traces using (operation_Id)': [undefined, ['operation_Id']],
    'select name, sum(itemCount) as requests from requests group by all order by Requests desc': [
      ['itemCount', 'name'],
    ],
    'with a as (select count(*) as requests from requests) select requests from a': [[]],
    'select context.location.city from requests': [['client_City']],
  };
  for (const [text, columns] of Object.entries(cases)) {
    expect
      .soft(
        (await planSql(app, { text }, 1000)).needs.map((need) => need.columns),
        text,
      )
      .toEqual(columns);
  }
});

function spread(table) {
  const times = days.flatMap((day) => [`${day}T00:00:00.000000Z`, `${day}T23:59:59.999999Z`]);
  return times
    .filter((_, index) => table === 'requests' || index % 3 !== 0)
    .map((timestamp, index) => makeItem(table, { timestamp, operation_Id: `${index % 4}`, name: `n${index % 2}` }));
}

async function openBoth() {
  const { app, rows } = await openSql();
  // Each part holds one moment, so that a range which is too narrow within a day loses rows.
  for (const isMorning of [true, false]) {
    const items = [...spread('requests'), ...spread('pageViews')];
    await app.lake.append(items.filter(({ timestamp }) => timestamp.includes('T00') === isMorning));
    await app.lake.compact({ force: true });
  }
  const everything = [{ table: 'requests' }, { table: 'pageViews' }];
  const sorted = (result) => result.map((row) => JSON.stringify(row)).sort();
  return async (text) => {
    const expected = await app.engine.read(everything, (session) => session.query({ text }));
    expect(sorted(await rows(text)), text).toEqual(sorted(expected.rows));
  };
}

test('no built-in query reads every column of a table', async () => {
  const { app } = await emptyStore();
  const { queries } = await listQueries(app);
  expect(queries.length).toBeGreaterThan(5);
  for (const { name, sql } of queries.filter((query) => query.language === 'sql')) {
    expect.soft([...columnsRead(await guardSql(app.engine, sql)).values()], name).not.toContain(undefined);
  }
});

test('statements that invite a wrong shortcut give what the whole lake gives', async () => {
  const expectSame = await bothWays();
  const late = "> '2026-03-03 12:00'";
  const statements = [
    'select r from requests r',
    'select (with a as (select r) from a) from requests r',
    'select x from requests r, lateral (select r as x union all select r)',
    'select name as requests from requests order by requests',
    'select name from requests order by requests limit 3',
    'select name as r, (select url from requests r order by r limit 1) from requests',
    'select (requests).to_json() from requests',
    'select #2, #6 from requests',
    "select columns('^na') from requests",
    'select count(*) from requests natural full join pageViews',
    'select b from requests t(a, b)',
    "select count(*) from requests pivot (count(*) for name in ('n0'))",
    'select (select r.name) from requests r',
    `select itemId from requests t(a, itemId, b, c, timestamp) where timestamp is null or a ${late}`,
    `select timestamp + interval 3 day as timestamp from requests where timestamp ${late}`,
    `from (select timestamp + interval 3 day as timestamp from requests) where timestamp ${late}`,
    `with requests as (select timestamp + interval 3 day as timestamp from requests) from requests where timestamp ${late}`,
    `select count(*) from requests full join pageViews using (timestamp) where timestamp ${late}`,
    `select count(*) from (select timestamp from requests) a semi join pageViews p on p.timestamp < a.timestamp - interval 3 day where timestamp ${late}`,
    `select r.itemId from requests r asof join pageViews p on r.timestamp >= p.timestamp where p.timestamp < '2026-03-02'`,
    `select r.itemId, p.itemId from requests r positional join pageViews p where r.timestamp ${late}`,
    `select itemId, count(*) over () from requests qualify timestamp ${late}`,
    `select (select count(*) from pageViews p where r.timestamp ${late}) from requests r`,
    `select (select count(*) from pageViews r where r.timestamp ${late}), r.itemId from requests r`,
    "select itemId, date '2026-03-02' as current_date from requests where timestamp > current_date",
    "select itemId from requests where timestamp::date = '2026-03-03 01:00:00+05'",
    "select itemId from requests where timestamp::date < timestamp '2026-03-03 01:00:00'",
    "select itemId from requests where timestamp::date = '2026-03-03'",
    "select itemId from requests where timestamp::date <= '2026-03-03'",
    'select name as request, count(*) from requests group by request',
  ];
  for (const text of statements) await expectSame(text);
});

test('generated joins and conditions give what the whole lake gives', async () => {
  const expectSame = await bothWays();
  const time = fc.tuple(fc.constantFrom(...days), fc.constantFrom('', ' 23:59:59.999999', ' 02:00:00+05'));
  const comparison = fc
    .tuple(
      fc.constantFrom('a.timestamp', 'b.timestamp', 'a.timestamp::date'),
      fc.constantFrom('<', '<=', '=', '>=', '>', '<>', 'is distinct from'),
      time.map(([day, rest]) => `'${day}${rest}'`),
      fc.boolean(),
    )
    .map(([column, operator, value, flip]) =>
      flip ? `${value} ${operator} ${column}` : `${column} ${operator} ${value}`,
    );
  const { condition } = fc.letrec((tie) => ({
    condition: fc.oneof(
      { maxDepth: 2 },
      comparison,
      fc
        .tuple(tie('condition'), fc.constantFrom('and', 'and', 'or', 'and not'), tie('condition'))
        .map((parts) => `(${parts.join(' ')})`),
      fc.constantFrom('b.itemId is null', "a.name = 'n0'"),
    ),
  }));
  const statement = fc
    .tuple(
      fc.constantFrom('inner', 'left', 'right', 'full'),
      fc.constantFrom('requests', 'pageViews'),
      condition,
      condition,
    )
    .map(
      ([join, table, on, where]) =>
        `select a.itemId, b.itemId from requests a ${join} join ${table} b on a.operation_Id = b.operation_Id and ${on} where ${where}`,
    );
  await fc.assert(fc.asyncProperty(statement, expectSame), { seed: 11, numRuns: 150 });
});
