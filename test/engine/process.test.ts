import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { runSql } from '../../shared/sql/run-sql.js';
import { openSql } from '../sql/support.js';
import { cleanUp } from '../support/cleanup.js';
import { makeItem } from '../support/embedded.js';

/** DuckDB's memory limit does not count a single value, so this one grows until the process ends itself. */
const hugeValue = "select len(replace(repeat('x', 2000), 'x', repeat('y', 1000000 + range::int))) from range(1)";
const textOf = (megabytes) =>
  `select len(replace(repeat('x', ${megabytes}), 'x', repeat('y', 1000000 + range::int))) as n from range(1)`;

/** The child processes that are started from now on. */
function watchChildren() {
  const children = [];
  const add = ({ process: child }) => children.push(child);
  subscribe('child_process', add);
  cleanUp(() => unsubscribe('child_process', add));
  return children;
}

test('a query that ends the process fails alone, and a slow one beside it is answered', async () => {
  const { app, refusal } = await openSql([], { BACKSIGHT_QUERY_MEMORY_MB: '32' });
  let culprit = null;
  let hasCulpritEnded = false;
  const slow = app.engine.read([], async (session) => {
    culprit ??= refusal(hugeValue).finally(() => {
      hasCulpritEnded = true;
    });
    while (!hasCulpritEnded) await session.query({ text: 'select sum(hash(range)) from range(30000000)' });
    return (await session.query({ text: 'select 2 as n' })).rows;
  });
  expect(await slow).toEqual([{ n: 2 }]);
  expect(await culprit).toMatchObject({ status: 400, code: 'query_out_of_memory' });
});

test('a query that finds the memory taken by another runs again when that one has ended', async () => {
  const { app } = await openSql([], { BACKSIGHT_QUERY_MEMORY_MB: '100', BACKSIGHT_QUERY_SPILL_MB: '0' });
  const text = 'select hash(range) as n from range(3000000) order by n';
  const count = { text: `select max(n) > 0 as found from (${text} offset 1)` };
  let attempts = 0;
  let second = null;
  await app.engine.read([], async (session) => {
    // The sorted rows stay in memory until the stream has been read.
    await session.stream({ text })[Symbol.asyncIterator]().next();
    await new Promise((hasTried) => {
      second = app.engine.read([], (other) => {
        attempts++;
        return other.query(count).finally(hasTried);
      });
      second.catch(() => {});
    });
  });
  expect([(await second).rows, attempts]).toEqual([[{ found: true }], 2]);
});

test('the process may take less while the app holds more', async () => {
  const { rows, refusal } = await openSql();
  const appMemory = vi.spyOn(process.memoryUsage, 'rss');
  cleanUp(() => appMemory.mockRestore());
  appMemory.mockReturnValue(100 * 2 ** 20);
  expect(await rows(textOf(480))).toEqual([{ n: 480_000_000 }]);
  appMemory.mockReturnValue(600 * 2 ** 20);
  expect(await refusal(textOf(480))).toMatchObject({ status: 400, code: 'query_out_of_memory' });
});

test('a process that has grown ends when it is idle, but not while a session is open', async () => {
  const children = watchChildren();
  const { app, rows } = await openSql();
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  cleanUp(() => vi.useRealTimers());
  await rows('select 1');
  await vi.advanceTimersByTimeAsync(60_000);
  expect(children.map(({ killed }) => killed)).toEqual([false]);

  await app.engine.read([], async (session) => {
    await runSql(app, { text: "select count(distinct repeat('x', 400) || range) from range(700000)" });
    await vi.advanceTimersByTimeAsync(60_000);
    expect(children.map(({ killed }) => killed)).toEqual([false]);
    await session.query({ text: 'select 1' });
  });
  await vi.advanceTimersByTimeAsync(60_000);
  expect(children.map(({ killed }) => killed)).toEqual([true]);
  expect(await rows('select 1 as n')).toEqual([{ n: 1 }]);
});

test.runIf(process.platform === 'linux')('the process gets none of the settings of the app', async () => {
  vi.stubEnv('BACKSIGHT_COSMOS', 'AccountKey=made-up');
  vi.stubEnv('ANY_OTHER_NAME', 'made-up');
  cleanUp(() => vi.unstubAllEnvs());
  const children = watchChildren();
  await (await openSql()).rows('select 1');
  const environment = readFileSync(`/proc/${children[0].pid}/environ`, 'utf8');
  expect([environment.includes('UV_THREADPOOL_SIZE'), environment.includes('made-up')]).toEqual([true, false]);
});

test.each([
  '/part-00001.parquet',
  "No magic bytes found at end of file '/lake/part-00001.parquet'",
  'IO Error: No files found that match the pattern /cache/1.parquet',
])('a statement that fails on the text %s is at fault, not the lake', async (message) => {
  const { refusal } = await openSql([makeItem('traces', { message })]);
  for (const q of ["select strptime(message, '%Y') from traces", 'select error(message) from traces'])
    expect(await refusal(q), q).toMatchObject({ status: 400, code: 'invalid_sql' });
});

test('a damaged file is a fault of the server', async () => {
  const { app, refusal, rows } = await openSql([makeItem('traces', { message: 'a' })]);
  await rows('select message from traces');
  const folders = [app.lake.access.cache.folder, app.lake.access.files.folder];
  const paths = folders.flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)));
  for (const path of paths.filter((each) => each.endsWith('.parquet')))
    writeFileSync(path, 'x'.repeat(statSync(path).size));
  expect(await refusal('select message from traces')).toMatchObject({ status: 500, code: 'internal_error' });
});
