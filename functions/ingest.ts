import { app } from '@azure/functions';
import type { IngestMessage } from '../shared/ingest/sweep/backlog.js';
import { INGEST_QUEUE } from '../shared/settings/index.js';
import { deliveriesOf, invokeTrigger } from './runtime.js';

app.storageQueue('ingest', {
  queueName: INGEST_QUEUE,
  connection: 'AzureWebJobsStorage',
  handler: (message, context) =>
    invokeTrigger('queue', context, async (backsight) => {
      const { handleIngestMessage } = await import('../shared/ingest/sweep/ingest-queue.js');
      await handleIngestMessage(backsight, message as IngestMessage, deliveriesOf(context));
    }),
});
