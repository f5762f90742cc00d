// Runs the built app. TEST_APP_FOLDER and TEST_APP_NODE point it at an unpacked zip and at another Node.
import { expect, test } from 'vitest';
import { HOUR } from '../../shared/base/units.js';
import { profileNames, profileSettings } from '../../shared/model/cost/profiles.js';
import { startHost } from '../host/start-host.js';
import { useEmulators } from '../support/emulators.js';
import { startFaultProxy } from '../support/fault-proxy.js';
import { append, currentHourPath, cutInsideCharacter, requestLines, upload } from './export-files.js';

const emulators = useEmulators();

/** Timers fire only when told to, so that each step shows which trigger did the work. */
async function deploy(azure, settings = {}, range = '') {
  const hasCosmos = settings.BACKSIGHT_COSMOS !== 'none';
  const host = await startHost({ settings: { ...azure.settings, ...settings }, timers: false });
  const namesOf = (rows) => rows.map((row) => row.name).sort();
  return {
    host,
    container: azure.source.blobs.getContainerClient('appinsights'),
    states: (name) => host.invocations(name).map(({ state }) => state),
    async fire() {
      expect(await host.fireTimer('upkeep')).toMatchObject({ state: 'succeeded' });
    },
    async expectExactly(names) {
      const expected = names.toSorted();
      await expect.poll(async () => (await host.json('/api/status')).backlog).toMatchObject({ messages: 0 });
      const chosen = await host.json(`/api/query/requests?limit=1000${range}`);
      const lake = await host.json('/api/query/requests?limit=1000&engine=lake');
      expect(namesOf(await azure.cosmos.documents())).toEqual(hasCosmos ? expected : []);
      expect([chosen.stats.engine, namesOf(chosen.rows)]).toEqual([hasCosmos ? 'cosmos' : 'lake', expected]);
      expect([lake.stats.engine, lake.rows]).toEqual(['lake', chosen.rows]);
    },
  };
}

test.each(profileNames)(
  '%s: a new blob and a growing one are each ingested once, also when a copy arrives',
  async (profile) => {
    const azure = await emulators.create();
    const { host, container, states, fire, expectExactly } = await deploy(azure, profileSettings[profile], '&last=1d');
    const block = requestLines('block', 30, Date.now() - HOUR);
    const growing = requestLines('growing', 20, Date.now() - HOUR);
    const [head, tail] = cutInsideCharacter(growing.bytes, 12);
    const growingPath = currentHourPath();

    await upload(container, 'first.json', block.bytes);
    await expect.poll(() => states('blob-appinsights')).toEqual(['succeeded']);
    await expectExactly(block.names);

    await container.getAppendBlobClient(growingPath).create();
    await expect.poll(() => states('blob-appinsights')).toEqual(['succeeded', 'succeeded']);
    await append(container, growingPath, head);
    await fire();
    await expectExactly([...block.names, ...growing.names.slice(0, 12)]);

    await append(container, growingPath, tail);
    await fire();
    const all = [...block.names, ...growing.names];
    await expectExactly(all);

    await upload(container, 'copy-of-first.json', block.bytes);
    await upload(container, 'copy-of-growing.json', growing.bytes);
    await expect.poll(() => states('blob-appinsights')).toEqual(Array(4).fill('succeeded'));
    await host.deliverBlobEvent('appinsights', 'first.json');
    await fire();
    await expectExactly(all);

    await fire();
    await expectExactly(all);
    expect((await host.json('/api/schema')).tables).toContainEqual(
      expect.objectContaining({ name: 'requests', rows: 50 }),
    );
    expect(await host.json('/api/status')).toMatchObject({ files: { total: 4, done: 4 }, rejected: 0, warnings: [] });
    expect(host.invocations().filter(({ state }) => state !== 'succeeded')).toEqual([]);

    for (const path of ['summary/requests', 'sql?q=FROM+requests', 'odata/requests?$top=1', 'queries/failure-rate'])
      expect((await host.fetch(`/api/${path}`)).status, path).toBe(200);
    const asAdmin = { method: 'POST', headers: { 'x-functions-key': host.keys.admin }, body: '{}' };
    expect((await host.fetch('/api/manage/verify', asAdmin)).status).toBe(profile === 'lake-only' ? 400 : 201);
  },
);

test('a first deployment backfills old files, from containers that are only swept too', async () => {
  const azure = await emulators.create();
  const old = requestLines('old', 5);
  const { containerClient } = await azure.source.blobs.createContainer('insights-logs-apprequests');
  await append(containerClient, 'resourceId=/SHOP/y=2020/m=01/d=02/h=03/m=00/PT1H.json', old.bytes);
  const { fire, expectExactly } = await deploy(azure);

  await fire();

  await expectExactly(old.names);
});

test('a worker killed between the documents and the lake loses and doubles nothing', async () => {
  const azure = await emulators.create();
  const proxy = await startFaultProxy(azure.cosmos.endpoint);
  const { host, container, states, expectExactly } = await deploy(azure, {
    BACKSIGHT_COSMOS: proxy.reroute(azure.cosmos.connectionString),
  });
  const file = requestLines('crash', 10);
  const crash = async (_, forward) => {
    await forward();
    await host.kill();
    return 'drop';
  };
  proxy.add(crash, { when: /^POST .*\/docs$/, times: 1 });

  await upload(container, 'file.json', file.bytes);
  await expect.poll(() => states('ingest')).toEqual(['lost']);
  await host.restart();

  await expect.poll(() => states('ingest')).toEqual(['lost', 'succeeded']);
  await expectExactly(file.names);
});

test('only the routes that hold no telemetry answer without a key', async () => {
  const { host } = await deploy(await emulators.create());
  const routes = host.functions.filter(({ trigger }) => trigger.type === 'httpTrigger');
  const open = [];

  for (const { name, trigger } of routes) {
    const response = await fetch(`${host.url}/${trigger.route.replace('/{*rest}', '')}`);
    if (response.status !== 401) open.push([name, response.status]);
  }

  expect(routes.map(({ name }) => name)).toEqual(expect.arrayContaining(['query', 'sql', 'status', 'summary']));
  expect(Object.fromEntries(open)).toEqual({ console: 200, health: 200, openapi: 200 });
});
