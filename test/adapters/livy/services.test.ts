import { expect, it, onTestFinished, vi } from 'vitest';
import { LivyCluster } from '../../../shared/adapters/livy/livy-cluster.js';
import { readSettings } from '../../../shared/base/read-settings.js';
import { settingsSchema } from '../../../shared/settings/index.js';

const FABRIC = 'https://api.fabric.microsoft.com/v1/workspaces/w/lakehouses/l/livyapi/versions/2023-12-01';
const SYNAPSE = 'https://shop.dev.azuresynapse.net/livyApi/versions/2019-11-01-preview/sparkPools/pool';
const credential = { getToken: async (scope) => ({ token: `token-for-${scope}` }) };

/** No call leaves the process: `reply` stands in for `fetch`. */
function clusterAt(url, reply, { session = {}, identity = credential } = {}) {
  const calls = [];
  vi.stubGlobal('fetch', async (address, { method, headers, body }) => {
    calls.push({ call: `${method} ${address}`, authorization: headers.Authorization, body: body && JSON.parse(body) });
    return reply(headers);
  });
  onTestFinished(() => vi.unstubAllGlobals());
  return { cluster: new LivyCluster({ url, session }, identity), calls };
}

it.each([
  [`${FABRIC}/sessions`, FABRIC, 'Bearer token-for-https://api.fabric.microsoft.com/.default', {}],
  [SYNAPSE, SYNAPSE, 'Bearer token-for-https://dev.azuresynapse.net/.default', { driverMemory: '28g' }],
  [
    'https://admin:100%25@shop.azurehdinsight.net/livy/',
    'https://shop.azurehdinsight.net/livy',
    `Basic ${btoa('admin:100%')}`,
    { kind: 'pyspark' },
  ],
  ['https://api.fabric.microsoft.com.example', 'https://api.fabric.microsoft.com.example', undefined, {}],
  ['http://shop.dev.azuresynapse.net', 'http://shop.dev.azuresynapse.net', undefined, {}],
])('signs in to %s in its way', async (url, address, authorization, body) => {
  const { cluster, calls } = clusterAt(url, () => Response.json({ id: 7 }), { session: { numExecutors: 8 } });
  expect(await cluster.startSession('job')).toEqual({ name: 'job', id: 7, address });
  expect(calls).toMatchObject([
    { call: `POST ${address}/sessions`, authorization, body: { ...body, name: 'job', numExecutors: 8 } },
  ]);
});

it("reads Fabric's ids and reasons, and keeps a token out of an error", async () => {
  const id = '9611f500-0000-4000-8000-000000000000';
  const dead = {
    id,
    name: null,
    state: 'starting',
    livyInfo: { currentState: 'error' },
    log: null,
    errorInfo: [{ message: 'The capacity is paused.' }],
  };
  const { cluster } = clusterAt(FABRIC, () => Response.json(dead));
  const session = await cluster.startSession('job');
  expect(await cluster.sessionStatus(session)).toEqual({ state: 'dead', cause: expect.stringContaining('is paused') });

  const refusing = clusterAt(FABRIC, (headers) => new Response(headers.Authorization, { status: 403 })).cluster;
  await expect(refusing.endSession(session)).rejects.toThrow(/Contributor.*HTTP 403 Bearer \*\*\*$/);
});

it('says so when the identity gets no token, and does not touch a session of an earlier address', async () => {
  const identity = { getToken: () => Promise.reject(new Error('No identity is assigned.')) };
  const { cluster, calls } = clusterAt(SYNAPSE, () => Response.json({ id: 7 }), { identity });
  await expect(cluster.startSession('job')).rejects.toMatchObject({
    code: 'spark_sign_in_refused',
    message: expect.stringContaining('No identity'),
  });
  expect(await cluster.endSession({ name: 'job', id: 7, address: `${SYNAPSE}2` })).toBe(false);
  expect(calls).toEqual([]);
});

it.each([
  ['BACKSIGHT_SPARK', 'http://admin:hunter2@cluster.example'],
  ['BACKSIGHT_SPARK', 'https://cluster.example?key=hunter2'],
  ['BACKSIGHT_SPARK', 'hunter2'],
  ['BACKSIGHT_SPARK__session', '["hunter2"]'],
])('refuses %s=%s by name, without its value', (name, value) => {
  expect(() => readSettings(settingsSchema, { [name]: value })).toThrow(
    new RegExp(`^Wrong setting. ${name}: (?!.*hunter2)`),
  );
});

it('starts with a Key Vault reference that Azure could not resolve, and fails only when it is used', () => {
  const settings = readSettings(settingsSchema, { BACKSIGHT_SPARK: '@Microsoft.KeyVault(VaultName=v;SecretName=s)' });
  expect(settings.BACKSIGHT_SPARK).toThrow('could not resolve the Key Vault reference in BACKSIGHT_SPARK');
});
