import { describe, expect, it } from 'vitest';
import { DAY } from '../../../shared/base/units.js';
import { tableNames } from '../../../shared/model/tables.js';
import { sharedByFile } from '../../support/cleanup.js';
import { makeItem, openTestApp } from '../../support/embedded.js';
import { apiOf, idsOf, march, store } from '../items/support.js';

const request = (itemId, fields = {}) => makeItem('requests', { itemId, ...fields });

const items = [
  request('a', { name: 'GET /Cart', duration: 5, success: true, customDimensions: { 'Order id': '7', order_id: '8' } }),
  request('b', { name: " it's 100% ", duration: 10.5, success: false, itemCount: 20, customMeasurements: { m: 2 } }),
  request('c', { timestamp: march(2, '23:30:15.000001') }),
  request('d', { timestamp: march(9), name: 'GET /Cart', url: 'GET /Cart', duration: 5 }),
];

async function setUp(stored = items, options = {}) {
  const app = await openTestApp({ clock: () => Date.parse(march(9)) + DAY, ...options });
  await store(app, stored);
  const api = apiOf(app);
  const follow = async (parameters, pageSize, between = async () => {}) => {
    const init = { headers: { Prefer: `odata.maxpagesize=${pageSize}` } };
    const pages = [await api.json('/odata/requests', parameters, init)];
    while (pages.at(-1)['@odata.nextLink']) {
      await between();
      pages.push(await api.json(pages.at(-1)['@odata.nextLink'], undefined, init));
    }
    return pages.flatMap((page) => page.value);
  };
  return { app, ...api, follow };
}

const feed = sharedByFile(() => setUp());

