import { expect, it } from 'vitest';
import { DAY } from '../../shared/base/units.js';
import { storeItems } from '../../shared/ingest/write/store-items.js';
import { applyRetention } from '../../shared/jobs/kinds/retention.js';
import { makeItem } from '../support/embedded.js';
import { useCosmos } from '../support/emulators.js';
import { NOW, openJobApp } from './support.js';

const emulator = useCosmos();

/** Named by their age in days. */
const aged = (...ages) =>
  ages.map((age) =>
    makeItem('requests', {
      name: String(age),
      timestamp: new Date(NOW - age * DAY).toISOString().replace('Z', '000Z'),
      customDimensions: { age: String(age) },
    }),
  );

async function open(environment) {
  const cosmos = await emulator.newAccount();
  const inCosmos = async () => (await cosmos.documents()).map(({ name }) => name).sort();
  const test = await openJobApp({ cosmos, environment });
  const reopen = (changed) =>
    openJobApp({ cosmos, environment: changed, dataFolder: test.dataFolder, time: test.time });
  return { ...test, inCosmos, reopen };
}

it('keeps everything by default', async () => {
  const { app, inCosmos, names, get } = await open({});
  await storeItems(app, aged(0, 9000));
  await applyRetention(app);
  expect([await inCosmos(), await names('engine=lake')]).toEqual([
    ['0', '9000'],
    ['0', '9000'],
  ]);
  expect((await get('/query/requests')).stats.engine).toBe('cosmos');
});

it('gives each store only what it keeps, and removes by event time as days pass', async () => {
  const { app, time, inCosmos, names } = await open({ BACKSIGHT_COSMOS_DAYS: '2', BACKSIGHT_LAKE_DAYS: '5' });
  await storeItems(app, aged(0, 2, 3, 5, 6));
  await applyRetention(app);
  expect([await inCosmos(), await names()]).toEqual([
    ['0', '2'],
    ['0', '2', '3', '5'],
  ]);
  time.now += DAY;
  await applyRetention(app);
  expect([await inCosmos(), await names()]).toEqual([['0'], ['0', '2', '3']]);
});

it('serves older ranges from the lake, with the rows and cursors that Cosmos DB gave', async () => {
  const { app, get, inCosmos, reopen } = await open({});
  await storeItems(app, aged(0, 1, 1, 4, 4, 7));
  const pagesOf = async (read) => {
    const pages = [await read('/query/requests?limit=2')];
    while (pages.at(-1).next) pages.push(await read(`/query/requests?limit=2&cursor=${pages.at(-1).next}`));
    return pages.map(({ rows, next, stats }) => ({ rows, next, engine: stats.engine }));
  };
  const before = await pagesOf(get);
  expect(before.map(({ engine }) => engine)).toEqual(['cosmos', 'cosmos', 'cosmos']);

  const retaining = await reopen({ BACKSIGHT_COSMOS_DAYS: '2' });
  await applyRetention(retaining.app);
  expect(await inCosmos()).toEqual(['0', '1', '1']);
  expect(await pagesOf(retaining.get)).toEqual(before.map((page) => ({ ...page, engine: 'lake' })));
  expect((await retaining.get('/query/requests?last=2d')).stats.engine).toBe('cosmos');
  expect(await retaining.get('/query/requests?last=9d&engine=cosmos')).toMatchObject({ status: 400 });
});

it('still asks the lake for skipped days after the setting is raised or removed', async () => {
  const { app, reopen } = await open({ BACKSIGHT_COSMOS_DAYS: '2' });
  await storeItems(app, aged(1, 4));
  for (const environment of [{ BACKSIGHT_COSMOS_DAYS: '30' }, {}]) {
    expect(await (await reopen(environment)).names('last=9d')).toEqual(['1', '4']);
  }
});

it('asks Cosmos DB when that keeps more than the lake', async () => {
  const { app, names } = await open({ BACKSIGHT_COSMOS_DAYS: '9', BACKSIGHT_LAKE_DAYS: '2' });
  await storeItems(app, aged(0, 4));
  expect([await names(), await names('engine=lake')]).toEqual([['0', '4'], ['0']]);
});

it('copies a document to the lake before it removes the last copy of an item', async () => {
  const { app, inCosmos, names } = await open({ BACKSIGHT_COSMOS_DAYS: '2' });
  await app.documents.write(aged(4));
  await applyRetention(app);
  expect([await inCosmos(), await names()]).toEqual([[], ['4']]);
});

it('names a refused item by its place among all that were given', async () => {
  const { app } = await open({ BACKSIGHT_COSMOS_DAYS: '2' });
  app.documents.write = async () => [{ index: 0, reason: 'too large' }];
  expect(await storeItems(app, aged(4, 0))).toEqual([{ index: 1, reason: 'too large' }]);
});
