import { parse } from 'csv-parse/sync';
import { describe, expect, it, vi } from 'vitest';
import { createCosmosStore } from '../../../shared/adapters/azure/cosmos-store.js';
import { HOUR, MINUTE } from '../../../shared/base/units.js';
import { tables } from '../../../shared/model/tables.js';
import { makeItem, openTestApp } from '../../support/embedded.js';
import { useCosmos } from '../../support/emulators.js';
import { faults, startFaultProxy } from '../../support/fault-proxy.js';
import { apiOf, idsOf, march, store } from './support.js';

const request = (fields = {}) => makeItem('requests', fields);
const rowsOf = (pages) => pages.flatMap((page) => page.rows);

async function setUp(items, options = {}) {
  const app = await openTestApp(options);
  await store(app, items);
  return { app, ...apiOf(app) };
}

describe('/query', () => {
  it('gives every column, newest first, a hundred at a time', async () => {
    const items = Array.from({ length: 101 }, () => request());
    const { json } = await setUp(items);
    const page = await json('/query/requests', { code: 'ignored' });
    expect(page.columns).toEqual(tables.requests.columns);
    expect(idsOf(page.rows)).toEqual(idsOf(items.toReversed().slice(0, 100)));
    expect(Object.keys(page.rows[0])).toEqual(page.columns.map((column) => column.name));
    expect(page.rows[0].url).toBeNull();
    expect(page).toMatchObject({ next: expect.any(String), stats: { engine: 'lake', requestCharge: 0 } });
    expect((await json('/query/requests', { limit: 101 })).next).toBeNull();
    expect(await json('/query/traces')).toMatchObject({ rows: [], next: null });
  });

  it('selects keys as columns of their own, with their types', async () => {
    const { json } = await setUp([
      request({ customDimensions: { 'a,b': 'x' }, customMeasurements: { m: 2 }, extra: { 'p.q': [1] } }),
    ]);
    const select = JSON.stringify(['customDimensions.a,b', 'customMeasurements.*', 'extra.p.q', 'extra.constructor']);
    const { columns, rows } = await json('/query/requests', { select });
    expect(columns.map((column) => column.type)).toEqual(['string', 'number', 'object', 'object']);
    expect(rows).toEqual([
      { 'customDimensions.a,b': 'x', 'customMeasurements.m': 2, 'extra.p.q': [1], 'extra.constructor': null },
    ]);
  });

  it.each([
    ['/query/request', 404, 'unknown_table', 'requests'],
    ['/query/requests?resultcode=500', 400, 'unknown_parameter', 'resultCode'],
    ['/query/requests?limt=5', 400, 'unknown_parameter', 'limit'],
    ['/query/requests?duraton__gt=5', 400, 'unknown_parameter', 'duration'],
    ['/query/requests?customDimension.A=5', 400, 'unknown_parameter', 'customDimensions.A'],
    ['/query/requests?name__contain=a', 400, 'unknown_operator', 'contains'],
    ['/query/requests?select=name,urll', 400, 'unknown_column', 'url'],
    ['/query/requests?cursor=abc', 400, 'invalid_cursor', undefined],
    ...[
      ...['limit=0', 'limit=10001', 'limit=1&limit=2', 'order=up', 'format=xml', 'engine=cosmos', 'select=[]'],
      ...['from=2026-02-30', 'last=0h', 'last=1h&to=2026-01-01', 'from=2026-02-02&to=2026-01-01'],
      ...['duration=0x10', 'duration=', 'duration__contains=1', 'success=yes', 'customDimensions=a', 'name__in=[a'],
    ].map((query) => [`/query/requests?${query}`, 400, 'invalid_parameter', undefined]),
  ])('refuses %s', async (path, status, code, suggestion) => {
    const response = await apiOf(await openTestApp()).get(path);
    const problem = await response.json();
    expect([response.status, problem.code, problem.suggestion]).toEqual([status, code, suggestion]);
  });

  it('reads an offset whose plus sign was not escaped', async () => {
    const { json } = await setUp([request()]);
    expect((await json('/query/requests?from=2026-03-01T10:00:00+02:00')).rows).toHaveLength(1);
  });
});

