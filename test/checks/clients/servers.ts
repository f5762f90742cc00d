// The two ways to run Backsight, each with the same items and behind a key, on loopback.
import { once } from 'node:events';
import { connect } from 'node:net';
import { createServer } from 'node:tls';
import { onTestFinished } from 'vitest';
import { startServer } from '../../../cli/server.js';
import { openAzure } from '../../../shared/adapters/azure/open.js';
import { silentLog } from '../../../shared/base/log.js';
import { startHost } from '../../host/start-host.js';
import { makeItem, openTestApp } from '../../support/embedded.js';

function recentRequests() {
  const timestamp = new Date(Date.now() - 60_000).toISOString().replace('Z', '000Z');
  return ['shop', 'shop', 'blog'].map((appName) => makeItem('requests', { appName, timestamp }));
}

export async function startEmbedded() {
  const app = await openTestApp();
  await app.lake.append(recentRequests());
  const key = 'made-up-key';
  const server = await startServer(app, { host: '127.0.0.1', port: 0, keys: { BACKSIGHT_KEY: key } });
  onTestFinished(() => server.close());
  return { url: server.url, key };
}

export async function startBuiltApp(emulators) {
  const { settings } = await emulators.create();
  const writer = await openAzure(settings, silentLog);
  await writer.lake.append(recentRequests()).finally(() => writer.close());
  const host = await startHost({ settings, timers: false });
  return { url: host.url, key: host.keys.function };
}

/** An HTTPS address for a server, since Microsoft's clients refuse to send a credential without it. */
export async function overTls(url, { key, cert }) {
  const server = createServer({ key, cert }, (outer) => {
    const inner = connect(Number(new URL(url).port), '127.0.0.1');
    outer.on('error', () => inner.destroy()).pipe(inner);
    inner.on('error', () => outer.destroy()).pipe(outer);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `https://127.0.0.1:${server.address().port}`;
}
