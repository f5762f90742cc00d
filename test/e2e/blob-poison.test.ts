// The host downloads a blob before the app sees it, and poisons the event through the source's connection.
import { expect, test } from 'vitest';
import { TestHost } from '../host/host.js';
import { useEmulators } from '../support/emulators.js';
import { requestLines, upload } from './export-files.js';

const emulators = useEmulators();

test.for([
  ['has no QueueEndpoint', (text) => text.replace(/QueueEndpoint=[^;]+;/, ''), 'QueueEndpoint'],
  ['cannot write a queue', (text) => text, 'poison'],
])('where the SAS %s, the app says so and leaves the files to the sweep', async ([, change, cause], context) => {
  const azure = await emulators.create();
  const settings = { ...azure.settings, BACKSIGHT_SOURCE: change(azure.settings.BACKSIGHT_SOURCE) };
  const host = await TestHost.start({ settings, timers: false });
  context.onTestFinished(() => host.stop());
  const container = azure.source.blobs.getContainerClient('appinsights');
  await container.getBlockBlobClient('archived.json').upload('{}', 2, { tier: 'Archive' });
  await upload(container, 'new.json', requestLines('new', 3).bytes);

  await host.fireTimer('upkeep');

  await expect.poll(() => host.json('/api/status'), { timeout: 20_000 }).toMatchObject({ items: 3 });
  expect(host.functions.map(({ name }) => name)).not.toContain('blob-appinsights');
  const warnings = host.logs.filter(({ message }) => message.includes('The blob trigger is off'));
  expect(warnings).toMatchObject([{ level: 'warning', message: expect.stringContaining(cause) }]);
  expect((await host.json('/api/status')).warnings).toContainEqual({
    code: 'blob_trigger_off',
    message: expect.stringContaining(cause),
  });
  expect(JSON.stringify(host.logs)).not.toContain('sig=');
});

test('the first run of the timer creates the queues that the host polls, which would log a 404 until then', async (context) => {
  const azure = await emulators.create();
  const host = await TestHost.start({ settings: azure.settings, timers: false });
  context.onTestFinished(() => host.stop());

  await host.fireTimer('upkeep');

  for (const name of ['backsight-ingest', 'backsight-jobs'])
    expect(await azure.storage.queues.getQueueClient(name).exists(), name).toBe(true);
});
