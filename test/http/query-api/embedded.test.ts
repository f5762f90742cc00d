import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { type RunningServer, startServer } from '../../../cli/server.js';
import { createApi } from '../../../shared/http/api.js';
import { routeGroups } from '../../../shared/http/routes/index.js';
import { useKql } from '../../kql/support.js';
import { makeItem } from '../../support/embedded.js';
import { literalsOf } from '../../support/m-code.js';
import { clientOf, replayPortalExport } from './support.js';

const request = (appName, day, fields) =>
  makeItem('requests', { appName, name: 'GET /', timestamp: `2026-03-0${day}T06:00:00.000000Z`, ...fields });
const kql = useKql(
  [request('shop', 1), request('shop', 4, { success: false }), request('blog', 3), request('wiki', 4)],
  { BACKSIGHT_QUERY_RESULT_MB: '1' },
);
const KEY = 'a key';
const ALL = { duration: 'P30D' };
const ENDLESS =
  'range a from 1 to 1000000 step 1 | extend k = 1 | as t | join kind=inner t on k | summarize sum(sin(a * a1))';
let server: RunningServer;
let client: ReturnType<typeof clientOf>;

beforeAll(async () => {
  server = await startServer(kql.app, { host: '127.0.0.1', port: 0, keys: { BACKSIGHT_KEY: KEY } });
  client = clientOf(server.url, KEY);
  const saved =
    '// Failed requests.\ndeclare query_parameters(most: long = 9); requests | where success == false | take most';
  await kql.app.objects('queries').put('failed.kql', Buffer.from(saved));
});
afterAll(() => server.close());

const send = (path, init) => fetch(`${server.url}/v1${path}`, { headers: { 'x-functions-key': KEY }, ...init });
const json = async (path, body) => (await send(path, body && { method: 'POST', body: JSON.stringify(body) })).json();

describe("Microsoft's client", () => {
  test('reads each type', async () => {
    const query = `print datetime(2026-03-01 10:00:00.5), 26h, dynamic({"k": [1]}), true, 0.5, 1.0 / 0, int(7), "é", long(null)`;
    const { status, tables } = await client.queryWorkspace('any', query, ALL);

    expect([status, tables[0].name]).toEqual(['Success', 'PrimaryResult']);
    expect(tables[0].rows).toEqual([
      [new Date('2026-03-01T10:00:00.5Z'), '1.02:00:00', { k: [1] }, true, 0.5, 'Infinity', 7, 'é', null],
    ]);
  });

  test.each([
    [{ duration: 'P1D' }, 2],
    [{ startTime: new Date('2026-03-01'), endTime: new Date('2026-03-04') }, 2],
    [{ startTime: new Date('2026-03-01'), duration: 'PT7H' }, 1],
    [{ duration: 'P2D', endTime: new Date('2026-03-05') }, 3],
  ])('narrows to %j', async (timespan, count) => {
    const options = { additionalWorkspaces: ['other'] };
    expect((await client.queryWorkspace('any', 'AppRequests | count', timespan, options)).tables[0].rows).toEqual([
      [count],
    ]);
  });

  test('queries a component or a workspace by its resource id', async () => {
    const count = async (resource) =>
      (await client.queryResource(`subscriptions/s/resourceGroups/g${resource}`, 'requests | count', ALL)).tables[0]
        .rows;

    expect(await count('/providers/Microsoft.Insights/components/Shop')).toEqual([[2]]);
    expect(await count('/providers/microsoft.operationalinsights/workspaces/w')).toEqual([[4]]);
    await expect(count('')).rejects.toMatchObject({ statusCode: 404, code: 'PathNotFoundError' });
  });

  test('gets statistics and the chart when it asks, and only then', async () => {
    const query = 'AppRequests | summarize count() by Name | render piechart with (title = "Calls", ymin = 0)';

    expect(
      await client.queryWorkspace('any', query, ALL, { includeQueryStatistics: true, includeVisualization: true }),
    ).toMatchObject({
      statistics: { query: { executionTime: expect.any(Number), datasetStatistics: [{ tableRowCount: 1 }] } },
      visualization: { visualization: 'piechart', title: 'Calls', yMin: 0, yMax: 'NaN', xColumn: null },
    });
    expect(await client.queryWorkspace('any', query, ALL)).toMatchObject({
      statistics: undefined,
      visualization: undefined,
    });
  });

  test('shortens the time limit', async () => {
    await expect(client.queryWorkspace('any', ENDLESS, ALL, { serverTimeoutInSeconds: 1 })).rejects.toThrow(
      'after 1 s',
    );
  });

  test('gets an error that it can show, and never a part of a result', async () => {
    await expect(client.queryWorkspace('any', 'AppRequests | project Nme', ALL)).rejects.toMatchObject({
      code: 'BadArgumentError',
      message: expect.stringContaining('Did you mean "Name"?'),
      details: { error: { innererror: { code: 'invalid_kql' } } },
    });
    await expect(client.queryWorkspace('any', 'range a from 1000000000 to 1000500000 step 1', ALL)).rejects.toThrow(
      'larger than 1 MB',
    );
    await expect(clientOf(server.url, 'wrong').queryWorkspace('any', 'print 1', ALL)).rejects.toMatchObject({
      statusCode: 401,
      code: 'AuthenticationRequiredError',
    });
  });

  test('gets a batch in its order, each with its own outcome', async () => {
    const queries = ['failed | count', 'nothing', 'print 7 | render table'];
    const results = await client.queryBatch(
      queries.map((query, index) => ({ workspaceId: 'any', query, timespan: ALL, includeVisualization: index === 2 })),
    );

    expect(results).toMatchObject([
      { tables: [{ rows: [[1]] }], visualization: undefined },
      { partialTables: [], partialError: { code: 'BadArgumentError' } },
      { tables: [{ rows: [[7]] }], visualization: { visualization: 'table' } },
    ]);
  });
});

