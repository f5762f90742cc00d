import { describe, expect, test, vi } from 'vitest';
import { checkKql, explainKql } from '../../shared/kql/run-kql.js';
import { makeItem } from '../support/embedded.js';
import { useKql } from './support.js';

const at = (day, clock = '08:00:00.000000') => `2026-03-0${day}T${clock}Z`;
const resourceId = '/SUBSCRIPTIONS/S1/RESOURCEGROUPS/G/PROVIDERS/MICROSOFT.INSIGHTS/COMPONENTS/SHOP';

const kql = useKql([
  makeItem('requests', {
    timestamp: at(1),
    name: 'GET /',
    appName: 'shop',
    success: true,
    resultCode: '200',
    duration: 249.9,
    itemCount: 5,
    customDimensions: { size: '12', nested: '{"a":1}' },
    customMeasurements: { load: 1.5 },
    extra: { _ResourceId: resourceId },
  }),
  makeItem('requests', { timestamp: at(3), name: '', appId: 'b-id', success: false, resultCode: '500', duration: 250 }),
  makeItem('requests', { timestamp: at(4) }),
  makeItem('traces', { timestamp: at(3), message: 'Cart is full', appName: 'shop' }),
  makeItem('otherEvents', { timestamp: at(3), body: 'full' }),
]);

describe('the tables', () => {
  test.each([
    [
      'requests | sort by timestamp asc | project success, performanceBucket',
      [
        ['True', '<250ms'],
        ['False', '250ms-500ms'],
        ['', ''],
      ],
    ],
    [
      'requests | summarize countif(success == false), countif(success == "False"), countif(success == "false"), countif(success == 0), countif(success != true)',
      [[1, 1, 1, 1, 2]],
    ],
    ['requests | where resultCode == 500 | count', [[1]]],
    [
      'requests | summarize count() by name | sort by name asc',
      [
        ['', 2],
        ['GET /', 1],
      ],
    ],
    ['requests | where name != "GET /" and name !has "x" and isempty(url) | count', [[2]]],
    [
      'requests | where customDimensions.size > 5 | project customDimensions.size, customDimensions.nested.a, customMeasurements.load * 2.0, customDimensions',
      [['12', null, 3, { size: '12', nested: '{"a":1}' }]],
    ],
    [
      'AppRequests | where Success | project TimeGenerated, DurationMs, Properties.size, Type, _SubscriptionId, _ResourceId',
      [[at(1), 249.9, '12', 'AppRequests', 's1', resourceId.toLowerCase()]],
    ],
    ['union * | count', [[5]]],
    [
      'union withsource=t * | where TimeGenerated > ago(2d) | distinct t | sort by t asc',
      [['AppOtherEvents'], ['AppRequests'], ['AppTraces']],
    ],
    ['search "FULL" | project $table | sort by $table asc', [['otherEvents'], ['traces']]],
    ['union app("Shop").requests, app("b-id").requests, app("none").traces | count', [[2]]],
    ['requests | where timestamp > "2026-03-03" | count', [[2]]],
    [`requests | where timestamp between (datetime(${at(1)}) .. datetime(${at(3)})) | count`, [[2]]],
    [
      `requests | where timestamp < datetime(${at(3, '08:00:00.0000001')}) and timestamp > datetime(${at(1, '07:59:59.9999999')}) | count`,
      [[2]],
    ],
    ['requests | top 1 by timestamp asc | where timestamp > ago(2d) | count', [[0]]],
    [
      'requests | sort by timestamp asc | extend before = prev(name) | where timestamp > ago(2d) | take 1 | project before',
      [['GET /']],
    ],
    [
      'let all = requests; union (all | where timestamp > ago(1d)), (all | where timestamp < ago(3d)), all | count',
      [[5]],
    ],
  ])('%s', async (query, expected) => {
    expect(await kql.rows(query)).toEqual(expected);
  });

  test('a request can narrow them to several apps', async () => {
    expect(await kql.rows('requests | count', { app: ['shop', 'b-id'] })).toEqual([[2]]);
  });

  test('ingestion_time() says that it is not what Kusto gives', async () => {
    const { rows, warnings } = await kql.run('traces | project t = ingestion_time()');

    expect(rows).toEqual([{ t: at(3) }]);
    expect(warnings).toEqual([expect.stringContaining('own timestamp')]);
  });
});

