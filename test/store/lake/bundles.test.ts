import { statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { rangeOfDay } from '../../../shared/base/time-range.js';
import { planBundles } from '../../../shared/store/lake/bundles/plan.js';
import { collect } from '../../ports/sides.js';
import { makeItem } from '../../support/embedded.js';
import { columnOf, modes, namesIn, noise, numbers, openLake, pauseAt, requests, select, upTo } from './support.js';

const DAYS = ['2026-02-27', '2026-02-28', '2026-03-01', '2026-03-03'];
const MEGABYTE = 2 ** 20;

/** Two parts of one item on each day. The items are numbered 0 to 7, in the order of their days. */
async function openFilled(options = {}) {
  const opened = openLake(options);
  for (const round of [0, 1])
    await addPart(
      opened.lake,
      DAYS.flatMap((day, n) => requests(2 * n + round, 1, day)),
    );
  return opened;
}

async function addPart(lake, items) {
  await lake.append(items);
  await lake.compact({ force: true });
}

async function bundled(store) {
  const names = await namesIn(store, 'bundles/');
  return Promise.all(names.map((name) => columnOf(store, name, 'duration')));
}

async function areasRead(lake, range = {}) {
  return (await lake.filesToRead('requests', [range])).stored.map(({ name }) => name.split('/')[0]);
}

describe.each(modes)('the bundles of a lake read %s', (mode) => {
  test('hold each month in the order of its days, stand in for its parts, and leave tables/ alone', async () => {
    const { lake, store } = await openFilled({ mode });
    const parts = await collect(store.list('tables/'));
    expect(await lake.bundle()).toEqual({ bundles: 2, finished: true });
    expect(await bundled(store)).toEqual([upTo(4), [4, 5, 6, 7]]);
    expect((await lake.filesToRead('requests', [{}])).stored).toMatchObject([
      { name: expect.stringContaining('/2026-02-27_2-2_'), firstDay: DAYS[0], lastDay: DAYS[1] },
      { name: expect.stringContaining('/2026-03-01_2-0-2_'), firstDay: DAYS[2], lastDay: DAYS[3] },
    ]);
    expect(await numbers(lake)).toEqual(upTo(8));
    expect(await collect(store.list('tables/'))).toEqual(parts);
    expect(await lake.bundle()).toEqual({ bundles: 0, finished: true });
  });

  test('show a late item at once and a repeated one once, and take it in when they are rebuilt', async () => {
    const { lake, store } = await openFilled({ mode });
    await lake.bundle();
    await lake.append([...requests(0, 1, DAYS[0]), ...requests(8, 1, DAYS[0])]);
    expect(await numbers(lake)).toEqual(upTo(9));
    await lake.compact({ force: true });
    expect(await areasRead(lake)).toEqual(['bundles', 'tables', 'bundles']);
    expect(await numbers(lake)).toEqual(upTo(9));
    expect(await lake.bundle()).toMatchObject({ bundles: 1 });
    expect(await bundled(store)).toEqual([
      [0, 1, 8, 2, 3],
      [4, 5, 6, 7],
    ]);
  });

  test('can be deleted or cut short at any time, also under a query', async () => {
    const { lake, store } = await openFilled({ mode });
    await lake.bundle();
    const [first, second] = await namesIn(store, 'bundles/');
    await lake.filesToRead('requests', [{}]);
    await store.delete(first);
    truncateSync(join(store.folder, second), statSync(join(store.folder, second)).size - 1);
    lake.access.listing.forgetSegments();
    expect(await numbers(lake)).toEqual(upTo(8));
    await lake.bundle();
    expect(await bundled(store)).toEqual([upTo(4), [4, 5, 6, 7]]);
  });

  test('lose what is removed, before the removal ends', async () => {
    const { lake, store } = await openFilled({ mode });
    await lake.bundle();
    await lake.removeItems('requests', DAYS[0], { text: 'duration = 1' });
    expect(await bundled(store)).toEqual([[4, 5, 6, 7]]);
    await lake.dropDay('requests', DAYS[3]);
    expect(await bundled(store)).toEqual([]);
    await lake.bundle();
    expect(await bundled(store)).toEqual([
      [0, 2, 3],
      [4, 5],
    ]);
  });

  test.each(['create', 'fill'])('never get a removed item from a writer that paused at its %s', async (verb) => {
    const { lake, root, store } = await openFilled({ mode });
    const pause = pauseAt(verb);
    // A writer that crashes cannot take back what it has stored.
    const before = (called) => (called === 'delete' ? Promise.reject(new Error('crashed')) : pause.before(called));
    const writing = openLake({ mode, root, before }).lake.bundle();
    await pause.reached;
    await lake.removeItems('requests', DAYS[3], { text: 'duration = 7' });
    pause.resume();
    await writing;
    const filled = (await collect(store.list('bundles/'))).filter(({ size }) => size > 0);
    expect(filled.map(({ name }) => name)).toEqual([expect.stringContaining('/2026-02-27_')]);
    expect(await numbers(lake)).toEqual(upTo(7));
  });
});

test('a day is bundled two hours after its end, from the bundle so far and the new parts alone', async () => {
  let now = Date.parse('2026-03-04T01:59:00Z');
  const { root, store } = await openFilled();
  const read = [];
  const open = () =>
    openLake({ mode: 'cached', root, clock: () => now, before: (verb, name) => verb === 'read' && read.push(name) })
      .lake;
  await open().bundle();
  expect(await bundled(store)).toEqual([upTo(4), [4, 5]]);
  now += 60_000;
  read.length = 0;
  await open().bundle();
  expect(await bundled(store)).toEqual([upTo(4), [4, 5, 6, 7]]);
  expect(read.filter((name) => name.startsWith('tables/') && !name.includes(DAYS[3]))).toEqual([]);
});

test('a large part is not copied, and a short range does not fetch a bundle that would crowd the cache', async () => {
  const { lake, root, store } = await openFilled();
  const wide = (n) => ({ url: noise(n, 2000) });
  await addPart(lake, [...requests(1000, 1200, DAYS[0], wide), ...requests(3000, 500, DAYS[1], wide)]);
  await lake.bundle();
  expect((await bundled(store)).flat()).toHaveLength(508);
  expect(await areasRead(lake, rangeOfDay(DAYS[0]))).toEqual(['bundles', 'tables']);

  const { lake: tight } = openLake({ mode: 'cached', root, settings: { BACKSIGHT_CACHE_MB: 2 } });
  expect(await areasRead(tight, rangeOfDay(DAYS[0]))).toEqual(['tables', 'tables', 'tables']);
  expect(await select(tight, 'select count(*) as n from requests', { columns: [] })).toEqual([{ n: 1708 }]);
});

test('writers at the same time leave one bundle in use, and the next pass deletes the other', async () => {
  const { lake, root, store } = await openFilled();
  const pause = pauseAt('create');
  const slow = openLake({ root, before: pause.before }).lake.bundle();
  await pause.reached;
  await lake.bundle();
  pause.resume();
  await slow;
  expect(await bundled(store)).toHaveLength(4);
  expect(await numbers(lake)).toEqual(upTo(8));
  await lake.bundle();
  expect(await bundled(store)).toEqual([upTo(4), [4, 5, 6, 7]]);
});

test('lanes bundle different tables side by side', async () => {
  const { lake, root, store } = await openFilled();
  for (const duration of [8, 9]) await addPart(lake, [makeItem('dependencies', { duration })]);
  const pause = pauseAt('fill');
  const writing = openLake({ root, before: pause.before }).lake.bundle(undefined, { lanes: 2 });
  await expect.poll(() => namesIn(store, 'bundles/')).toHaveLength(2);
  pause.resume();
  expect(await writing).toEqual({ bundles: 3, finished: true });
  expect(await bundled(store)).toEqual([[8, 9], upTo(4), [4, 5, 6, 7]]);
});

test('a damaged part costs only its month a bundle, and a file of somebody else stays', async () => {
  const { lake, store } = await openFilled();
  writeFileSync(join(store.folder, (await namesIn(store, 'tables/')).at(-1)), 'not Parquet at all');
  await store.put('bundles/requests/notes.parquet', Buffer.from('mine'));
  expect(await lake.bundle(undefined, { deadline: 0 })).toEqual({ bundles: 0, finished: false });
  expect(await lake.bundle()).toEqual({ bundles: 1, finished: true });
  expect(await namesIn(store, 'bundles/')).toEqual([
    expect.stringContaining('/2026-02-27_'),
    'bundles/requests/notes.parquet',
  ]);
});

test('a month that outgrows one bundle is cut at dates that stay when its first day goes', () => {
  const parts = upTo(24).map(() => ({ size: MEGABYTE / 8 }));
  const month = upTo(31).map((n) => ({ day: `2026-03-${String(n + 1).padStart(2, '0')}`, parts }));
  const firstDates = (days) => planBundles(days).flatMap((bundles) => bundles.map(([{ day }]) => day.slice(8)));
  expect(firstDates(month)).toEqual(['01', '09', '17', '25']);
  expect(firstDates(month.slice(1))).toEqual(['02', '09', '17', '25']);
});
