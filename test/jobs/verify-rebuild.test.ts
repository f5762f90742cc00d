import { expect, it } from 'vitest';
import { storeItems } from '../../shared/ingest/write/store-items.js';
import { lakeRows, makeItem } from '../support/embedded.js';
import { useCosmos } from '../support/emulators.js';
import { openJobApp } from './support.js';

const emulator = useCosmos();

const on = (day, name, table = 'requests') => makeItem(table, { timestamp: `2026-03-0${day}T08:00:00.000000Z`, name });

it('names the days that differ, also where the counts are equal, and a rebuild only adds', async () => {
  const { app, report, names } = await openJobApp({ cosmos: await emulator.newAccount() });
  const rich = { ...on(4, 'lost day', 'dependencies'), id: 'span', customDimensions: { a: 'b' }, extra: { n: [1, 2] } };
  await storeItems(app, [on(1, 'both'), on(2, 'both')]);
  await app.documents.write([on(2, 'cosmos'), rich]);
  await app.lake.append([on(2, 'lake'), on(3, 'lake')]);

  expect(await report('/manage/verify')).toEqual({
    agree: false,
    days: 4,
    differingDays: 3,
    inCosmos: 4,
    inLake: 4,
    onlyInCosmos: 2,
    onlyInLake: 2,
    differences: [
      { table: 'requests', day: '2026-03-02', inCosmos: 2, inLake: 2, onlyInCosmos: 1, onlyInLake: 1 },
      { table: 'requests', day: '2026-03-03', inCosmos: 0, inLake: 1, onlyInCosmos: 0, onlyInLake: 1 },
      { table: 'dependencies', day: '2026-03-04', inCosmos: 1, inLake: 0, onlyInCosmos: 1, onlyInLake: 0 },
    ],
  });
  expect(await report('/manage/verify', { to: '2026-03-02' })).toMatchObject({ agree: true, days: 1 });

  expect(await report('/manage/rebuild')).toEqual({ documents: 4, added: 2 });
  expect(await names('engine=lake')).toEqual(['both', 'both', 'cosmos', 'lake', 'lake']);
  expect(await lakeRows(app, 'dependencies')).toMatchObject([rich]);
  expect(await report('/manage/verify')).toMatchObject({ onlyInCosmos: 0, onlyInLake: 2 });
});

it('goes through a day of several pages', async () => {
  const { app, report } = await openJobApp({ cosmos: await emulator.newAccount() });
  const items = Array.from({ length: 1010 }, () => on(1, 'many'));
  await app.documents.write(items);
  await app.lake.append(items.slice(1, -1));
  const range = { from: '2026-03-01', to: '2026-03-02' };
  expect(await report('/manage/verify', range)).toMatchObject({ inCosmos: 1010, onlyInCosmos: 2, onlyInLake: 0 });
  expect(await report('/manage/rebuild', range)).toEqual({ documents: 1010, added: 2 });
});

it('takes two copies of an item for equal although their times differ', async () => {
  const { app, report } = await openJobApp({ cosmos: await emulator.newAccount() });
  const item = on(1, 'by hub and by Capture');
  await app.documents.write([item]);
  await app.lake.append([{ ...item, timestamp: '2026-03-01T08:00:00.250000Z' }]);
  expect(await report('/manage/verify')).toMatchObject({ agree: true, inLake: 1 });
});

it('stays within the days that Cosmos DB keeps, and rebuilds nothing that was purged', async () => {
  const { app, report, names } = await openJobApp({
    cosmos: await emulator.newAccount(),
    environment: { BACKSIGHT_COSMOS_DAYS: '3' },
  });
  await storeItems(app, [on(1, 'old'), on(8, 'recent')]);
  expect(await report('/manage/verify')).toMatchObject({ agree: true, days: 1 });

  await app.documents.write([on(9, 'purged')]);
  await app.tombstones.save({ id: 'm1', createdAt: 0, from: '2026-03-09', to: '2026-03-10' });
  expect(await report('/manage/rebuild')).toEqual({ documents: 2, added: 0 });
  expect(await names('engine=lake')).toEqual(['old', 'recent']);
});

it.each(['verify', 'rebuild'])('says that an embedded store has nothing to %s', async (kind) => {
  const { json } = await openJobApp();
  expect(await json('POST', `/manage/${kind}`, {})).toMatchObject({ status: 400, code: 'no_cosmos' });
});