describe('over plain HTTP', () => {
  test('a timespan in the address and one in the body both apply', async () => {
    const body = { query: 'requests | count', timespan: '2026-03-01/2026-03-04' };

    expect((await json('/apps/all/query?timespan=P2D', body)).tables[0].rows).toEqual([[1]]);
  });

  test('the API is also under /api, with the same key and errors, and nothing else is at the root', async () => {
    const get = (path, key) => fetch(`${server.url}${path}`, { headers: { 'x-functions-key': key } });

    expect((await get('/api/v1/apps/all/query?query=print 1', KEY)).status).toBe(200);
    expect((await (await get('/api/v1/apps/all/query?query=print 1', 'wrong')).json()).error.code).toMatch(/^Auth/);
    expect((await get('/kql?q=print 1', KEY)).status).toBe(404);
  });

  test('a parameter that cannot change the rows is ignored', async () => {
    const { tables } = await json('/apps/all/query?query=print 1&select=tables&scope=hierarchy&x-ms-client=a');

    expect(tables[0].rows).toEqual([[1]]);
  });

  test('an app is joined by the others that the body names', async () => {
    const count = async (body) =>
      (await json('/apps/shop/query', { query: 'requests | count', ...body })).tables[0].rows;

    expect(await count({ applications: ['blog'] })).toEqual([[3]]);
    expect(await count({ applications: null, workspaces: ['any'] })).toEqual([[4]]);
  });

  test('the size limit is on the answer, whose rows do not repeat the names of the columns', async () => {
    const ask = (rows, value) =>
      send('/apps/all/query', {
        method: 'POST',
        body: JSON.stringify({
          query: `range a from 1 to ${rows} step 1 | project a_long_name_for_a_column = ${value}`,
        }),
      });

    expect((await (await ask(40_000, 'strrep("x", 20)')).text()).length).toBeGreaterThan(1_000_000);
    expect(await (await ask(50_000, 'strrep("x", 20)')).text()).toContain('larger than 1 MB');
    expect(await (await ask(200_000, '1')).text()).toContain('more than 131072 values');
  });

  test('a batch takes GET, keeps a long whole, and shares the size limit', async () => {
    const large = { body: { query: 'range a from 1 to 600 step 1 | extend strrep("x", 1000)' } };
    const entries = [
      { path: '/query?query=print%209007199254740993' },
      { path: '/other' },
      { method: 'POST' },
      large,
      large,
    ];
    const requests = entries.map((entry, index) => ({ id: `${9 - index}`, workspace: 'any', ...entry }));
    const text = await (await send('/%24batch', { method: 'POST', body: JSON.stringify({ requests }) })).text();

    expect(text).toContain('[[9007199254740993]]');
    expect(JSON.parse(text).responses.map(({ id, status, body }) => [id, status, body.error?.innererror.code])).toEqual(
      [
        ['9', 200, undefined],
        ['8', 404, 'not_found'],
        ['7', 400, 'invalid_body'],
        ['6', 200, undefined],
        ['5', 400, 'result_too_large'],
      ],
    );
  });

  test('a batch shares the time limit', async () => {
    const app = { ...kql.app, settings: { ...kql.app.settings, BACKSIGHT_QUERY_SECONDS: 1 } };
    const requests = ['a', 'b', 'c'].map((id) => ({ id, workspace: 'any', body: { query: ENDLESS } }));
    const api = createApi(routeGroups, async () => app, app.log);
    const { responses } = await (
      await api.request('/api/v1/$batch', { method: 'POST', body: JSON.stringify({ requests }) })
    ).json();

    expect(responses.map(({ body }) => body.error.innererror.code)).toEqual(Array(3).fill('query_timeout'));
  });

  test('the metadata has the tables of the scope, and the saved functions', async () => {
    const workspace = await json('/workspaces/w/metadata');

    expect(workspace.tables[0]).toMatchObject({ name: expect.stringMatching(/^App/), timespanColumn: 'TimeGenerated' });
    expect(workspace.functions).toMatchObject([
      { name: 'failed', parameters: 'most: long = 9', description: 'Failed requests.' },
    ]);
    expect(workspace.workspaces[0].related).toMatchObject({ functions: [workspace.functions[0].id] });
    expect((await json('/apps/shop/metadata', {})).tables.find(({ name }) => name === 'requests').columns[0]).toEqual({
      name: 'timestamp',
      type: 'datetime',
    });
  });

  const twice = JSON.stringify({ requests: Array(2).fill({ id: '1', workspace: 'w' }) });
  test.each([
    ['GET', '', undefined, 404, 'not_found'],
    ['GET', '/apps/all/events', undefined, 404, 'not_found'],
    ['DELETE', '/apps/all/query', undefined, 405, 'method_not_allowed'],
    ['GET', '/apps/all/query', undefined, 400, 'invalid_parameter'],
    ['GET', '/apps/all/query?query=print 1&timespn=P1D', undefined, 400, 'unknown_parameter'],
    ['GET', '/apps/all/query?query=print 1&last=1d', undefined, 400, 'unknown_parameter'],
    ['GET', '/apps/a/query?query=print 1&applications=b', undefined, 400, 'unknown_parameter'],
    ['GET', '/apps/all/query?query=print 1&timespan=1d', undefined, 400, 'invalid_parameter'],
    ['POST', '/apps/all/query', '{', 400, 'invalid_body'],
    ['POST', '/apps/all/query', '{"query": 1}', 400, 'invalid_parameter'],
    ['POST', '/$batch', twice, 400, 'invalid_parameter'],
  ])("%s %s %s gets that API's error", async (method, path, body, status, code) => {
    const response = await send(path, { method, body });

    expect([response.status, response.headers.get('Content-Type')]).toEqual([status, 'application/json']);
    expect(await response.json()).toMatchObject({
      error: { code: expect.stringMatching(/Error$/), message: expect.any(String), innererror: { code } },
    });
  });
});

