import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parquetMetadata } from 'hyparquet';
import { describe, expect, test } from 'vitest';
import { HOUR } from '../../../shared/base/units.js';
import { makeItem } from '../../support/embedded.js';
import {
  columnOf,
  modes,
  namesIn,
  noise,
  numbers,
  openLake,
  pauseAt,
  requests,
  select,
  settledNumbers,
  statsOf,
  upTo,
} from './support.js';

const part = (number, day = '2026-03-01') => `tables/requests/date=${day}/part-00000${number}.parquet`;

describe.each(modes)('compaction of a lake read %s', (mode) => {
  test('adds only new ids, in a new part, and leaves earlier parts as they are', async () => {
    const { lake, store } = openLake({ mode });
    await lake.append(requests(0, 10));
    await lake.compact({ force: true });
    const first = await store.read(part(1));
    await lake.append(requests(5, 10));
    await lake.append(requests(8, 10));
    expect(await lake.compact({ force: true })).toEqual({ segments: 2, parts: 1, items: 8, finished: true });
    await lake.append(requests(0, 18));
    expect(await lake.compact({ force: true })).toMatchObject({ segments: 1, parts: 0 });
    expect(await namesIn(store)).toEqual([part(1), part(2)]);
    expect(await store.read(part(1))).toEqual(first);
    expect(await settledNumbers(store)).toEqual(upTo(18));
  });

  test('changes no answer when it dies at any write, and the next one finishes the work', async () => {
    let crashes = 0;
    for (let finished = false; !finished; crashes++) {
      const { lake, root, store } = openLake({ mode });
      await lake.append(requests(0, 4));
      await lake.compact({ force: true });
      await lake.append(requests(2, 4));
      await lake.append(requests(4, 4));
      expect(await numbers(lake)).toEqual(upTo(8));

      let writes = 0;
      const before = (verb) => {
        if (/create|put|delete/.test(verb) && writes++ >= crashes) throw new Error('killed');
      };
      finished = await openLake({ mode, root, before })
        .lake.compact({ force: true })
        .then(
          () => true,
          () => false,
        );
      for (const reader of [lake, openLake({ mode, root }).lake]) {
        expect(await numbers(reader)).toEqual(upTo(8));
        expect((await statsOf(reader)).rows).toBe(8);
      }
      await lake.compact({ force: true });
      expect(await namesIn(store, 'incoming/')).toEqual([]);
      expect(await settledNumbers(store)).toEqual(upTo(8));
      expect(await numbers(lake)).toEqual(upTo(8));
      expect((await statsOf(lake)).rows).toBe(8);
    }
    expect(crashes).toBeGreaterThan(5);
  });

  test('that was paused before its write loses to another, and starts again', async () => {
    const pause = pauseAt('create');
    const { lake, root, store } = openLake({ mode });
    await lake.append(requests(0, 10));
    const paused = openLake({ mode, root, before: pause.before }).lake.compact({ force: true });
    await pause.reached;
    await lake.append(requests(5, 10));
    await lake.compact({ force: true });
    await lake.append(requests(0, 10));
    pause.resume();
    expect(await paused).toMatchObject({ segments: 1, parts: 0 });
    expect(await settledNumbers(store)).toEqual(upTo(15));
  });

  test('and replays, by several processes at once, change no answer', async () => {
    const { lake, root, store } = openLake({ mode });
    await lake.append(requests(0, 60));
    let busy = true;
    const work = Promise.all(
      upTo(3).map(async (worker) => {
        const { lake: own } = openLake({ mode, root });
        for (const round of upTo(8)) {
          await own.append(requests(round * 5 + worker, 10));
          await own.append(requests(100 + round, 2, '2026-03-02'));
          await own.compact({ force: true });
        }
      }),
    ).finally(() => {
      busy = false;
    });
    const text =
      'select count(*) filter (duration < 100) as old, count(*) - count(distinct itemId) as twice from requests';
    for (let seen = 0; busy; ) {
      expect(await select(lake, text)).toEqual([{ old: 60, twice: 0 }]);
      const { rows } = await statsOf(lake);
      expect(rows).toBeGreaterThanOrEqual(seen);
      expect(rows).toBeLessThanOrEqual(69);
      seen = rows;
    }
    await work;
    expect(await settledNumbers(store)).toEqual([...upTo(60), ...upTo(9).map((n) => 100 + n)]);
  });

  test('between the listing of a query and its reading makes the query start again', async () => {
    const { lake: other, root } = openLake({ mode });
    await other.append(requests(0, 5));
    const before = (verb) => (verb === 'ledger get' ? other.compact({ force: true }) : undefined);
    expect(await numbers(openLake({ mode, root, before }).lake)).toEqual(upTo(5));
  });

  test('goes on past a day with a damaged segment, and names the file', async () => {
    const { lake, store } = openLake({ mode });
    await lake.append([...requests(0, 2), ...requests(2, 2, '2026-03-02')]);
    const [segment] = await namesIn(store, 'incoming/');
    writeFileSync(join(store.folder, segment), 'not a Parquet file at all');
    await expect(lake.compact({ force: true })).rejects.toThrow(segment.split('/').at(-1));
    expect(await namesIn(store)).toEqual([segment, part(1, '2026-03-02')]);
  });
});

