import { describe, expect, it } from 'vitest';
import { createCosmosStore } from '../../../shared/adapters/azure/cosmos-store.js';
import { tables } from '../../../shared/model/tables.js';
import { parseFilters } from '../../../shared/read/items/filter-parser.js';
import { LakeFinder } from '../../../shared/read/items/lake-finder.js';
import { makeItem, openTestApp } from '../../support/embedded.js';
import { useCosmos } from '../../support/emulators.js';
import { idsOf, march } from './support.js';

const cosmos = useCosmos();

const finders = {
  async lake(items) {
    const app = await openTestApp();
    await app.lake.append(items);
    return new LakeFinder(app);
  },
  async cosmos(items) {
    const { connectionString } = await cosmos.newAccount();
    const store = createCosmosStore({ connectionString }, { BACKSIGHT_QUERY_REQUEST_UNITS: 5000 });
    await store.write(items);
    return store;
  },
};

function selection(changes = {}, filters = '') {
  const filter = parseFilters(tables.requests, [...new URLSearchParams(filters)]);
  return { table: tables.requests, range: {}, filter, order: 'asc', limit: 100, ...changes };
}

const request = (itemId, fields = {}) => makeItem('requests', { itemId, ...fields });

describe.each(Object.entries(finders))('ItemFinder on %s', (_, create) => {
  it('gives an item back as it was stored, once, and only in its own table', async () => {
    const item = request('a/b#?', {
      id: 'span',
      name: 'GET /é😀',
      success: false,
      duration: 0.1 + 0.2,
      customDimensions: { 'a.b': 'x' },
      customMeasurements: { n: -1e-7 },
      extra: { text: '5', number: 5, list: [1, { a: true }] },
    });
    const finder = await create([item, item, makeItem('dependencies')]);
    expect((await finder.find(selection())).items).toEqual([item]);
  });

  it('fetches only the columns asked for', async () => {
    const finder = await create([makeItem('customMetrics', { itemId: 'a', name: 'cpu', value: 3 })]);
    const { items } = await finder.find(selection({ table: tables.customMetrics, columns: ['value', 'appName'] }));
    expect(items).toEqual([makeItem('customMetrics', { itemId: 'a', value: 3 })]);
  });

  it('orders by time and then id, and goes on after a position', async () => {
    const finder = await create([request('c'), request('a', { timestamp: march(9) }), request('b'), request('B')]);
    const ids = async (changes) => idsOf((await finder.find(selection(changes))).items);
    const after = { timestamp: march(1), itemId: 'b' };
    expect(await ids({})).toEqual(['B', 'b', 'c', 'a']);
    expect(await ids({ order: 'desc', limit: 2 })).toEqual(['a', 'c']);
    expect(await ids({ after })).toEqual(['c', 'a']);
    expect(await ids({ after, order: 'desc' })).toEqual(['B']);
  });

  it('includes the start of a range and excludes its end, to the microsecond', async () => {
    const times = [march(1, '23:59:59.999999'), march(2, '00:00:00.000000'), march(2, '00:00:00.000001')];
    const finder = await create(times.map((timestamp, index) => request(String(index), { timestamp })));
    const ids = async (from, to) => idsOf((await finder.find(selection({ range: { from, to } }))).items);
    expect(await ids(times[0], times[1])).toEqual(['0']);
    expect(await ids(times[0], times[2])).toEqual(['0', '1']);
    expect(await ids(times[1], march(30))).toEqual(['1', '2']);
    expect(await ids(times[1], times[1])).toEqual([]);
  });

  it('applies every filter as documented', async () => {
    const finder = await create([
      request('a', {
        name: 'GET /Cart',
        duration: 5,
        success: true,
        customDimensions: { 'x.y__z': '1' },
        extra: { k: 5 },
      }),
      request('b', { name: "a,b'%_", duration: 10, success: false, customMeasurements: { m: 2 }, extra: { k: '5' } }),
      request('c', { timestamp: march(2), extra: { k: true, 'a/~"b': 'Text', nothing: null } }),
    ]);
    const cases = {
      'name=GET /Cart': 'a',
      'name=get /cart': '',
      'name__ne=GET /Cart': 'b',
      'name__contains=T /c': 'a',
      'name__contains=%25_': 'b',
      'name__startswith=A,': 'b',
      'name__endswith=CART': 'a',
      'name__in=["a,b\'%25_"]': 'b',
      'name__in=[]': '',
      'name__isnull=true': 'c',
      'name__isnull=false': 'ab',
      'duration__gt=5': 'b',
      'duration__gte=5&duration__lt=10': 'a',
      'duration__lte=1e1': 'ab',
      'duration__in=5,7': 'a',
      'success__ne=true': 'b',
      'timestamp__gt=2026-03-01T09:00:00%2B01:00': 'c',
      'timestamp__lte=2026-03-01T08:00': 'ab',
      'customDimensions.x.y__z=1': 'a',
      'customDimensions__isnull=true': 'bc',
      'customMeasurements.m__gt=1.5': 'b',
      'extra.k=5': 'ab',
      'extra.k=5.0': 'a',
      'extra.k=true': 'c',
      'extra.k__ne=5': 'c',
      'extra.k__gte=5': 'a',
      'extra.k__contains=5': 'b',
      'extra.a/~"b__startswith=t': 'c',
      'extra.nothing__isnull=true': 'abc',
    };
    const found = {};
    for (const filters of Object.keys(cases))
      found[filters] = idsOf((await finder.find(selection({}, filters))).items).join('');
    expect(found).toEqual(cases);
  });

  it('stops short of the limit when items are huge, and says where to go on', async () => {
    const items = Array.from({ length: 18 }, (_, index) => request(`i${10 + index}`, { url: 'x'.repeat(1_500_000) }));
    const finder = await create(items);
    const first = await finder.find(selection());
    const second = await finder.find(selection({ after: first.resumeAfter }));
    expect(first.items.length).toBeLessThan(18);
    expect(idsOf([...first.items, ...second.items])).toEqual(idsOf(items));
    expect(second.resumeAfter).toBeUndefined();
  });
});
