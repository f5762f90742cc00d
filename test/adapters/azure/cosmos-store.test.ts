import { describe, expect, it } from 'vitest';
import { compileSelection } from '../../../shared/adapters/azure/cosmos-compiler.js';
import { toDocument } from '../../../shared/adapters/azure/cosmos-document.js';
import { createCosmosStore } from '../../../shared/adapters/azure/cosmos-store.js';
import { and } from '../../../shared/model/filter.js';
import { tables } from '../../../shared/model/tables.js';
import { parseFilters } from '../../../shared/read/items/filter-parser.js';
import { idsOf, march } from '../../read/items/support.js';
import { makeItem } from '../../support/embedded.js';
import { useCosmos } from '../../support/emulators.js';
import { faults, startFaultProxy } from '../../support/fault-proxy.js';

const cosmos = useCosmos();
const everything = { table: tables.requests, range: {}, filter: and(), order: 'asc', limit: 100 };
const writes = (call) => ['batch', 'write'].includes(call.kind);
const requests = (count) => Array.from({ length: count }, () => makeItem('requests'));

async function setUp(budget = 5000) {
  const account = await cosmos.newAccount();
  const proxy = await startFaultProxy(account.endpoint);
  const waits = [];
  const connection = { connectionString: proxy.reroute(account.connectionString) };
  const store = createCosmosStore(connection, { BACKSIGHT_QUERY_REQUEST_UNITS: budget }, async (ms) => waits.push(ms));
  return { account, proxy, store, waits, storedIds: async () => idsOf(await account.documents()).sort() };
}

describe('the stored format', () => {
  it('is pinned', () => {
    expect(toDocument(makeItem('requests', { itemId: 'abc', id: 'span', name: undefined }))).toStrictEqual({
      id: 'ba7816bf8f01cfea414140de5dae2223',
      pk: 'requests|2026-03-01|b',
      v: 1,
      timestamp: march(1),
      itemId: 'abc',
      itemType: 'request',
      itemCount: 1,
      spanId: 'span',
    });
  });

  it('has one composite index, which serves both orders', async () => {
    const { account, store } = await setUp();
    const items = requests(3);
    await store.write(items);
    expect((await account.container.read()).resource.indexingPolicy.compositeIndexes).toHaveLength(1);
    expect((await store.find({ ...everything, order: 'desc' })).items).toEqual(items.toReversed());
  });

  it('is refused when it is newer', async () => {
    const { account, store } = await setUp();
    await account.container.items.create({ ...toDocument(makeItem('requests')), v: 2 });
    await expect(store.find(everything)).rejects.toThrow(/newer version/);
  });
});

describe('the generated query', () => {
  it('binds every value and key', () => {
    const filter = parseFilters(tables.requests, [['customDimensions.a"b__contains', "x' OR 1=1"]]);
    expect(compileSelection({ ...everything, filter, order: 'desc' })).toEqual({
      query:
        'SELECT TOP 100 * FROM c WHERE c.itemType = @p1 AND CONTAINS(c["customDimensions"][@p2], @p3, true) ' +
        'ORDER BY c.timestamp DESC, c.itemId DESC',
      parameters: ['request', 'a"b', "x' OR 1=1"].map((value, index) => ({ name: `@p${index + 1}`, value })),
    });
  });

  it('names the partitions of a short range only', () => {
    const keys = (to) =>
      compileSelection({ ...everything, range: { from: march(1), to } }).parameters.filter(({ value }) =>
        value.includes('|'),
      );
    expect(keys(march(2, '00:00:00.000000'))).toHaveLength(16);
    expect(keys(march(2))).toHaveLength(32);
    expect(keys(march(20))).toHaveLength(0);
  });
});

describe.each([
  ['a few items', 20],
  ['many items', 300],
])('writing %s', (_, count) => {
  it('takes a repeat as done', async () => {
    const { store, storedIds, waits } = await setUp();
    const items = requests(count);
    await store.write(items.slice(0, 10));
    expect(await store.write(items)).toEqual([]);
    expect(await storedIds()).toEqual(idsOf(items));
    expect(waits).toEqual([]);
  });

  it.each([
    ['429', faults.rolledBack(429)],
    ['503', faults.status(503)],
    ['a connection dropped after the write', faults.dropAfter()],
  ])('slows down and finishes whole under %s', async (_, fault) => {
    const { store, proxy, storedIds, waits } = await setUp();
    let calls = 0;
    proxy.add(fault, { when: (call) => call.kind === 'batch' && calls++ % 3 === 0 });
    const items = requests(count);
    expect(await store.write(items)).toEqual([]);
    expect(await storedIds()).toEqual(idsOf(items));
    expect(waits.length).toBeGreaterThan(0);
  });

  it.each([400, 413])('finds the guilty item when its whole request gets %i', async (status) => {
    const { store, proxy, storedIds } = await setUp();
    const items = requests(count);
    proxy.add(faults.status(status), { when: (call) => call.body.includes(items[7].itemId) });
    expect(await store.write(items)).toEqual([{ index: 7, reason: expect.stringContaining(String(status)) }]);
    expect(await storedIds()).toEqual(idsOf(items.toSpliced(7, 1)));
  });

  it('throws when nothing gets through, after ever longer waits', async () => {
    const { store, proxy, waits } = await setUp();
    proxy.add(faults.status(503), { when: writes });
    await expect(store.write(requests(count))).rejects.toMatchObject({ code: 'store_unavailable', status: 503 });
    expect(Math.max(...waits)).toBeGreaterThan(10 * waits[0]);
  });

  it('throws at once when it may not write, and refuses no item', async () => {
    const { store, proxy, waits } = await setUp();
    proxy.add(faults.status(403), { when: writes });
    await expect(store.write(requests(count))).rejects.toThrow(/403.*Data Contributor/);
    expect(waits).toEqual([]);
  });
});

