// The requests of Grafana's Azure Monitor source, as pkg/tsdb/azuremonitor builds them. Grafana itself is not run.
import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { parse } from 'yaml';
import { type RunningServer, startServer } from '../../../cli/server.js';
import { useKql } from '../../kql/support.js';
import { makeItem } from '../../support/embedded.js';

const request = (appName, hour, name = 'GET /') =>
  makeItem('requests', { appName, name, timestamp: `2026-03-04T0${hour}:00:00.000000Z`, customDimensions: { k: 'v' } });
const kql = useKql([
  request('shop', 1),
  request('shop', 6),
  request('shop', 7, 'a\\b'),
  request('blog', 6),
  request('wiki', 6),
]);

const page = readFileSync(new URL('../../../docs/query/query-api.md', import.meta.url), 'utf8');
const [{ jsonData, secureJsonData }] = parse(/```yaml\n(.*?)```/s.exec(page)?.[1] ?? '').datasources;
const group = '/subscriptions/s/resourceGroups/g/providers';
const component = (name) => `${group}/Microsoft.Insights/components/${name}`;
const workspace = `${group}/Microsoft.OperationalInsights/workspaces/w`;
const [from, to] = ['2026-03-04T05:00:00Z', '2026-03-04T10:00:00+01:00'];
let server: RunningServer;

beforeAll(async () => {
  const keys = { BACKSIGHT_KEY: secureJsonData.httpHeaderValue1 };
  server = await startServer(kql.app, { host: '127.0.0.1', port: 0, keys });
});
afterAll(() => server.close());

/** Grafana keeps only the host of its route's address, and adds the provisioned header. */
async function send(path, body, headers = {}) {
  const response = await fetch(server.url + path, {
    ...(body && { method: 'POST', body: JSON.stringify(body) }),
    headers: {
      'Content-Type': 'application/json',
      [jsonData.httpHeaderName1]: secureJsonData.httpHeaderValue1,
      ...headers,
    },
  });
  return response.json();
}
const rowsOf = async (path, body) => (await send(path, body)).tables.find(({ name }) => name === 'PrimaryResult').rows;

test('the route in the docs has no scopes, or Grafana would fetch a token', () => {
  expect(jsonData.customizedRoutes).toEqual({ 'Azure Log Analytics': { URL: 'https://my-app.azurewebsites.net' } });
});

test("a panel's macros, as Grafana expands them", async () => {
  const query = `requests
    | where ['timestamp'] >= datetime('${from}') and ['timestamp'] <= datetime('2026-03-04T09:00:00Z')
    | where ['name'] in ('GET /','other') or name in (@'a\\b', @'c') and 1 == 1
    | summarize count(), dimensions = take_any(customDimensions) by bin(timestamp, 3600000ms) | order by timestamp asc`;

  expect(await rowsOf('/v1/apps/Shop/query', { query, applications: [component('Shop')] })).toEqual([
    ['2026-03-04T06:00:00Z', 1, '{"k":"v"}'],
    ['2026-03-04T07:00:00Z', 1, '{"k":"v"}'],
  ]);
});

test("a panel that takes the dashboard's time", async () => {
  const body = {
    query: 'AppRequests | count',
    timespan: `${from}/${to}`,
    query_datetimescope_from: from,
    query_datetimescope_to: to,
    query_datetimescope_column: 'TimeGenerated',
  };

  expect(await rowsOf(`/v1${workspace}/query`, body)).toEqual([[4]]);
  expect(await rowsOf('/v1/workspaces/00000000-0000-0000-0000-000000000000/query', body)).toEqual([[4]]);
});

test('a panel over several resources', async () => {
  const [query, both] = ['requests | count', [component('shop'), component('blog')]];

  expect(await rowsOf('/v1/apps/shop/query', { query, applications: both })).toEqual([[4]]);
  // Grafana 9 asks for a component by its id, and lists the others in `resources`.
  expect(await rowsOf(`/v1${both[0]}/query`, { query, resources: both })).toEqual([[4]]);
  expect(await rowsOf(`/v1${both[0]}/query`, { query, resources: [both[0], workspace] })).toEqual([[5]]);
  expect((await send(`/v1${both[0]}/query`, { query, resources: [both[0], group] })).error.code).toBe(
    'PathNotFoundError',
  );
});

test.each([
  [workspace, 'AppRequests'],
  [component('shop'), 'requests'],
])("the editor's list of tables for %s", async (resource, table) => {
  const select = new URLSearchParams({ select: 'categories,solutions,tables,workspaces' });
  const prefer = 'metadata-format-v4,exclude-resourcetypes,exclude-customfunctions';
  const { tables } = await send(`/v1${resource}/metadata?${select}`, undefined, { Prefer: prefer });

  expect(tables.filter(({ hasData }) => hasData).map(({ name }) => name)).toContain(table);
});
