import { join } from 'node:path';
import { expect, it } from 'vitest';
import { MINUTE } from '../../../shared/base/units.js';
import { startScheduledExports } from '../../../shared/jobs/kinds/export/schedule.js';
import { tableNames } from '../../../shared/model/tables.js';
import { sampleRecords } from '../../../shared/sample/records.js';
import { ingestRecords, lakeRows, makeItem } from '../../support/embedded.js';
import { POSTGRES_PASSWORD, usePostgres } from '../../support/postgres.js';
import { filesUnder, NOW, openJobApp } from '../support.js';

const postgres = usePostgres();

async function open(options = {}, rewrite = (url) => url) {
  const database = await postgres.create();
  return {
    ...(await openJobApp({ environment: { BACKSIGHT_EXPORT_DB: rewrite(database.url), ...options } })),
    database,
  };
}

it('creates every table, with the rows that the lake has, and upserts when it runs again', async () => {
  const { app, database, report } = await open({ BACKSIGHT_EXPORT_DB__tablePrefix: 'ai_' });
  await ingestRecords(
    app,
    [...sampleRecords({ items: 400, days: 0.05, end: NOW })].map(({ text }) => text),
  );
  const awkward = {
    appName: `'); drop table "x"; -- \\ é😀`,
    customMeasurements: { huge: 1e300 },
    extra: { nested: { a: [null] } },
  };
  await app.lake.append(
    tableNames.map((table) => makeItem(table, { timestamp: '2026-03-01T08:00:00.123456Z', ...awkward })),
  );
  expect(await report('/manage/export', { target: 'db' })).toEqual({ items: 411 });
  await database.query(`update ai_requests set name = 'edited'`);
  await report('/manage/export', { target: 'db' });

  for (const table of tableNames) {
    const time = `to_char("timestamp" at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"')`;
    const rows = await database.query(
      `select to_jsonb(t) - 'itemKey' || jsonb_build_object('timestamp', ${time}) as row from "ai_${table}" t order by "timestamp", "itemId"`,
    );
    expect(
      rows.map(({ row }) => row),
      table,
    ).toEqual(await lakeRows(app, table));
  }
});

it('keeps one id on two days apart, takes more rows than a statement, and replaces the one character that it cannot store', async () => {
  const { app, database, report } = await open();
  const twice = ['01', '02'].map((day) =>
    makeItem('traces', { itemId: 'same', timestamp: `2026-03-${day}T08:00:00.000000Z` }),
  );
  const nul = makeItem('traces', { message: 'a\0b \\u0000', customDimensions: { 'k\0': '\0' } });
  await app.lake.append([...twice, nul, ...Array.from({ length: 2500 }, () => makeItem('traces'))]);
  await report('/manage/export', { target: 'db' });
  expect(await database.query('select count(*)::int from traces')).toEqual([{ count: 2503 }]);
  expect(await database.query('select message, "customDimensions" from traces where message is not null')).toEqual([
    { message: 'a\uFFFDb \\u0000', customDimensions: { 'k\uFFFD': '\uFFFD' } },
  ]);
});

it('on a schedule, picks up an item that arrives nine days late', async () => {
  const { app, database, time, drain } = await open({ BACKSIGHT_EXPORT_DB__every: '1m' });
  const namesAfter = async (item) => {
    await app.lake.append([makeItem('requests', item)]);
    time.now += MINUTE;
    await startScheduledExports(app);
    await drain();
    return (await database.query('select name from requests order by "timestamp"')).map(({ name }) => name);
  };
  expect(await namesAfter({ name: 'now', timestamp: '2026-03-10T11:00:00.000000Z' })).toEqual(['now']);
  expect(await namesAfter({ name: 'late', timestamp: '2026-03-01T11:00:00.000000Z' })).toEqual(['late', 'now']);
});

it.each([
  ['a wrong password', (url) => url.replace('word', 'wort'), /password authentication failed/],
  [
    'an error that quotes the password',
    (url) => url.replace(/test_\w+$/, 'p@ss%20word/7'),
    /database "\*\*\*" does not exist/,
  ],
])('fails at once on %s, and shows no credential anywhere', async (_, rewrite, cause) => {
  const { app, run, logs, dataFolder } = await open({}, rewrite);
  await app.lake.append([makeItem('requests')]);
  const job = await run('/manage/export', { target: 'db' });
  expect(job).toMatchObject({ state: 'failed', errorCode: 'export_failed', error: expect.stringMatching(cause) });
  expect(logs).toHaveLength(1);
  const shown = JSON.stringify([job, logs, filesUnder(join(dataFolder, 'ledger'))]);
  for (const secret of [POSTGRES_PASSWORD.slice(0, 4), 'p%40ss', 'postgres://']) expect(shown).not.toContain(secret);
});

it('says so when a table of that name is not its own', async () => {
  const { app, database, run } = await open();
  await database.query('create table requests ("timestamp" timestamptz, mine text)');
  await app.lake.append([makeItem('requests')]);
  expect(await run('/manage/export', { target: 'db' })).toMatchObject({
    state: 'failed',
    error: expect.stringMatching(/itemKey/),
  });
});
