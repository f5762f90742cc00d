import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { toDocument } from '../../shared/adapters/azure/cosmos-document.js';
import { prices, startGateway } from '../support/cosmos-gateway.js';
import { makeItem } from '../support/embedded.js';
import { faults, startFaultProxy } from '../support/fault-proxy.js';
import { useWorker } from '../support/worker.js';

const inWorker = useWorker();
const idsOf = (rows) => rows.map((row) => row.itemId);
const requests = (count) => Array.from({ length: count }, () => makeItem('requests'));
const gone = (substatus) => faults.status(410, { 'x-ms-substatus': String(substatus) });
const reply = (status, body) => async () => ({ status, headers: {}, body });
const silence = () => new Promise(() => {});
const isPage = (call) => 'x-ms-documentdb-partitionkeyrangeid' in call.headers;

async function setUp(options = {}, stored = []) {
  const gateway = await startGateway({ splits: 2, ...options });
  for (const document of stored.map(toDocument)) {
    gateway.documents.set(`${document.pk}/${document.id}`, { ...document, _rid: document.id });
  }
  const proxy = await startFaultProxy(gateway.endpoint);
  const account = `AccountEndpoint=${proxy.url};AccountKey=${btoa(crypto.randomUUID())}`;
  const [write, remove, find] = ['write', 'remove', 'find'].map((name) => inWorker.bind(null, name, account));
  return { gateway, proxy, write, remove, find, storedIds: () => idsOf([...gateway.documents.values()]).sort() };
}

const passingFaults = [
  ['410 while a range splits', gone(1007)],
  ['410 while a range moves', gone(1008)],
  ['410 for a range that is gone', gone(1002)],
  ['404 from a replica that lags', faults.status(404, { 'x-ms-substatus': '1002' })],
  ['408', faults.status(408)],
  ['449', faults.status(449)],
  ['503', faults.status(503)],
  ['a web page', reply(502, '<html>Bad gateway</html>')],
  ['an error without a body', reply(500, '')],
];

describe('a write', () => {
  it.each([
    ['403', faults.status(403)],
    ['503', faults.status(503)],
    ['no connection', faults.dropBefore()],
  ])('fails when every call gets %s, and the next one works', async (_, fault) => {
    const { proxy, write, storedIds } = await setUp();
    const items = requests(2000);
    proxy.add(fault);
    await expect(write(items)).rejects.toMatchObject({ code: 'store_unavailable' });
    proxy.heal();
    expect(await write(items)).toEqual([]);
    expect(storedIds()).toHaveLength(2000);
  });

  it.each([...passingFaults, ['200 without results', reply(200, '[]')]])('outlasts %s', async (_, fault) => {
    const { proxy, write, storedIds } = await setUp();
    const items = requests(400);
    proxy.add(fault, { when: ({ method }) => method === 'POST', times: 8 });
    expect(await write(items)).toEqual([]);
    expect(storedIds()).toEqual(idsOf(items));
  });

  it.each([
    [400, 1],
    [400, 40],
    [413, 40],
  ])('fails, and blames no item, when every write gets %i: %i items', async (status, count) => {
    const { proxy, write } = await setUp();
    proxy.add(faults.status(status), { when: ({ method }) => method === 'POST' });
    const error = { code: 'store_unavailable', message: expect.stringMatching(`every document.*${status}`) };
    await expect(write(requests(count))).rejects.toMatchObject(error);
  });

  it('still refuses one item among others that are stored already', async () => {
    const items = requests(10);
    const { proxy, write } = await setUp({}, items.slice(1));
    proxy.add(faults.status(400), { when: ({ body }) => body.includes(items[0].itemId) });
    expect(await write(items)).toMatchObject([{ index: 0 }]);
  });

  it.each(['<html>Request too large</html>', ''])('halves a batch that gets 413 with the body %j', async (body) => {
    const { proxy, write, storedIds } = await setUp();
    const items = requests(100);
    proxy.add(reply(413, body), { when: 'batch' });
    expect(await write(items)).toEqual([]);
    expect(storedIds()).toEqual(idsOf(items));
  });

  it('keeps each request under the limit of 2 MB', async () => {
    const { proxy, write, storedIds } = await setUp();
    const items = requests(80).map((item) => ({ ...item, name: '€'.repeat(150_000) }));
    let largest = 0;
    proxy.add((call, forward) => {
      largest = Math.max(largest, Buffer.byteLength(call.body));
      return forward();
    });
    expect(await write(items)).toEqual([]);
    expect(storedIds()).toEqual(idsOf(items));
    expect(largest).toBeLessThan(1_900_000);
  });

  it('is not slowed by key ranges that once could not be read', async () => {
    const { proxy, write } = await setUp();
    const items = requests(400);
    proxy.add(faults.status(429), { when: /pkranges/, times: 1 });
    proxy.add(faults.status(503), { when: 'batch', times: 1 });
    await write(items);
    proxy.calls.length = 0;
    await write(items);
    expect(proxy.count()).toBeLessThan(items.length / 4);
  });

  it('keeps to the pace of the request units, and pays for each item once', async () => {
    const { gateway, write, storedIds } = await setUp({ unitsPerSecond: 20_000 });
    const items = requests(3000);
    expect(await write(items)).toEqual([]);
    expect(storedIds()).toEqual(idsOf(items));
    expect(gateway.charged).toBe(3000 * prices.write);
    expect(gateway.throttled).toBeGreaterThan(0);
  });

  it.each([
    ['all', () => true],
    ['the first half', (_, index) => index < 4000],
    ['one in fifty', (_, index) => index % 50 === 49],
  ])('pays little for what is stored already: %s', async (_, isStored) => {
    const items = requests(8000);
    const stored = items.filter(isStored);
    const { gateway, write, storedIds } = await setUp({}, stored);
    expect(await write(items)).toEqual([]);
    expect(storedIds()).toEqual(idsOf(items));
    expect(gateway.charged).toBeLessThan((items.length - stored.length) * prices.write * 1.2 + stored.length * 0.2);
  });

  it.each([20, 400])('stores the first of several copies among %i items, although it is held up', async (count) => {
    const { gateway, proxy, write } = await setUp();
    const firsts = requests(count / 2).map((item) => ({ ...item, name: 'first' }));
    proxy.add(faults.status(503), { when: ({ body }) => body.includes('"first"'), times: 10 });
    expect(await write([...firsts, ...firsts.map((item) => ({ ...item, name: 'second' }))])).toEqual([]);
    expect([...gateway.documents.values()].map(({ name }) => name)).toEqual(firsts.map(() => 'first'));
    expect(gateway.charged).toBe(firsts.length * prices.write);
  });

  it.each([
    ['throttles without end', faults.status(429)],
    ['asks for an hour of patience', faults.status(429, { 'x-ms-retry-after-ms': '3600000' })],
    ['says nothing', silence],
  ])('stops at its signal, and sends no more, when Cosmos DB %s', async (_, fault) => {
    const { proxy, write } = await setUp();
    proxy.add(fault);
    await expect(write([...requests(400), makeItem('traces')], 300)).rejects.toMatchObject({ code: 'throttled' });
    await sleep(150);
    const sent = proxy.count();
    await sleep(250);
    expect(proxy.count()).toBe(sent);
  });
});