describe('what is fetched', () => {
  const since = { from: '2026-03-03T12:00:00.000000Z' };

  test.each([
    'requests | where timestamp > ago(1d) | summarize count() by name',
    'let start = ago(1d); let recent = requests | where timestamp > start; recent | distinct name',
    'let all = requests; all | where ago(1d) <= timestamp | project name',
    'requests | extend t = timestamp, slow = duration > 9 | project-rename u = t | where u > ago(1d) | project name',
    'union (requests | sort by name), (print name = "x") | where timestamp > ago(1d) | project name',
    'let f = (T: (timestamp: datetime, name: string), d: timespan) { T | where timestamp > ago(d) }; f(requests, 1d) | project name',
    'AppRequests | where TimeGenerated > startofday(now()) - 12h | project Name',
    'requests | join kind=leftouter (print name = "x") on name | where timestamp > ago(1d) | project name',
  ])('%s', async (text) => {
    const read = vi.spyOn(kql.app.engine, 'read');

    await kql.run(text, {}, { split: 'never' });

    const [{ columns, ...need }, ...others] = read.mock.lastCall[0];
    read.mockRestore();
    expect([need, columns.toSorted(), others]).toEqual([
      { table: 'requests', alias: expect.any(String), range: since },
      ['name', 'timestamp'],
      [],
    ]);
  });

  test('two windows are two ranges', async () => {
    const text = 'traces | where timestamp > ago(1d) or timestamp between (ago(9d) .. 1d) | count';

    expect((await explainKql(kql.app, { text })).needs.map(({ range }) => range)).toEqual([
      since,
      { from: '2026-02-23T12:00:00.000000Z', to: '2026-02-24T12:00:00.000001Z' },
    ]);
  });
});

describe('saved functions', () => {
  const functions = [
    { name: 'Failures', parameters: 'code: string = "500"', body: 'Recent | where resultCode == code // a comment' },
    { name: 'Recent', parameters: '', body: 'requests | where timestamp > ago(2d)' },
    { name: 'Broken', parameters: '', body: 'requests | where nothing' },
  ];

  test('call each other, and one that is not used need not be valid', async () => {
    expect(await kql.rows('Failures() | union Recent | count', { functions })).toEqual([[3]]);
  });

  test("give way to the query's own names", async () => {
    expect(await kql.rows('let Recent = 1; print Recent', { functions })).toEqual([[1]]);
  });

  test('leave the positions of faults in the query', async () => {
    const check = async (text) => (await checkKql(kql.app, { text, functions })).diagnostics;

    expect(await check('Recent\n| project nam')).toMatchObject([
      { position: 17, length: 3, line: 2, column: 11, suggestion: 'name' },
    ]);
    expect((await check('union Broken'))[0]).toMatchObject({
      position: 6,
      message: expect.stringContaining('In the function "Broken"'),
    });
  });
});

test('a check gives the parameters and columns without reading', async () => {
  const text = 'declare query_parameters(n: long = 1); traces | take n | project message';

  expect(await checkKql(kql.app, { text })).toMatchObject({
    diagnostics: [],
    parameters: [{ name: 'n', type: 'long' }],
    columns: [{ name: 'message', type: 'string' }],
  });
});

