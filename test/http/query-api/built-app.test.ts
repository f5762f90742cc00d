import { BlobServiceClient } from '@azure/storage-blob';
import { expect, onTestFinished, test } from 'vitest';
import { openAzure } from '../../../shared/adapters/azure/open.js';
import { silentLog } from '../../../shared/base/log.js';
import { startHost } from '../../host/start-host.js';
import { makeItem } from '../../support/embedded.js';
import { useEmulators } from '../../support/emulators.js';
import { clientOf, replayPortalExport } from './support.js';

const emulators = useEmulators();

test("the built app answers Microsoft's client and the portal's export, behind a function key", async () => {
  const { settings } = await emulators.create();
  const writer = await openAzure(settings, silentLog);
  onTestFinished(() => writer.close());
  const timestamp = new Date(Date.now() - 60_000).toISOString().replace('Z', '000Z');
  await writer.lake.append(['a', 'b', 'b'].map((name) => makeItem('requests', { name, timestamp, appName: 'shop' })));
  const container = BlobServiceClient.fromConnectionString(settings.AzureWebJobsStorage).getContainerClient('queries');
  await container.createIfNotExists();
  await writer
    .objects('queries')
    .put('named.kql', Buffer.from('declare query_parameters(n: string); AppRequests | where Name == n'));
  const host = await startHost({ settings, timers: false });
  const client = clientOf(host.url, host.keys.function);
  const timespan = { duration: 'PT1H' };
  const component = 'subscriptions/s/resourceGroups/g/providers/microsoft.insights/components/shop';

  expect((await client.queryWorkspace('any', 'named("b") | count', timespan)).tables[0].rows).toEqual([[2]]);
  expect((await client.queryResource(component, 'requests | count', timespan)).tables[0].rows).toEqual([[3]]);
  expect(
    await client.queryBatch(['print 1', 'print 2'].map((query) => ({ workspaceId: 'any', query, timespan }))),
  ).toMatchObject([{ tables: [{ rows: [[1]] }] }, { tables: [{ rows: [[2]] }] }]);
  await expect(client.queryWorkspace('any', 'nothing', timespan)).rejects.toMatchObject({ code: 'BadArgumentError' });
  expect((await replayPortalExport(host.url, host.keys.function)).tables[0].rows.toSorted()).toEqual([
    ['a', 1],
    ['b', 2],
  ]);
  for (const base of [host.url, `${host.url}/api`]) {
    expect((await clientOf(base, host.keys.function).queryWorkspace('any', 'print 1', timespan)).status).toBe(
      'Success',
    );
    expect((await fetch(`${base}/v1/workspaces/any/metadata`)).status).toBe(401);
  }
  expect((await host.fetch('/sql?q=select 1')).status).toBe(404);
  // A function's own keys hang on its name.
  expect(host.functions.map(({ name, trigger }) => [name, trigger.route])).toEqual(
    expect.arrayContaining([
      ['v1', 'api/v1/{*rest}'],
      ['sql', 'api/sql/{*rest}'],
    ]),
  );
});