test('without force, a day waits until its oldest segment is an hour old', async () => {
  let ahead = 0;
  const { lake } = openLake({ clock: () => Date.now() + ahead });
  await lake.append(requests(0, 2));
  expect(await lake.compact()).toMatchObject({ segments: 0 });
  ahead = HOUR + 1000;
  expect(await lake.compact({ deadline: Date.now() })).toMatchObject({ segments: 0, finished: false });
  expect(await lake.compact()).toMatchObject({ segments: 1, finished: true });
});

test('a large backlog is due at once, and goes in batches', async () => {
  const { lake, store } = openLake({ mode: 'cached', settings: { BACKSIGHT_CACHE_MB: 1 } });
  for (const n of upTo(9)) await lake.append(requests(n * 50, 75, '2026-03-01', (i) => ({ url: noise(i, 240_000) })));
  expect((await statsOf(lake)).rows).toBe(475);
  const report = await lake.compact();
  expect(report).toMatchObject({ segments: 9, items: 475 });
  expect(report.parts).toBeGreaterThan(1);
  expect(await settledNumbers(store)).toEqual(upTo(475));
  expect(lake.access.cache.bytes).toBeLessThanOrEqual(2 ** 20);
});

test('rows that compress a thousandfold are compacted within the memory limit', async () => {
  const { lake, store } = openLake();
  const wide = () => ({ url: 'x'.repeat(10_000), customDimensions: { stack: 'y'.repeat(10_000) } });
  for (const n of upTo(3)) await lake.append(requests(n * 3000, 3000, '2026-03-01', wide));
  expect(await lake.compact({ force: true })).toMatchObject({ parts: 1, items: 9000 });
  expect(await settledNumbers(store)).toEqual(upTo(9000));
});

test('long text that never repeats is compacted within the memory limit, also among short rows', async () => {
  const { lake } = openLake();
  const wide = (number) => ({ url: noise(number, 32).repeat(3000) });
  await lake.append(requests(2000, 20_000));
  for (const n of upTo(20)) await lake.append(requests(n * 80, 80, '2026-03-01', wide));
  expect(await lake.compact({ force: true })).toMatchObject({ parts: 1, items: 21_600 });
});

test('short rows go into large row groups', async () => {
  const { lake, store } = openLake();
  for (const n of upTo(5)) await lake.append(requests(n * 20_000, 20_000));
  await lake.compact({ force: true });
  const part = await store.read('tables/requests/date=2026-03-01/part-000001.parquet');
  expect(parquetMetadata(new Uint8Array(part).buffer).row_groups.map((group) => group.num_rows)).toEqual([100_000n]);
});

test('a part is in time order when its segments do not overlap, in whatever order items and segments came', async () => {
  const { lake, store } = openLake();
  for (const hour of [14, 3, 22, 9]) {
    const atMinute = (n) => ({
      timestamp: new Date(Date.UTC(2026, 2, 1, hour, (n * 7) % 60)).toISOString().replace('Z', '000Z'),
    });
    await lake.append(requests(hour * 100, 50, '2026-03-01', atMinute));
  }
  await lake.compact({ force: true });
  const times = await columnOf(store, part(1), 'timestamp');
  expect(times).toHaveLength(200);
  expect(times).toEqual(times.toSorted((a, b) => a - b));
});

test('days that are compacted side by side each get their own items, once', async () => {
  const { lake, store } = openLake();
  for (const n of upTo(5)) await lake.append(requests(n * 20, 20, `2026-03-0${n + 1}`));
  expect(await lake.compact({ force: true, lanes: 3 })).toMatchObject({ segments: 5, parts: 5, items: 100 });
  expect(await settledNumbers(store)).toEqual(upTo(100));
});

test('settled days are counted without reading a file, and a lost record is made again', async () => {
  const { lake, root } = openLake({ mode: 'cached' });
  await lake.append([...requests(0, 3), makeItem('customEvents')]);
  await lake.compact({ force: true });
  const readsOfCounting = async () => {
    const verbs = [];
    const stats = await openLake({ mode: 'cached', root, before: (verb) => verbs.push(verb) }).lake.tableStats();
    expect(stats.map(({ rows }) => rows).filter(Boolean)).toEqual([3, 1]);
    return verbs.filter((verb) => verb === 'read').length;
  };
  expect(await readsOfCounting()).toBe(0);
  rmSync(join(root, 'ledger'), { recursive: true });
  expect(await readsOfCounting()).toBe(2);
  expect(await readsOfCounting()).toBe(0);
});