describe('paging', () => {
  it.each(['asc', 'desc'])('is exact (%s) when thousands share a timestamp and more arrive', async (order) => {
    const items = Array.from({ length: 3000 }, (_, index) => request({ timestamp: march(index < 2500 ? 2 : 3) }));
    const { app, pages } = await setUp(items);
    let round = 0;
    const arrive = async () => {
      await store(app, [
        items[round],
        request({ itemId: `early-${round}`, timestamp: march(2) }),
        request({ timestamp: march(4) }),
      ]);
      if (++round === 2) await app.lake.compact({ force: true });
    };
    const seen = idsOf(rowsOf(await pages('/query/requests', { order, limit: 700, select: 'itemId' }, arrive)));
    const original = new Set(idsOf(items));
    expect(new Set(seen).size).toBe(seen.length);
    expect(seen.filter((id) => original.has(id))).toEqual(idsOf(order === 'asc' ? items : items.toReversed()));
  });

  it('keeps the range of last, and the columns of a wildcard, as they were on the first page', async () => {
    let now = Date.parse(march(1, '09:00:00'));
    const items = [request({ customDimensions: { a: '1' } }), request(), request()];
    const { app, pages } = await setUp(items, { clock: () => now });
    const all = await pages(
      '/query/requests',
      { last: '90m', limit: 1, select: 'itemId,customDimensions.*' },
      async () => {
        now += HOUR;
        await store(app, [request({ timestamp: march(1, '09:30:00.000000'), customDimensions: { b: '2' } })]);
      },
    );
    expect(idsOf(rowsOf(all))).toEqual(idsOf(items.toReversed()));
    expect(all.map((page) => page.columns.length)).toEqual([2, 2, 2]);
  });

  it('refuses the cursor of another table or order', async () => {
    const { get, json } = await setUp([request(), request()]);
    const { next: cursor } = await json('/query/requests', { limit: 1 });
    expect((await get('/query/traces', { cursor })).status).toBe(400);
    expect((await get('/query/requests', { cursor, order: 'asc' })).status).toBe(400);
  });

  it('reads only the days that a page needs', async () => {
    const items = [1, 5, 9, 13, 17].flatMap((day) => [1, 2, 3].map(() => request({ timestamp: march(day) })));
    const { app, json } = await setUp(items);
    const { next: cursor } = await json('/query/requests', { limit: 7 });
    const read = vi.spyOn(app.engine, 'read');
    await json('/query/requests', { limit: 1, cursor });
    await json('/query/requests', { timestamp__lt: march(5, '09:00:00'), limit: 1 });
    const days = read.mock.calls.map(([[{ range }]]) => [range.from.slice(8, 10), range.to.slice(8, 10)]);
    expect(days).toEqual([
      ['09', '10'],
      ['05', '05'],
    ]);
  });

  it.each(['asc', 'desc'])('answers a long search (%s) with a cursor, and loses nothing', async (order) => {
    let now = Date.parse(march(30));
    const items = [1, 2, 3, 4].map((day) =>
      request({ timestamp: march(day, '00:00:00.000000'), name: day % 3 ? 'hit' : 'miss' }),
    );
    const { app, pages } = await setUp(items, { clock: () => now });
    const read = app.engine.read.bind(app.engine);
    vi.spyOn(app.engine, 'read').mockImplementation((...args) => {
      now += MINUTE;
      return read(...args);
    });
    const all = await pages('/query/requests', { name: 'hit', order });
    expect(all.map((page) => page.rows.length)).toContain(0);
    expect(idsOf(rowsOf(all)).sort()).toEqual(idsOf(items.toSpliced(2, 1)));
  });
});

describe('formats', () => {
  const texts = ['=1+1', '@SUM(A1)', ' -2+3', '\t=x', 'a;=b', 'say "hi",\r\nbye', '-1', 'plain'];
  const items = texts.map((name) => request({ name, duration: -5, customDimensions: { k: 'v' } }));
  const parameters = { select: 'name,duration,url,customDimensions', order: 'asc', format: 'csv' };

  it('neutralises formulas in CSV, and leaves numbers as they are', async () => {
    const { get } = await setUp(items);
    const rows = parse(await (await get('/query/requests', parameters)).text(), { columns: true });
    expect(rows.map((row) => row.name)).toEqual(texts.map((text, index) => (index < 4 ? `'${text}` : text)));
    expect(rows[0]).toMatchObject({ duration: '-5', url: '', customDimensions: '{"k":"v"}' });
  });

  it('keeps text exact with formulas=keep', async () => {
    const { get } = await setUp(items);
    const csv = await (await get('/query/requests', { ...parameters, formulas: 'keep' })).text();
    expect(parse(csv, { columns: true }).map((row) => row.name)).toEqual(texts);
  });

  it('keeps a row of one null', async () => {
    const { get } = await setUp([request()]);
    expect(await (await get('/query/requests', { select: 'url', format: 'csv' })).text()).toBe('url\r\n""\r\n');
  });

  it('carries the cursor of NDJSON in a header', async () => {
    const { get } = await setUp(items);
    const first = await get('/query/requests', { select: 'name', format: 'ndjson', limit: 7 });
    const last = await get('/query/requests', {
      select: 'name',
      format: 'ndjson',
      cursor: first.headers.get('Backsight-Next'),
    });
    expect(await last.text()).toBe('{"name":"=1+1"}\n');
    expect(last.headers.has('Backsight-Next')).toBe(false);
  });
});

describe('/query with Cosmos DB', () => {
  const cosmos = useCosmos();

  async function setUpBoth(items) {
    const account = await cosmos.newAccount();
    const proxy = await startFaultProxy(account.endpoint);
    const embedded = await openTestApp();
    const documents = createCosmosStore(
      { connectionString: proxy.reroute(account.connectionString) },
      embedded.settings,
    );
    await store({ ...embedded, documents }, items);
    return { proxy, ...apiOf({ ...embedded, documents }) };
  }

  it('takes a cursor from one engine to the other', async () => {
    const items = [1, 1, 2].map((day) => request({ timestamp: march(day) }));
    const { json } = await setUpBoth(items);
    const first = await json('/query/requests', { limit: 1 });
    const second = await json('/query/requests', { limit: 1, cursor: first.next, engine: 'lake' });
    const third = await json('/query/requests', { limit: 1, cursor: second.next });
    expect(idsOf(rowsOf([third, second, first]))).toEqual(idsOf(items));
    expect([first.stats.engine, second.stats.engine, third.next]).toEqual(['cosmos', 'lake', null]);
    expect(first.stats.requestCharge).toBeGreaterThan(0);
  });

  it.each([429, 503])('passes %i on with Retry-After', async (status) => {
    const { get, proxy } = await setUpBoth([]);
    proxy.add(faults.status(status), { when: 'query' });
    const response = await get('/query/requests');
    expect(response.status).toBe(status);
    expect(response.headers.get('Retry-After')).toMatch(/^[1-9]\d*$/);
  });
});
