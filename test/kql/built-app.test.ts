import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { openAzure } from '../../shared/adapters/azure/open.js';
import { silentLog } from '../../shared/base/log.js';
import { packageFile } from '../../shared/base/package-files.js';
import { startHost } from '../host/start-host.js';
import { makeItem, openTestApp, tempFolder, writeExport } from '../support/embedded.js';
import { useEmulators } from '../support/emulators.js';

const emulators = useEmulators();
const items = ['a', 'b', 'b'].map((name) => makeItem('requests', { name }));

test('the built app answers KQL on what another instance stores', async () => {
  const { settings } = await emulators.create();
  const writer = await openAzure(settings, silentLog);
  onTestFinished(() => writer.close());
  await writer.lake.append(items);
  const host = await startHost({ settings, timers: false });
  const post = async (path, body) => (await host.fetch(path, { method: 'POST', body: JSON.stringify(body) })).json();

  expect((await post('/api/kql', { q: 'requests | where name == "b" | count' })).rows).toEqual([{ Count: 2 }]);
  expect((await post('/api/v1/workspaces/any/query', { query: 'AppRequests | count' })).tables[0].rows).toEqual([[3]]);
});

test('backsight kql runs a file with parameters, prints warnings, and ends', async () => {
  const dataFolder = tempFolder();
  await (await openTestApp({ dataFolder })).lake.append(items);
  const query =
    '\uFEFFdeclare query_parameters(format: string); requests | where name == format and hash(name, 1) == 0 | count';
  const file = writeExport(tempFolder(), 'q.kql', query);
  const args = ['kql', '--file', file, 'format=b', 'from=2026-03-01', '--format', 'csv', '--data', dataFolder];

  const { stdout, stderr } = await promisify(execFile)(process.execPath, [
    packageFile('dist/cli/backsight.js'),
    ...args,
  ]);

  expect(stdout).toBe('Count\r\n2\r\n');
  expect(stderr).toContain('hash()');
});