describe('writing', () => {
  it('sends many new items in batches that Cosmos DB would take', async () => {
    const { store, proxy, storedIds } = await setUp();
    const batches = [];
    proxy.add(
      (call, forward) => {
        batches.push({ key: call.headers['x-ms-documentdb-partitionkey'], operations: JSON.parse(call.body) });
        return forward();
      },
      { when: 'batch' },
    );
    const items = [...requests(2000), makeItem('traces'), makeItem('requests', { timestamp: march(2) })];
    expect(await store.write(items)).toEqual([]);
    expect(await storedIds()).toEqual(idsOf(items).sort());
    expect(proxy.count('write')).toBeLessThan(5);
    expect(Math.max(...batches.map(({ operations }) => operations.length))).toBe(100);
    for (const { key, operations } of batches) {
      expect([...new Set(operations.map(({ resourceBody }) => resourceBody.pk))]).toEqual(JSON.parse(key));
    }
  });

  it.each([
    ['is rolled back for a repeat', faults.rolledBack(409)],
    ['gets 409 as a whole', faults.status(409)],
    ['is too large', faults.status(413)],
  ])('loses nothing of a batch that %s', async (_, fault) => {
    const { store, proxy, storedIds } = await setUp();
    proxy.add(fault, { when: 'batch' });
    const items = requests(30);
    expect(await store.write(items)).toEqual([]);
    expect(await storedIds()).toEqual(idsOf(items));
  });

  it('refuses every copy of an item whose first copy is refused', async () => {
    const { store, proxy, storedIds } = await setUp();
    const [item] = requests(1);
    proxy.add(faults.status(413), { when: (call) => call.body.includes('huge') });
    expect(await store.write([{ ...item, name: 'huge' }, item])).toMatchObject([{ index: 0 }, { index: 1 }]);
    expect(await storedIds()).toEqual([]);
  });

  it('waits as long as Cosmos DB asks', async () => {
    const { store, proxy, waits } = await setUp();
    proxy.add(faults.rolledBack(429, { retryAfterMilliseconds: 7000 }), { when: 'batch', times: 1 });
    await store.write(requests(20));
    expect(waits).toEqual([7000]);
  });

  it('keeps the key of a damaged connection string out of the error', async () => {
    const store = createCosmosStore(
      { connectionString: 'AccountEndpoint=;hunter2' },
      { BACKSIGHT_QUERY_REQUEST_UNITS: 1 },
    );
    const error = await store.write(requests(1)).catch((thrown) => thrown);
    expect(error.message).toContain('BACKSIGHT_COSMOS');
    expect(error.message).not.toContain('hunter2');
  });
});

describe('finding', () => {
  it('reads on through empty pages, and adds up their charge', async () => {
    const { store, proxy } = await setUp();
    const items = requests(5);
    await store.write(items);
    const plain = await store.find(everything);
    proxy.add(faults.emptyPage(), { when: 'query', times: 3 });
    expect(await store.find(everything)).toEqual({ items, requestCharge: plain.requestCharge + 3 });
  });

  it('stops at the budget, and suggests the lake', async () => {
    const { store, proxy } = await setUp(4);
    proxy.add(faults.emptyPage(), { when: 'query' });
    const error = { code: 'request_units_exceeded', message: expect.stringContaining('engine=lake') };
    await expect(store.find(everything)).rejects.toMatchObject(error);
    expect(proxy.count('query')).toBeLessThanOrEqual(5);
  });

  it.each([
    [faults.status(429), { status: 429, code: 'throttled' }],
    [faults.status(503), { status: 503, code: 'store_unavailable' }],
  ])('says when to try again (%#)', async (fault, expected) => {
    const { store, proxy } = await setUp();
    proxy.add(fault, { when: 'query' });
    await expect(store.find(everything)).rejects.toMatchObject({ ...expected, retryAfterSeconds: expect.any(Number) });
  });
});
