import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { noise, numbers, openLake, pauseAt, requests, select, upTo } from '../store/lake/support.js';
import { countFetchedBytes } from '../support/fetched-bytes.js';

const MEGABYTE = 2 ** 20;
const dayRange = (n) => ({ from: `2026-03-0${n}T00:00:00.000000Z`, to: `2026-03-0${n + 1}T00:00:00.000000Z` });
const lastUrl = 'select url from requests order by duration desc limit 1';

/** Four days of about 600 KB, nearly all of it in `url`, and a process with a cache of 1 MB that has seen none of it. */
async function openCold({ compact = true } = {}) {
  const writer = openLake();
  for (const n of [1, 2, 3, 4]) {
    await writer.lake.append(
      requests(n * 1000, 600, `2026-03-0${n}`, (i) => ({ url: noise(i, 2000), name: `n${i % 3}` })),
    );
  }
  if (compact) await writer.lake.compact({ force: true });
  const calls = [];
  const before = (verb, name) => calls.push(`${verb} ${name}`);
  return { ...openLake({ mode: 'cached', root: writer.root, settings: { BACKSIGHT_CACHE_MB: 1 }, before }), calls };
}

test.each([true, false])('only the needed columns are fetched, and only once (compacted: %s)', async (compact) => {
  const { lake, calls } = await openCold({ compact });
  const fetched = countFetchedBytes(lake);
  const ask = () => select(lake, "select count(*) as n from requests where name = 'n1'", { columns: ['name'] });
  expect(await ask()).toEqual([{ n: 800 }]);
  const lakeBytes = (await lake.days('requests')).reduce((sum, day) => sum + day.bytes, 0);
  expect(lakeBytes).toBeGreaterThan(2 * MEGABYTE);
  expect(fetched()).toBeGreaterThan(0);
  expect(fetched()).toBeLessThan(lakeBytes / 10);

  calls.length = 0;
  expect(await ask()).toEqual([{ n: 800 }]);
  expect(calls.filter((call) => call.startsWith('read'))).toEqual([]);
  expect(await select(lake, lastUrl, { range: dayRange(2) })).toEqual([{ url: noise(2599, 2000) }]);
  const read = calls.filter((call) => call.startsWith('read'));
  expect(new Set(read.map((call) => /date=([\d-]+)/.exec(call)[1]))).toEqual(new Set(['2026-03-02']));
});

test('the cache stays within its size, and what was evicted is fetched again', async () => {
  const { lake, workFolder } = await openCold();
  for (const n of [1, 2, 3, 4, 1]) {
    expect(await select(lake, lastUrl, { range: dayRange(n) })).toEqual([{ url: noise(n * 1000 + 599, 2000) }]);
    expect(lake.access.cache.bytes).toBeLessThanOrEqual(MEGABYTE);
    expect(readdirSync(join(workFolder, 'lake', 'cache'))).toHaveLength(1);
  }
});

test.each([true, false])('a query too large for the cache says so (compacted: %s)', async (compact) => {
  const { lake } = await openCold({ compact });
  await expect(select(lake, lastUrl)).rejects.toMatchObject({ status: 400, code: 'query_too_large' });
  expect(await select(lake, lastUrl, { range: dayRange(4) })).toHaveLength(1);
});

test('a file in use is not evicted: the query that wants its room is told to come back', async () => {
  const { lake } = await openCold();
  await lake.engine.read([{ table: 'requests', range: dayRange(1) }], async (session) => {
    await expect(select(lake, lastUrl, { range: dayRange(2) })).rejects.toMatchObject({
      status: 503,
      code: 'cache_busy',
    });
    expect((await session.query({ text: lastUrl })).rows).toEqual([{ url: noise(1599, 2000) }]);
  });
  expect(await select(lake, lastUrl, { range: dayRange(2) })).toHaveLength(1);
});

test('queries that fill different holes of one file at once all get their values', async () => {
  const { lake } = await openCold();
  const expected = {
    url: upTo(600)
      .map((n) => noise(1000 + n, 2000))
      .sort()[0],
    name: 'n0',
    duration: 1000,
    itemId: 'r1000',
  };
  const least = (name) =>
    select(lake, `select min(${name}) as v from requests`, { range: dayRange(1), columns: [name] });
  const answers = await Promise.all(Object.keys(expected).map(least));
  expect(answers.map(([row]) => row.v)).toEqual(Object.values(expected));
});

test('a fetch that fails leaves no hole that passes for data', async () => {
  const { root } = await openCold();
  let reads = 0;
  const before = (verb) => {
    if (verb === 'read' && ++reads === 2) throw new Error('connection reset');
  };
  const { lake } = openLake({ mode: 'cached', root, before });
  await expect(select(lake, lastUrl, { range: dayRange(1) })).rejects.toThrow('connection reset');
  expect(await select(lake, lastUrl, { range: dayRange(1) })).toEqual([{ url: noise(1599, 2000) }]);
});

test('while no part changes, tables/ is not listed again', async () => {
  const calls = [];
  const { lake } = openLake({ before: (verb, name) => calls.push(`${verb} ${name}`) });
  await lake.append(requests(0, 1));
  await lake.compact({ force: true });
  calls.length = 0;
  for (const _ of upTo(3)) await lake.days('requests');
  expect(calls.filter((call) => call.startsWith('list tables/'))).toHaveLength(1);
});

test('a query whose store hangs still ends at its time limit', async () => {
  const pause = pauseAt('list');
  const { lake } = openLake({ mode: 'cached', before: pause.before });
  await expect(select(lake, 'from requests', {}, { timeoutMs: 50 })).rejects.toMatchObject({ code: 'query_timeout' });
  pause.resume();
  expect(await numbers(lake)).toEqual([]);
});