describe('the feed', () => {
  it('lists the tables, with or without a closing slash', async () => {
    const { get, json } = await setUp([]);
    expect((await json('/odata/')).value.map((set) => set.url)).toEqual(tableNames);
    expect((await json('/odata'))['@odata.context']).toBe('http://localhost/api/odata/$metadata');
    expect((await get('/odata')).headers.get('OData-Version')).toBe('4.0');
  });

  it('serves exactly the properties that the metadata declares', async () => {
    const { get, json } = await feed();
    const xml = await (await get('/odata/%24metadata')).text();
    const type = xml.slice(xml.indexOf('<EntityType Name="request"'), xml.indexOf('</EntityType>'));
    const [row] = (await json('/odata/requests')).value;
    expect(Object.keys(row)).toEqual([...type.matchAll(/<Property Name="(\w+)"/g)].map((match) => match[1]));
    expect(row).toMatchObject({ customDimensions_Order_id: '7', customMeasurements_m: null });
    expect(JSON.parse(row.customDimensions)).toEqual(items[0].customDimensions);
    const clashing = Object.keys(row).filter((name) => /^customDimensions_order_id_[\da-f]{8}$/.test(name));
    expect(clashing.map((name) => row[name])).toEqual(['8']);
  });

  it('selects, counts and writes integers as asked', async () => {
    const { get, json } = await feed();
    const parameters = { $select: 'itemCount,name', $count: 'true', $top: '1', $filter: 'duration eq 5' };
    expect(await json('/odata/requests', parameters)).toEqual({
      '@odata.context': 'http://localhost/api/odata/$metadata#requests(itemCount,name)',
      '@odata.count': 2,
      value: [{ itemCount: 1, name: 'GET /Cart' }],
    });
    const $format = 'application/json;odata.metadata=none;IEEE754Compatible=true';
    expect(await json('/odata/requests', { ...parameters, $select: 'itemCount', $format })).toEqual({
      '@odata.count': '2',
      value: [{ itemCount: '1' }],
    });
    expect(await json('/odata/requests', { $top: '0', $count: 'true' })).toMatchObject({
      '@odata.count': 4,
      value: [],
    });
    expect(await (await get('/odata/requests/$count', { last: '2d' })).text()).toBe('1');
  });

  it("filters by OData's rules, also for null", async () => {
    const { json } = await feed();
    const cases = {
      "name eq 'GET /Cart'": 'ad',
      "name ne 'GET /Cart'": 'bc',
      "name eq ' it''s 100% '": 'b',
      'name eq null': 'c',
      'null ne name': 'abd',
      'duration gt null': '',
      'duration ge null': 'c',
      '5 lt duration': 'b',
      'duration gt -1.5e1': 'abd',
      'not (duration gt 5)': 'acd',
      'duration lt itemCount': 'b',
      'name eq url': 'cd',
      success: 'a',
      'not success': 'b',
      'success ne true': 'bcd',
      "not contains(name,'Cart')": 'b',
      "contains(name,'cart')": '',
      "contains(tolower(name),'cart') eq true": 'ad',
      "startswith(name,'GET') eq false": 'b',
      "endswith(toupper(name),'CART')": 'ad',
      "not (contains(name,'x') and duration eq 5)": 'abcd',
      "not (contains(name,'x') or duration eq 5)": 'b',
      "not success and duration gt 1 or itemId eq 'c'": 'bc',
      "itemId eq 'c' or duration eq 5 and success": 'ac',
      "itemId in ('a', 'c')": 'ac',
      "itemId in ('a')": 'a',
      'duration in (10.5,null)': 'bc',
      'not (duration in (5))': 'bc',
      "indexof(name,'GET') eq 0 and indexof(name,'x') lt 0": 'ad',
      "length(trim(name)) eq 9 and substring(name,1,2) eq 'it'": 'b',
      "substring(name,5) eq 'Cart' and concat(itemId,'!') eq 'd!'": 'd',
      'timestamp gt 2026-03-03T01:30:15+02:00 and timestamp le 2026-03-02T23:30:15.000001Z': 'c',
      'date(timestamp) eq 2026-03-02': 'c',
      'year(timestamp) eq 2026 and month(timestamp) eq 3 and day(timestamp) eq 9': 'd',
      'hour(timestamp) eq 23 and minute(timestamp) eq 30 and second(timestamp) eq 15': 'c',
      "timestamp ge now() sub duration'PT24H'": 'd',
      "timestamp lt 2026-03-01T00:00Z add duration'P1D' or timestamp ge 2026-03-09T00:00Z": 'abd',
      "customDimensions_Order_id eq '7' or customMeasurements_m gt 1": 'ab',
      true: 'abcd',
      '1 eq 2': '',
      [Array.from({ length: 300 }, (_, index) => `duration eq ${index}`).join(' or ')]: 'ad',
    };
    const found = {};
    for (const $filter of Object.keys(cases)) {
      found[$filter] = idsOf((await json('/odata/requests', { $filter, $select: 'itemId' })).value).join('');
    }
    expect(found).toEqual(cases);
  });

  it.each([
    ['requests?$expand=x', 501],
    ['requests?$apply=aggregate($count as n)', 501],
    ['requests?$search=x', 501],
    ["requests('a')", 501],
    ['requests?$filter=duration mul 2 gt 1', 501],
    ['requests?$filter=round(duration) eq 1', 501],
    ["requests?$filter=extra eq '{}'", 501],
    ['requests?$orderby=length(name)', 501],
    ['requests?$orderby=extra', 501],
    ['requests?$filter=name eq 5', 400],
    ['requests?$filter=name eq "a"', 400],
    ["requests?$filter=name eq 'a", 400],
    ['requests?$filter=success true', 400],
    ['requests?$filter=success;', 400],
    ['requests?$filter=(success true)', 400],
    ['requests?$filter=', 400],
    ['requests?$filter=name', 400],
    [`requests?$filter=${'not '.repeat(200)}success`, 400],
    ['requests?$select=nam', 400],
    ['requests?$top=-1', 400],
    ['requests?top=1', 400],
    ['requests?$format=atom', 406],
    ['requests?$format=application/json;odata.metadata=full', 406],
    ['request', 404],
    ['requests/name', 404],
  ])('refuses %s as OData errors are written', async (path, status) => {
    const response = await (await feed()).get(`/odata/${path}`);
    expect([response.status, response.headers.get('Content-Type')]).toEqual([status, 'application/json']);
    expect(await response.json()).toEqual({ error: { code: expect.any(String), message: expect.any(String) } });
  });
});

