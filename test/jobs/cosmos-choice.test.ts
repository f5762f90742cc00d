import { expect, it, vi } from 'vitest';
import { DAY } from '../../shared/base/units.js';
import { storeItems } from '../../shared/ingest/write/store-items.js';
import { applyRetention } from '../../shared/jobs/kinds/retention.js';
import { makeItem, tempFolder } from '../support/embedded.js';
import { useCosmos } from '../support/emulators.js';
import { NOW, openJobApp } from './support.js';

const emulator = useCosmos();

/** One store, which each call of `deploy` opens with other settings. */
async function newStore() {
  const cosmos = await emulator.newAccount();
  const store = { dataFolder: tempFolder(), time: { now: NOW, tick: 0 }, mode: 'azure' };
  return {
    time: store.time,
    inCosmos: async () => (await cosmos.documents()).map(({ name }) => name).sort(),
    async deploy(environment, account = cosmos) {
      const test = await openJobApp({ ...store, environment, cosmos: account });
      const add = (name, { table = 'requests', daysAgo = 0, ...fields } = {}) => {
        const timestamp = new Date(store.time.now - daysAgo * DAY - 1000).toISOString().replace('Z', '000Z');
        return storeItems(test.app, [makeItem(table, { name, timestamp, ...fields })]);
      };
      const pages = async (query) => {
        const read = (cursor = '') => test.get(`/query/requests?limit=1&${query}${cursor}`);
        const all = [await read()];
        while (all.at(-1).next) all.push(await read(`&cursor=${all.at(-1).next}`));
        return all.map(({ rows, next }) => ({ rows, next }));
      };
      const engine = async (query) => (await test.get(`/query/requests?${query}`)).stats.engine;
      return { ...test, add, pages, engine };
    },
  };
}

const namesIn = (pages) => pages.flatMap(({ rows }) => rows.map(({ name }) => name));

it('gives the same pages after a table is left out and taken up again, and deletes nothing', async () => {
  const { deploy, inCosmos, time } = await newStore();
  const complete = await deploy({});
  await complete.add('a', { daysAgo: 2 });
  await complete.add('b', { daysAgo: 1 });
  const before = await complete.pages('order=asc');
  expect(await complete.engine('')).toBe('cosmos');

  const without = await deploy({ BACKSIGHT_COSMOS_TABLES: 'customEvents' });
  expect(await without.pages('order=asc')).toEqual(before);
  await without.add('c');
  await without.add('event', { table: 'customEvents' });
  await applyRetention(without.app);
  expect(await inCosmos()).toEqual(['a', 'b', 'event']);
  expect((await without.get('/query/requests?engine=cosmos')).detail).toContain('BACKSIGHT_COSMOS_TABLES');
  expect((await without.get('/query/customEvents')).stats.engine).toBe('cosmos');

  time.now += DAY;
  const again = await deploy({});
  await again.add('d');
  expect(namesIn(await again.pages('order=asc'))).toEqual(['a', 'b', 'c', 'd']);
  expect([await again.engine('last=2d'), await again.engine('last=1h')]).toEqual(['lake', 'cosmos']);
  expect(await again.pages('last=1h')).toEqual(await again.pages('last=1h&engine=lake'));
  expect(await again.report('/manage/verify')).toMatchObject({ agree: true, inCosmos: 2, inLake: 2 });

  await again.app.lake.dropDay('requests', '2026-03-08');
  expect(await again.report('/manage/rebuild')).toMatchObject({ added: 1 });
});

it('catches up on a purge when Cosmos DB is back, and never takes a new account for a full one', async () => {
  const { deploy, inCosmos, time } = await newStore();
  const complete = await deploy({});
  await complete.add('kept');
  await complete.add('purged', { user_Id: 'ann' });
  await complete.add('event', { table: 'customEvents' });

  const off = await deploy({}, null);
  await off.add('while off');
  await applyRetention(off.app);
  for (const job of ['verify', 'rebuild'])
    expect(await off.json('POST', `/manage/${job}`, {})).toMatchObject({ code: 'no_cosmos' });
  expect(await off.get('/query/requests?engine=cosmos')).toMatchObject({ status: 400 });
  await off.report('/manage/purge', { userId: 'ann', dryRun: false });

  time.now += DAY;
  const again = await deploy({});
  expect(await again.names()).toEqual(['kept', 'while off']);
  expect(await again.engine('last=1h')).toBe('cosmos');
  expect(await inCosmos()).toContain('purged');
  await applyRetention(again.app);
  expect(await inCosmos()).toEqual(['event', 'kept']);

  const emptied = await deploy({}, await emulator.newAccount());
  expect((await emptied.get('/query/customEvents')).rows).toMatchObject([{ name: 'event' }]);
});

it('still gives the days that only Cosmos DB keeps of a table that is left out', async () => {
  const { deploy } = await newStore();
  const complete = await deploy({ BACKSIGHT_LAKE_DAYS: '2' });
  for (const daysAgo of [5, 4, 1]) await complete.add(String(daysAgo), { daysAgo });
  const before = await complete.pages('order=desc');

  const without = await deploy({ BACKSIGHT_LAKE_DAYS: '2', BACKSIGHT_COSMOS_TABLES: 'exceptions' });
  expect(await without.pages('order=desc')).toEqual(before);
  await without.add('0');
  expect(namesIn(await without.pages('order=asc'))).toEqual(['5', '4', '1', '0']);
});

it('searches the stores for old items once for each day', async () => {
  const { deploy, inCosmos, time } = await newStore();
  const { app, add } = await deploy({ BACKSIGHT_COSMOS_DAYS: '1', BACKSIGHT_LAKE_DAYS: '9' });
  await add('old', { daysAgo: 1 });
  await applyRetention(app);
  const searches = [vi.spyOn(app.documents, 'find'), vi.spyOn(app.lake, 'days')];

  await applyRetention(app);
  for (const search of searches) expect(search).not.toHaveBeenCalled();

  time.now += DAY;
  await applyRetention(app, time.now);
  await applyRetention(app);
  expect(await inCosmos()).toEqual([]);
});