describe('a removal', () => {
  it.each(passingFaults)('outlasts %s', async (_, fault) => {
    const items = requests(30);
    const { proxy, remove, storedIds } = await setUp({}, items.slice(5));
    proxy.add(fault, { when: /^DELETE/, times: 8 });
    expect(await remove(items.slice(0, 25))).toBe(20);
    expect(storedIds()).toEqual(idsOf(items.slice(25)));
  });

  it('keeps to the pace of the request units', async () => {
    const items = requests(100);
    const { gateway, remove, storedIds } = await setUp({ unitsPerSecond: 500 }, items);
    expect(await remove(items)).toBe(100);
    expect(storedIds()).toEqual([]);
    expect(gateway.throttled).toBeGreaterThan(0);
  });
});

describe('a query across key ranges', () => {
  const items = requests(300).map((item, index) => ({
    ...item,
    timestamp: `2026-03-01T08:00:${String(Math.floor(index / 5)).padStart(2, '0')}.000000Z`,
  }));
  const ragged = () => {
    let pages = 0;
    return () => [7, 0, 0, 30, 1][pages++ % 5];
  };

  it.each([
    [0, 'asc'],
    [2, 'desc'],
    [11, 'asc'],
  ])('gives the rows in order through ragged pages (%i splits, %s), and their charge', async (splits, order) => {
    const { gateway, find } = await setUp({ splits, pageSize: ragged() }, items);
    const found = await find({ order, limit: 250 });
    expect(found.items).toEqual((order === 'asc' ? items : items.toReversed()).slice(0, 250));
    expect(found.requestCharge).toBeCloseTo(gateway.charged);
  });

  it.each([
    [0, 'asc'],
    [5, 'asc'],
    [5, 'desc'],
  ])('gives each row once when a range splits after %i pages (%s)', async (after, order) => {
    const { gateway, proxy, find } = await setUp({ pageSize: () => 10 }, items);
    const splitFirst = (_, forward) => {
      gateway.split();
      return forward();
    };
    proxy.add(splitFirst, { when: isPage, after, times: 1 });
    const found = await find({ order, limit: 250 });
    expect(found.items).toEqual((order === 'asc' ? items : items.toReversed()).slice(0, 250));
  });

  describe.each([
    ['a later page', { when: isPage, after: 5 }],
    ['the plan', { when: 'query-plan' }],
    ['the key ranges', { when: /pkranges/ }],
  ])('when asking for %s', (_, rule) => {
    it.each(passingFaults)('outlasts %s', async (_, fault) => {
      const { proxy, find } = await setUp({ pageSize: () => 10 }, items.slice(0, 80));
      const applied = proxy.add(fault, { ...rule, times: 1 });
      expect((await find({ limit: 100 })).items).toEqual(items.slice(0, 80));
      expect(applied.hits).toBe(1);
    });
  });

  it('gives up when a range stays gone', async () => {
    const { proxy, find } = await setUp({}, items);
    proxy.add(gone(1002), { when: isPage });
    await expect(find({ limit: 10 })).rejects.toMatchObject({ code: 'store_unavailable' });
    expect(proxy.count(isPage)).toBeLessThan(100);
  });
});