describe('/kql', () => {
  const get = (q, more = '') => kql.fetch(`/kql?q=${encodeURIComponent(q)}${more}`);

  test('answers as /sql does, with the types and the chart', async () => {
    const response = await get(
      'requests | summarize n = count() by bin(timestamp, 1d) | render timechart with (title="A", ycolumns=n)',
      '&last=1d',
    );

    expect(await response.json()).toMatchObject({
      columns: [
        { name: 'timestamp', type: 'datetime' },
        { name: 'n', type: 'integer' },
      ],
      rows: [{ timestamp: '2026-03-04T00:00:00.000000Z', n: 1 }],
      next: null,
      types: ['datetime', 'long'],
      render: { visualization: 'timechart', properties: { title: 'A', ycolumns: 'n' } },
    });
    expect(await (await get('print a = "=1", b = 1h', '&format=csv')).text()).toBe("a,b\r\n'=1,01:00:00\r\n");
  });

  test('takes parameters as values, never as KQL', async () => {
    const q = 'declare query_parameters(s: string, t: datetime, n: long = 2); print s = s, t = t, n = n';
    const post = async (params) => (await kql.fetch('/kql', { q, params })).json();

    expect((await post({ s: '" | take 0', t: '2026-03-01' })).rows).toEqual([
      { s: '" | take 0', t: at(1, '00:00:00.000000'), n: 2 },
    ]);
    expect(await post({ s: '', t: 'ago(1d)' })).toMatchObject({ status: 400, code: 'invalid_parameter' });
    expect(await post({ s: '' })).toMatchObject({ code: 'missing_parameter', position: 36 });
    expect(await post({ s: '', t: null, m: 1 })).toMatchObject({ code: 'unknown_parameter' });
  });

  test('explain gives SQL that /sql runs to the same rows', async () => {
    const query = 'requests | where timestamp > ago(2d) | top 2 by duration | project name, resultCode';
    const [{ sql, reads }] = (await (await get(query, '&explain=true')).json()).rows;

    expect(reads).toMatchObject([{ table: 'requests', from: at(2, '12:00:00.000000'), to: null }]);
    expect((await (await kql.fetch('/sql', { q: sql })).json()).rows).toEqual((await kql.run(query)).rows);
  });

  test.each([
    ['.drop table requests', 'kql_not_supported', 'management command', 0],
    ['externaldata(a: string) ["file.csv"]', 'kql_not_supported', '"externaldata"', 0],
    ['traces | scan with (step s: true;)', 'kql_not_supported', '"scan"', 9],
    ['print geo_point_to_geohash(1, 2)', 'kql_not_supported', '"geo_point_to_geohash"', 6],
    ['traces | evaluate autocluster()', 'kql_not_supported', '"autocluster"', 18],
    ['set query_now = datetime(2020-01-01); print now()', 'kql_not_supported', '"query_now"', 0],
    ['print "b" matches regex "[a-z&&c]"', 'kql_not_supported', '&&', 10],
    ['print 1; print 2', 'kql_not_supported', 'second query', 9],
    ['print datetime(2026-02-30)', 'invalid_kql', 'not a valid datetime', 6],
    ['print "a" matches regex "("', 'invalid_kql', 'missing )', undefined],
    ['traces | extend prev(message)', 'invalid_kql', 'ordered rows', 16],
    ['requests | where duration > 1s', 'invalid_kql', 'real and timespan', 26],
    ['requests | where timestamp > "soon"', 'invalid_kql', '"soon" is not a valid datetime', 27],
    ['print d = dynamic({"a": 1}) | evaluate bag_unpack(d) | project b', 'invalid_kql', 'no column "b"', 63],
    ['', 'invalid_kql', 'no query', 0],
  ])('refuses %j', async (query, code, words, position) => {
    const problem = await (await get(query)).json();

    expect([problem.status, problem.code, problem.position]).toEqual([400, code, position]);
    expect(problem.detail).toContain(words);
  });

  test('a valid query does not vouch for another of its shape', async () => {
    expect((await get("traces | project ['message']")).status).toBe(200);
    expect((await get("traces | project ['massage']")).status).toBe(400);
  });
});

describe('the query API', () => {
  const count = async (path, body) =>
    (await (await kql.fetch(`/v1/${path}/query`, { query: 'union * | count', ...body })).json()).tables?.[0].rows[0][0];

  test('encodes each type as Log Analytics does', async () => {
    const query =
      'print a = 9007199254740993, b = 0.0 / 0, c = endofday(now()), d = 26h, e = dynamic({"k": [1]}), f = dynamic("s"), g = true, h = int(null)';
    const text = await (await kql.fetch('/v1/apps/all/query', { query, timespan: null, resources: [] })).text();

    expect(JSON.parse(text).tables[0]).toMatchObject({
      name: 'PrimaryResult',
      columns: expect.arrayContaining([{ name: 'd', type: 'timespan' }]),
    });
    expect(text).toContain(
      '[[9007199254740993,"NaN","2026-03-04T23:59:59.9999999Z","1.02:00:00","{\\"k\\":[1]}","s",true,null]]',
    );
  });

  test.each([
    ['apps/all', undefined, 5],
    ['apps/shop', undefined, 2],
    ['apps/b-id', undefined, 1],
    ['workspaces/any', 'P1D', 1],
    ['workspaces/any', 'PT104400.0S', 4],
    ['apps/all', '2026-03-01/2026-03-02', 1],
    ['apps/all', '2026-03-03T00:00:00Z/P1D', 3],
    ['apps/all', 'P3D/2026-03-04', 4],
    ['apps/all', 'yesterday', undefined],
  ])('%s over %s', async (path, timespan, expected) => {
    expect(await count(path, { timespan })).toBe(expected);
  });
});