describe('paging', () => {
  it.each([
    [{}, 'abcd'],
    [{ $orderby: 'timestamp desc' }, 'dcba'],
    [{ $orderby: 'timestamp desc,itemId' }, 'dcab'],
    [{ $orderby: 'duration' }, 'cadb'],
    [{ $orderby: 'duration desc,url desc' }, 'bdac'],
    [{ $orderby: 'success desc,customMeasurements_m' }, 'abcd'],
    [{ $skip: '1', $top: '2' }, 'bc'],
    [{ $skip: '3' }, 'd'],
    [{ $skip: '9' }, ''],
    [{ $skip: '1', $top: '2', $orderby: 'name', $filter: "name ne 'a&b+c'" }, 'ba'],
  ])('gives %o whole, whatever the size of a page', async (parameters, expected) => {
    const { follow } = await feed();
    for (const size of [1, 3, 100]) expect(idsOf(await follow(parameters, size)).join('')).toBe(expected);
  });

  it.each(['timestamp', 'name desc'])(
    'by %s repeats and skips nothing while items and keys arrive',
    async ($orderby) => {
      const many = Array.from({ length: 2000 }, (_, index) => request(`m${1000 + index}`, { name: 'same' }));
      const { app, follow } = await setUp(many);
      let round = 0;
      const rows = await follow({ $orderby }, 600, () =>
        store(app, [request(`a${round++}`, { name: 'same', customDimensions: { k: 'v' } })]),
      );
      expect(idsOf(rows)).toEqual(idsOf(many));
      expect(Object.keys(rows.at(-1))).toEqual(Object.keys(rows[0]));
    },
  );

  it('goes on after ids with line breaks, in a table with as many keys as the schema keeps', async () => {
    const keys = Object.fromEntries(Array.from({ length: 1000 }, (_, n) => [`k'${n}`, n]));
    const customDimensions = Object.fromEntries(Object.keys(keys).map((key) => [key, 'a\n"b"']));
    const ids = ['a\n1', 'a\n2', 'b\n\n'];
    const { follow } = await setUp(ids.map((id) => request(id, { customDimensions, customMeasurements: keys })));
    const rows = await follow({}, 1);
    expect(rows.map((row) => [row.itemId, row.customDimensions_k_999, row.customMeasurements_k_7])).toEqual(
      ids.map((id) => [id, 'a\n"b"', 7]),
    );
  });

  it('links to the public host, and never with the key', async () => {
    const link = async (options, headers) => {
      const { json } = await setUp(items, options);
      const init = { headers: { Prefer: 'odata.maxpagesize=1', 'x-functions-key': 'secret', ...headers } };
      return (await json('/odata/requests', { code: 'secret', $select: 'name,url' }, init))['@odata.nextLink'];
    };
    const forwarded = { 'X-Forwarded-Host': 'edge.example, inner', 'X-Forwarded-Proto': 'https' };
    expect(await link({}, forwarded)).toMatch(
      /^https:\/\/edge\.example\/api\/odata\/requests\?\$select=name,url&\$skiptoken=[\w-]+$/,
    );
    expect(await link({}, { 'X-Forwarded-Host': 'a"/b' })).toMatch(/^http:\/\/localhost\/api\//);
    const environment = { BACKSIGHT_PUBLIC_URL: 'https://gateway.example/telemetry/' };
    expect(await link({ environment }, forwarded)).toMatch(/^https:\/\/gateway\.example\/telemetry\/odata\/requests\?/);
  });
});