describe('Power BI', () => {
  test("the request of the portal's export is answered", async () => {
    expect((await replayPortalExport(server.url, KEY)).tables).toEqual([
      {
        name: 'PrimaryResult',
        columns: [
          { name: 'name', type: 'string' },
          { name: 'count_', type: 'long' },
        ],
        rows: [['GET /', 2]],
      },
    ]);
  });

  test('format=powerquery writes M that parses, and that asks the same again', async () => {
    const lines = [
      'declare query_parameters(except: string = "");',
      'requests // "#(lf)"})',
      '| where appName != except | count',
    ];
    const q = lines.join('\r\n');
    const code = await (
      await kql.fetch('/kql?format=powerquery&code=secret', { q, last: '36h', params: { except: 'wiki' } })
    ).text();
    const literals = await literalsOf(code);
    const sent = [.../Parameters = \[(.*)\]/.exec(code)[1].matchAll(/#"(.*?)" = "(.*?)"/g)].map((match) =>
      match.slice(1),
    );

    expect(code).not.toContain('secret');
    expect(sent).toEqual([
      ['last', '36h'],
      ['param.except', 'wiki'],
    ]);
    const again = await kql.fetch(`/kql?${new URLSearchParams(sent)}`, { q: literals.slice(0, 3).join('\n') });
    expect(await again.json()).toMatchObject({ rows: [{ Count: 2 }], types: ['long'] });
    expect((await kql.fetch('/kql?format=powerquery&q=nothing')).status).toBe(400);
  });

  test('and for a saved query', async () => {
    const code = await (await kql.fetch('/queries/failed?format=powerquery&most=3')).text();

    expect(await literalsOf(code)).toEqual(expect.arrayContaining(['queries/failed', '3']));
    expect(code).toContain('RangeStart');
  });
});
