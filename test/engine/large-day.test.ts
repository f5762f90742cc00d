import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { embeddedStores } from '../../shared/adapters/local/open.js';
import { filesUnder, NOW, openJobApp, parseLines } from '../jobs/support.js';
import { noise, upTo } from '../store/lake/support.js';
import { makeItem, tempFolder } from '../support/embedded.js';
import { countFetchedBytes } from '../support/fetched-bytes.js';

const MEGABYTE = 2 ** 20;
const ITEMS = 2880;
const timeOf = (n) => new Date(Date.parse('2026-03-01') + n * 2500).toISOString().replace('Z', '000Z');
const itemOf = (n) =>
  makeItem('requests', { itemId: noise(n, 1000), timestamp: timeOf(n), duration: n, url: noise(-n, 3000) });

/** A day of over 5 MB in twelve files, in a lake that is read through a cache of 1 MB. */
async function openDay({ fileOf, compact }) {
  const dataFolder = tempFolder();
  const stores = embeddedStores({ dataFolder, clock: () => NOW });
  const objects = (name) => (name === 'lake' ? asRemote(stores.objects(name)) : stores.objects(name));
  const writer = await openJobApp({ dataFolder });
  for (const file of upTo(12)) {
    await writer.app.lake.append(
      upTo(ITEMS)
        .filter((n) => fileOf(n) === file)
        .map(itemOf),
    );
    if (compact) await writer.app.lake.compact({ force: true });
  }
  expect((await writer.app.lake.days('requests'))[0].bytes).toBeGreaterThan(5 * MEGABYTE);
  const environment = { BACKSIGHT_CACHE_MB: '1', BACKSIGHT_EXPORT_FILES: 'container:exports' };
  return openJobApp({ dataFolder, environment, stores: { ...stores, objects } });
}

/** Without its `folder`, a store's files cannot be read in place. */
function asRemote(store) {
  return Object.fromEntries(['create', 'put', 'read', 'list', 'delete'].map((verb) => [verb, store[verb].bind(store)]));
}

/** The last 16 KB of each of the twelve files are read for its time bounds. */
const FOOTERS = 12 * 16 * 1024;

const inOrder = (n) => Math.floor(n / 240);

it('fetches only the files that a short range or a first page needs', async () => {
  const { app, get } = await openDay({ fileOf: inOrder, compact: true });
  const fetched = countFetchedBytes(app.lake);
  const short = await get(`/query/requests?from=${timeOf(1000)}&to=${timeOf(1001)}&limit=1`);
  expect(short.rows).toMatchObject([{ duration: 1000 }]);
  expect(fetched()).toBeLessThan(0.6 * MEGABYTE + FOOTERS);
  expect((await get('/query/requests?limit=1')).rows).toMatchObject([{ duration: ITEMS - 1 }]);
  expect(fetched()).toBeLessThan(1.2 * MEGABYTE + FOOTERS);
});

describe.each([
  ['parts that follow one another', { fileOf: inOrder, compact: true }],
  ['parts that each span the day', { fileOf: (n) => n % 12, compact: true }],
  ['segments', { fileOf: inOrder, compact: false }],
])('a day five times the size of the cache, in %s', (_, layout) => {
  it('pages out, counts and exports whole', async () => {
    const { get, report, dataFolder } = await openDay(layout);
    const durations = [];
    for (let page = { next: '' }; page.next !== null; durations.push(...page.rows.map((row) => row.duration))) {
      page = await get(`/query/requests?limit=1000${page.next && `&cursor=${page.next}`}`);
    }
    expect(durations).toEqual(upTo(ITEMS).reverse());

    const feed = await get('/odata/requests?$count=true&$skip=2000&$top=2&$filter=length(url) gt 0');
    expect(feed).toMatchObject({ '@odata.count': ITEMS, value: [{ duration: 2000 }, { duration: 2001 }] });

    expect(await report('/manage/export', { target: 'files', tables: 'requests' })).toEqual({ items: ITEMS });
    const exported = Object.values(filesUnder(join(dataFolder, 'exports'))).flatMap(parseLines);
    expect(exported.map((row) => row.duration)).toEqual(upTo(ITEMS));
  });
});
