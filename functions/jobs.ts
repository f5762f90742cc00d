import { app } from '@azure/functions';
import type { JobMessage } from '../shared/jobs/job.js';
import { JOBS_QUEUE } from '../shared/settings/index.js';
import { deliveriesOf, invokeTrigger } from './runtime.js';

// `jobs` is the name of the HTTP function.
app.storageQueue('runJob', {
  queueName: JOBS_QUEUE,
  connection: 'AzureWebJobsStorage',
  handler: (message, context) =>
    invokeTrigger('jobs', context, async (backsight) => {
      const { handleJobMessage } = await import('../shared/jobs/handle-job-message.js');
      await handleJobMessage(backsight, message as JobMessage, deliveriesOf(context));
    }),
});
