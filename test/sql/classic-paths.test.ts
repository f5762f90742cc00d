import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { classicColumns } from '../../shared/sql/classic-paths.js';
import { clientOf } from '../read/summary/support.js';
import { ingestRecords, openTestApp } from '../support/embedded.js';

const walkthrough = readFileSync(join(import.meta.dirname, '../fixtures/classic-walkthrough.blob'), 'utf8')
  .trim()
  .split('\n');

async function sqlOver(records) {
  const app = await openTestApp();
  await ingestRecords(app, records);
  const client = clientOf(app);
  return Object.assign((q) => client.values('sql', { q }), { client });
}

function classic(own, context = {}) {
  const data = { eventTime: '2019-05-04T10:00:00.25Z', isSynthetic: false, samplingRate: 100 };
  return { ...own, internal: { data: { id: 'i', documentVersion: '1.61' } }, context: { data, ...context } };
}

/** What Spark gives for a path: through an array, a list with one value for each element. */
function sparkValue(value, keys) {
  if (Array.isArray(value)) return value.map((element) => sparkValue(element, keys));
  if (value === undefined || value === '') return null;
  return keys.length === 0 ? value : sparkValue(value[keys[0]], keys.slice(1));
}

function pathsIn(value, keys = []) {
  if (Array.isArray(value)) return value.length > 0 ? value.flatMap((element) => pathsIn(element, keys)) : [keys];
  if (typeof value !== 'object') return [keys];
  return Object.entries(value).flatMap(([key, member]) => pathsIn(member, [...keys, key]));
}

describe('the statements of the Spark notebook', () => {
  test('give the cities', async () => {
    const sql = await sqlOver(walkthrough);
    const cities = 'select context.location.city from requests where context.location.city is not null';
    for (const q of [cities, `${cities} limit 10`]) {
      const { columns, rows } = await sql.client.json('sql', { q });
      expect(columns).toEqual([{ name: 'city', type: 'string' }]);
      expect(rows.map(({ city }) => city).sort()).toEqual(['Bellevue', 'Charlotte', 'Redmond', 'Seattle']);
    }
  });

  test('give two arrays for each 404', async () => {
    const sql = await sqlOver(walkthrough);
    const q = "select request['count'], request['url'] from requests where array_contains(request['responseCode'],404)";
    expect((await sql(q)).sort()).toEqual([
      [[1], ['http://shop.example/favicon.ico']],
      [[1], ['http://shop.example/old']],
    ]);
  });
});

const metric = (value, count) => ({ value: value * count, count, min: value, max: value, sampledValue: value });
const frame = (level) => ({ method: `Shop.M${level}`, level, line: 12 });

test.each([
  ...walkthrough.slice(2, 4).map((line) => ['requests', JSON.parse(line)]),
  [
    'requests',
    classic(
      { request: [{ count: 25, responseCode: 'Canceled', durationMetric: metric(6212, 25), tags: ['a', 'b'] }] },
      {
        custom: {
          dimensions: [{ 'it\'s "x"': '1' }, { 'a.b/c~': '2' }, { '$p); --': '3' }],
          metrics: [{ size: metric(3, 25) }, { other: metric(1.5, 1) }],
        },
        device: { one: [{ list: [1, 2] }], "od'd/~": [{ a: [5] }, { a: [6, 7], b: true }] },
      },
    ),
  ],
  ['dependencies', classic({ remoteDependency: [{ baseName: 'db', resultCode: '503', success: false, async: true }] })],
  ['traces', classic({ message: [{ raw: 'Hello', severityLevel: 'Warning', loggerName: 'main' }] })],
  ['customEvents', classic({ event: [{ name: 'Bought', count: 2 }] })],
  ['pageViews', classic({ view: [{ name: 'Home', url: '/', durationMetric: metric(12_345_678, 1) }] })],
  ['browserTimings', classic({ clientPerformance: [{ name: 'Home', total: { value: 9_000_001 } }] })],
  [
    'availabilityResults',
    classic({ availability: [{ testName: 'ping', result: 'Fail', dataSizeMetric: { value: 5 } }] }),
  ],
  [
    'customMetrics',
    classic({ metric: [] }, { custom: { metrics: [{ basket: { value: 30, count: 3, min: 5, stdDev: 4, sum: 30 } }] } }),
  ],
  ['performanceCounters', classic({ performanceCounter: [{ categoryName: 'Process', cpu: { value: 1.5 } }] })],
  ['otherEvents', classic({ sessionState: [{ state: 'Start' }] })],
  [
    'exceptions',
    classic({
      basicException: [
        { id: 'Representative', count: 1, message: '', typeName: 'Timeout', outerExceptionMessage: 'Failed' },
        { id: '7', outerId: '0', count: 0, typeName: 'PayError', message: 'Failed', parsedStack: [frame(0), frame(1)] },
        { id: '8', outerId: '7', count: 0, typeName: 'Timeout', message: 'No reply', parsedStack: [frame(0)] },
      ],
    }),
  ],
  ['exceptions', classic({ basicException: [{ id: '1', count: 1, message: 'Alone', parsedStack: [frame(0)] }] })],
])('every path of a classic record in %s gives its value (%#)', async (table, record) => {
  const sql = await sqlOver([record]);
  const paths = pathsIn(record);
  const columns = paths.map(
    (keys, index) => `${keys.map((key) => `"${key.replaceAll('"', '""')}"`).join('.')} c${index}`,
  );
  const [row] = await sql(`select ${columns} from ${table}`);
  expect(paths.map((keys, index) => [keys, row[index]])).toEqual(paths.map((keys) => [keys, sparkValue(record, keys)]));
});

