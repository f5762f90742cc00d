import { app, type InvocationContext } from '@azure/functions';
import { planBlobTriggers } from '../shared/adapters/azure/poison-queue.js';
import { describeError } from '../shared/base/errors.js';
import { azureSettings, invokeTrigger, log } from './runtime.js';

for (const container of planBlobTriggers(azureSettings, process.env).containers) {
  app.storageBlob(`blob-${container}`, {
    path: `${container}/{name}`,
    source: 'EventGrid',
    connection: 'BACKSIGHT_SOURCE',
    // The host passes the content too. It goes unused, since ingestion reads by range from its checkpoint; as bytes
    // it is at least not parsed.
    ...{ dataType: 'binary' },
    handler: (_content, context) => ingestBlob(context),
  });
}

/** Never throws: the host would only download the blob again, and in the end poison the event. */
async function ingestBlob(context: InvocationContext): Promise<void> {
  try {
    await invokeTrigger('blob', context, async (backsight) => {
      const { ingestAnnouncedFile } = await import('../shared/ingest/sweep/enqueue.js');
      await ingestAnnouncedFile(backsight, blobPathOf(context));
    });
  } catch (error) {
    log.error('A new file could not be queued, and is left to the sweep', { error: describeError(error) });
  }
}

/** `blobTrigger` is the container and name. The `name` binding would turn a name like `1e3` into a number. */
function blobPathOf({ triggerMetadata }: InvocationContext): string {
  const path = triggerMetadata?.blobTrigger;
  if (typeof path !== 'string') throw new Error('The host did not say which blob fired the trigger.');
  return path;
}
