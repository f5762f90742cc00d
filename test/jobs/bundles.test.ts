import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { embeddedStores } from '../../shared/adapters/local/open.js';
import { timestampFromMillis } from '../../shared/base/timestamp.js';
import { DAY } from '../../shared/base/units.js';
import { applyRetention } from '../../shared/jobs/kinds/retention.js';
import { tidyStores } from '../../shared/jobs/tidy-stores.js';
import { tables } from '../../shared/model/tables.js';
import { encodeSegment } from '../../shared/store/lake/parquet/encode-segment.js';
import { columnOf, namesIn, noise, requests, upTo } from '../store/lake/support.js';
import { tempFolder } from '../support/embedded.js';
import { NOW, openJobApp } from './support.js';

const dayBefore = (count) => timestampFromMillis(NOW - count * DAY).slice(0, 10);

/** An app that fetches the lake as on Azure. `calls` has each call to its objects and ledger. */
async function openWatched({ dataFolder = tempFolder(), time = { now: NOW, tick: 0 }, ...options } = {}) {
  const calls = [];
  const watch = (store, label) =>
    new Proxy(store, {
      get(target, verb) {
        if (typeof target[verb] !== 'function') return undefined;
        return (...args) => {
          calls.push(`${label} ${verb} ${args[0]}`);
          return target[verb](...args);
        };
      },
    });
  const plain = embeddedStores({ dataFolder, clock: () => time.now });
  const stores = {
    ...plain,
    ledger: watch(plain.ledger, 'ledger'),
    objects: (name) => watch(plain.objects(name), name),
  };
  const opened = await openJobApp({ ...options, dataFolder, time, stores });
  const store = plain.objects('lake');
  const bundled = async () => {
    const names = await namesIn(store, 'bundles/');
    return (await Promise.all(names.map((name) => columnOf(store, name, 'duration')))).flat();
  };
  return { ...opened, calls, bundled };
}

/** Items 0 to 5, two on each of three closed days, in bundles. The odd ones are Ann's. */
async function openBundled(options) {
  const opened = await openWatched(options);
  const fields = (n) => ({ name: `n${n}`, user_Id: n % 2 ? 'ann' : 'bob' });
  await opened.app.lake.append(upTo(3).flatMap((n) => requests(2 * n, 2, dayBefore(3 - n), fields)));
  await opened.app.lake.compact({ force: true });
  await tidyStores(opened.app);
  expect(await opened.bundled()).toEqual(upTo(6));
  return opened;
}

describe('upkeep', () => {
  it('makes one call while nothing is due, also in a new process', async () => {
    const { dataFolder } = await openBundled();
    const { app, calls } = await openWatched({ dataFolder });
    calls.length = 0;
    await tidyStores(app);
    expect(calls).toEqual(['ledger list retention']);
  });

  it('takes in many late parts at its next run, and a few when the next day closes', async () => {
    const { app, time, bundled } = await openBundled();
    const addLate = async (number) => {
      await app.lake.append(requests(number, 1, dayBefore(1)));
      await app.lake.compact({ force: true });
      await tidyStores(app);
    };
    for (const number of upTo(13).slice(6)) await addLate(number);
    expect(await bundled()).toEqual(upTo(6));
    await addLate(13);
    await addLate(14);
    expect(await bundled()).toEqual(upTo(14));
    time.now += DAY;
    await tidyStores(app);
    expect(await bundled()).toEqual(upTo(15));
  });
});

it('pages and serves OData from bundles as from parts', async () => {
  const { dataFolder } = await openBundled();
  const { get, calls } = await openWatched({ dataFolder });
  const first = await get('/query/requests?select=name&limit=4');
  const rest = await get(`/query/requests?select=name&limit=4&cursor=${first.next}`);
  expect([...first.rows, ...rest.rows].map(({ name }) => name)).toEqual(upTo(6).map((n) => `n${5 - n}`));
  expect((await get('/odata/requests?$select=name')).value).toHaveLength(6);
  expect(calls.join('\n')).toContain('lake read bundles/');
});

describe('a removal that crashed before it deleted a bundle that was written meanwhile', () => {
  /** Puts the bundle back after the items have gone from the parts, which is what such a crash leaves. */
  async function afterCrash(remove, environment) {
    const opened = await openBundled({ environment });
    const store = opened.app.objects('lake');
    const [name] = await namesIn(store, 'bundles/');
    const content = await store.read(name);
    await remove(opened.app.lake);
    await store.put(name, content);
    return opened;
  }

  it('is finished by the purge, although that finds no item', async () => {
    const { report, bundled } = await afterCrash(async (lake) => {
      for (const ago of [1, 2, 3]) await lake.removeItems('requests', dayBefore(ago), { text: "user_Id = 'ann'" });
    });
    expect(await report('/manage/purge', { userId: 'ann', dryRun: false })).toMatchObject({ lakeItems: 0 });
    expect(await bundled()).toEqual([]);
  });

  it('is finished by retention, although that finds no day', async () => {
    const drop = (lake) => lake.dropDay('requests', dayBefore(3));
    const { app, bundled } = await afterCrash(drop, { BACKSIGHT_LAKE_DAYS: '2' });
    await applyRetention(app);
    expect(await bundled()).toEqual([]);
  });
});

it('answers a cold summary of a quiet year within 100 calls, and of three months within 40', async () => {
  const { app, dataFolder } = await openWatched();
  const fields = (n) => ({ name: `n${n % 5}`, operation_Id: noise(n, 200) });
  for (const part of upTo(2 * 365)) {
    const day = dayBefore(Math.floor(part / 2));
    const path = join(dataFolder, `lake/tables/requests/date=${day}/part-00000${1 + (part % 2)}.parquet`);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, encodeSegment(tables.requests, requests(30 * part, 30, day, fields)));
  }
  await tidyStores(app);

  for (const [days, most] of [
    [365, 100],
    [91, 40],
  ]) {
    rmSync(join(dataFolder, 'ledger'), { recursive: true, force: true });
    const { get, calls } = await openWatched({ dataFolder });
    const { rows } = await get(`/summary/requests?last=${days}d&by=name&metrics=count,p95:duration`);
    expect(rows.map(({ count }) => count)).toEqual(Array(5).fill(12 * days));
    expect(calls.length).toBeLessThanOrEqual(most);
  }
});