describe('items of another shape', () => {
  const time = '2026-03-01T08:00:00.0000000Z';

  test('have the well-known paths, with the classic types and units', async () => {
    const request = { Url: 'https://shop.example:8443/a?b', ResultCode: '404', DurationMs: 1.1, ItemCount: 4 };
    const custom = { Properties: { tenant: 't' }, Measurements: { size: 2 } };
    const sql = await sqlOver([{ time, Type: 'AppRequests', ClientCity: 'Oslo', ...request, ...custom }]);
    const expected = {
      'context.location.city': 'Oslo',
      'context.location.continent': null,
      'context.data.eventTime': '2026-03-01T08:00:00Z',
      'context.data.samplingRate': 25,
      'context.data.isSynthetic': false,
      'context.custom.dimensions.tenant': ['t'],
      'context.custom.metrics.size.value': [8],
      'request.responseCode': [404],
      'request.count': [4],
      'request.urlData.host': ['shop.example'],
      'request.urlData.base': ['/a'],
      'request.durationMetric.sampledValue': [11_000],
      'request.durationMetric.value': [44_000],
    };
    const columns = Object.keys(expected).map((path) => `${path} as "${path}"`);
    expect(await sql.client.rows('sql', { q: `select ${columns} from requests` })).toEqual([expected]);
  });

  test('have words for severity and outcome, and an exception’s chain', async () => {
    const sql = await sqlOver([
      { time, Type: 'AppTraces', Message: 'Hi', SeverityLevel: 1 },
      { time, Type: 'AppAvailabilityResults', Success: true },
      { time, Type: 'AppExceptions', ExceptionType: 'Inner', Details: [{ id: '1', type: 'Outer' }] },
    ]);
    expect(await sql("select message['severityLevel'], message.raw from traces")).toEqual([
      [['Informational'], ['Hi']],
    ]);
    expect(await sql('select message from traces')).toEqual([['Hi']]);
    expect(
      await sql('select availability.result, availability.availabilityMetric.value from availabilityResults'),
    ).toEqual([[['Pass'], [1]]]);
    expect(await sql('select basicException.typeName from exceptions')).toEqual([[['Inner', 'Outer']]]);
  });
});

test('keys that DuckDB cannot tell apart or name break no statement', async () => {
  const dimensions = [
    { key: 'a' },
    { KEY: 'b' },
    { 'nul\u0000': 'c' },
    { '\ud800': 'd' },
    { '': 'e' },
    { ['__proto__']: 'f' },
  ];
  const sql = await sqlOver([
    classic({ event: [{}] }, { custom: { dimensions }, location: { City: 1, city: 'Oslo' } }),
  ]);
  const [[context]] = await sql('select context from customEvents');
  expect(context.location.city).toBe('Oslo');
  expect(context.custom.dimensions.key[0]).toBe('a');
});

test('a root is there only when named, works through aliases, and suggests its fields', async () => {
  const sql = await sqlOver(walkthrough.slice(0, 1));
  const [row] = await sql.client.rows('sql', { q: "select * from requests where context.location.city = 'Bellevue'" });
  expect(row).not.toHaveProperty('context');
  expect(await sql('select r.Context.user.anonId from requests r')).toEqual([['u1']]);
  expect(await sql('select l.country from (select context.location l from requests)')).toEqual([['United States']]);
  expect((await sql.client.problem('sql', { q: 'select context.location.citty from requests' })).detail).toContain(
    'city',
  );
});

test('a path reads only its own columns', async () => {
  const app = await openTestApp();
  const built = await classicColumns(
    app.catalog,
    'requests',
    ['context', 'name'],
    [['r', 'context', 'location', 'city']],
  );
  expect(built).toMatchObject([{ name: 'context', columns: ['client_City'] }]);
});

test('a root with very many keys is refused as a whole, while each of its paths works', async () => {
  const Measurements = Object.fromEntries(Array.from({ length: 300 }, (_, index) => [`m${index}`, index]));
  const sql = await sqlOver([{ time: '2026-03-01', Type: 'AppEvents', Measurements }]);
  expect((await sql.client.problem('sql', { q: 'select context from customEvents' })).detail).toContain(
    'Name the paths',
  );
  expect(await sql('select list_max(context.custom.metrics.m7.value) from customEvents')).toEqual([[7]]);
});
