import { Readable } from 'node:stream';
import { z } from 'zod';
import { BacksightError } from '../../base/errors.js';
import { cancelJob, deleteJob } from '../../jobs/job-store.js';
import { jobViewSchema, viewOf } from '../../jobs/job-view.js';
import type { QueryRequest } from '../../jobs/kinds/query/request.js';
import { openResult, removeStrayResults } from '../../jobs/results.js';
import { endUnusedSessions } from '../../jobs/spark-sessions.js';
import { readingRoutes, requireJob, startingRoute } from '../job-routes.js';
import { jobEngines, planQueryJob, queryJobBody } from '../query-job-request.js';
import { contentTypes } from '../results.js';
import type { RouteGroup } from '../route.js';
import { route } from '../route.js';

const mediaTypes = { csv: contentTypes.csv, ndjson: contentTypes.ndjson, parquet: 'application/vnd.apache.parquet' };

export const jobsRoutes: RouteGroup = {
  segment: 'jobs',
  access: 'function',
  routes: [
    startingRoute(
      'query',
      'Starts a query or summary that may run long or give a large result.',
      queryJobBody,
      planQueryJob,
    ),
    route({
      method: 'GET',
      path: '/jobs/engines',
      summary: 'The engines that a query job can choose from.',
      response: z.object({ engines: z.array(z.enum(jobEngines)) }),
      answer: async ({ context, app }) =>
        context.json({ engines: app.settings.BACKSIGHT_SPARK ? jobEngines : ['lake'] }),
    }),
    ...readingRoutes('query'),
    route({
      method: 'DELETE',
      path: '/jobs/:id',
      summary: 'Cancels a query job. One that has succeeded or failed is removed with its result, which gives 204.',
      response: jobViewSchema,
      async answer({ context, app }) {
        const { id } = await requireJob(context, app, 'query');
        const job = await cancelJob(app, id);
        await endUnusedSessions(app, id);
        if (job?.state === 'cancelled') return context.json(viewOf(job));
        await deleteJob(app.ledger, id);
        await removeStrayResults(app, id);
        return context.body(null, 204);
      },
    }),
    route({
      method: 'GET',
      path: '/jobs/:id/result',
      summary: 'The result of a query job that has succeeded.',
      mediaTypes: Object.values(mediaTypes),
      async answer({ context, app }) {
        const job = await requireJob(context, app, 'query');
        if (job.state !== 'succeeded') {
          const message = `The job has no result: its state is ${job.state}.`;
          throw new BacksightError('job_not_succeeded', message, { status: 409, details: { state: job.state } });
        }
        const format = job.request.format as QueryRequest['format'];
        const headers = {
          'Content-Type': mediaTypes[format],
          'Content-Length': String(job.report?.bytes),
          'Content-Disposition': `attachment; filename="${job.id}.${format}"`,
        };
        const content = Readable.from(await openResult(app, job), { objectMode: false });
        return new Response(Readable.toWeb(content), { headers });
      },
    }),
  ],
};
