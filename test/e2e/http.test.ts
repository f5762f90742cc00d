// Requests that the Functions host and the library's stream server handle badly. None may hold an invocation.
import { once } from 'node:events';
import { request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { startHost } from '../host/start-host.js';
import { useEmulators } from '../support/emulators.js';
import { faults, startFaultProxy } from '../support/fault-proxy.js';

const emulators = useEmulators();
const start = async () => startHost({ settings: (await emulators.create()).settings, timers: false });
const running = (host) => host.invocations().filter(({ state }) => state === 'running');

/** A body goes in chunks, without a length. The response is left unread. */
async function send(host, path, { method = 'GET', headers = {}, body = undefined } = {}) {
  const framing = body && { 'transfer-encoding': 'chunked' };
  const outgoing = request(host.url + path, {
    method,
    headers: { 'x-functions-key': host.keys.function, ...framing, ...headers },
    signal: AbortSignal.timeout(30_000),
  });
  const [response] = await once(outgoing.on('error', () => {}).end(body), 'response');
  return response;
}

test('a chunked body is read, and one that is too large or not wanted still gets its answer', async () => {
  const host = await start();
  const body = Buffer.alloc(24 * 1024 * 1024, ' ');

  const responses = await Promise.all([
    send(host, '/api/sql', { method: 'POST', body: '{"q":"SELECT 1"}' }),
    send(host, '/api/sql', { method: 'POST', body }),
    send(host, '/api/health', { method: 'POST', body }),
    send(host, '/api/health/nothing', { method: 'DELETE', body }),
    send(host, '/api/health', { body }),
  ]);

  expect(responses.map(({ statusCode }) => statusCode)).toEqual([200, 413, 405, 404, 200]);
  await expect.poll(() => running(host)).toEqual([]);
});

test('a request that never reaches its invocation is refused, and the worker carries on', async () => {
  const host = await start();
  const odd = [
    { cookie: 'x'.repeat(20_000) },
    { 'x-name': 'Zoë' },
    { 'x-ms-invocation-id': crypto.randomUUID() },
    { 'x-ms-invocation-id': 'error' },
    { 'x-ms-invocation-id': '__proto__' },
  ];

  const responses = await Promise.all(odd.map((headers) => send(host, '/api/health', { headers })));

  expect(responses.map(({ statusCode }) => statusCode)).toEqual([431, 502, 400, 400, 400]);
  await expect.poll(() => host.invocations('health').map(({ state }) => state)).toEqual(odd.map(() => 'failed'));
  expect((await host.fetch('/api/health')).status).toBe(200);
});

test('a query stops when its caller leaves, and frees its slot', async () => {
  const limits = { BACKSIGHT_QUERY_CONCURRENCY: '1', BACKSIGHT_QUERY_SECONDS: '3600' };
  const host = await startHost({ settings: { ...(await emulators.create()).settings, ...limits }, timers: false });
  const ask = (q, signal) => host.fetch(`/api/sql?${new URLSearchParams({ q })}`, { signal });
  const probe = () =>
    ask('select 1', AbortSignal.timeout(2000)).then(
      ({ status }) => status,
      () => 'no answer',
    );
  await expect.poll(probe).toBe(200);
  const caller = new AbortController();

  ask('select sum(hash(range)) from range(100000000000000)', caller.signal).catch(() => {});
  await expect.poll(probe).toBe('no answer');
  caller.abort();

  await expect.poll(probe, { timeout: 20_000 }).toBe(200);
  await expect.poll(() => running(host)).toEqual([]);
  expect(host.logs.filter(({ level }) => level === 'error')).toEqual([]);
});

test('a download is read at the pace of its caller, and ends if the caller or the store does', async () => {
  const azure = await emulators.create();
  const proxy = await startFaultProxy(azure.storage.blobs.url);
  const settings = { ...azure.settings, AzureWebJobsStorage: proxy.reroute(azure.settings.AzureWebJobsStorage) };
  const host = await startHost({ settings, timers: false });
  const q = "SELECT repeat('x', 4000) AS filler FROM range(12000)";
  const { id } = await host.json('/api/jobs', { method: 'POST', body: JSON.stringify({ q }) });
  await expect.poll(() => host.json(`/api/jobs/${id}`)).toMatchObject({ state: 'succeeded' });
  const download = () => send(host, `/api/jobs/${id}/result`);

  const [abandoned, broken] = [await download(), await download()];
  const whole = await buffer(await download());
  expect(whole.length).toBeGreaterThan(48_000_000);
  await setTimeout(200);
  expect(running(host).filter(({ functionName }) => functionName === 'jobs')).toHaveLength(2);

  abandoned.destroy();
  proxy.add(faults.status(403), { when: /^GET .*\/jobs\// });
  await expect(buffer(broken)).rejects.toThrow('aborted');
  await expect.poll(() => running(host)).toEqual([]);
});
