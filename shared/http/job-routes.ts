/** What the routes of query jobs and of admin jobs share. */

import type { Context } from 'hono';
import { z } from 'zod';
import type { App } from '../app/app.js';
import { BacksightError } from '../base/errors.js';
import { quote } from '../base/suggest.js';
import { areaOf, isExpired, type Job, type JobArea, type JobKind, jobStates } from '../jobs/job.js';
import { findJob, listJobs, type NewJob, submitJob } from '../jobs/job-store.js';
import { jobColumns, jobViewSchema, viewOf } from '../jobs/job-view.js';
import type { Row } from '../model/result.js';
import { type KeyedRow, takePage } from '../model/result.js';
import { integerParameter } from './parameters.js';
import { publicBaseUrl } from './public-url.js';
import { pageResponse, resultParameters, resultSchema } from './results.js';
import type { Route } from './route.js';
import { route } from './route.js';

const jobPaths: Readonly<Record<JobArea, string>> = { query: '/jobs', manage: '/manage/jobs' };

/** The routes that list an area's jobs and show one. */
export function readingRoutes(area: JobArea): Route[] {
  const query = z.object({
    state: z.enum(jobStates).optional().describe('Only jobs in this state.'),
    limit: integerParameter(1, 1000).default(100).describe('The most jobs on a page.'),
    cursor: z
      .string()
      .refine((id) => areaOf(id) === area, 'must be the next of an earlier page')
      .optional()
      .describe('The next of the page before.'),
    ...resultParameters,
  });
  const kind = area === 'query' ? 'query' : 'admin';
  return [
    route({
      method: 'GET',
      path: jobPaths[area],
      summary: `The ${kind} jobs, newest first.`,
      query,
      response: resultSchema,
      answer({ app, parameters: { state, limit, cursor, ...format } }) {
        async function* rows(): AsyncIterable<KeyedRow> {
          for await (const job of listJobs(app.ledger, area, cursor)) {
            if (isExpired(job, app.clock()) || (state && job.state !== state)) continue;
            yield { key: job.id, row: viewOf(job) as Row };
          }
        }
        return pageResponse(takePage(jobColumns, rows(), limit), format);
      },
    }),
    route({
      method: 'GET',
      path: `${jobPaths[area]}/:id`,
      summary: `The state, progress and report of one ${kind} job.`,
      response: jobViewSchema,
      answer: async ({ context, app }) => context.json(viewOf(await requireJob(context, app, area))),
    }),
  ];
}

/** The job that the path names. One of the other area is not found, since it belongs to another key. */
export async function requireJob(context: Context, app: App, area: JobArea): Promise<Job> {
  const id = context.req.param('id') ?? '';
  const job = areaOf(id) === area ? await findJob(app.ledger, id) : undefined;
  if (job && !isExpired(job, app.clock())) return job;
  const message = `There is no job ${quote(id)}. A job is kept for ${app.settings.BACKSIGHT_JOB_HOURS} hours after it ends.`;
  throw new BacksightError('unknown_job', message, { status: 404 });
}

/** The route that starts a job. `plan` checks the body further, and says what the job is to do. */
export function startingRoute<Body extends z.ZodType>(
  kind: JobKind,
  summary: string,
  body: Body,
  plan: (app: App, body: z.output<Body>) => Promise<Omit<NewJob, 'kind'>>,
): Route {
  const [path, area] = kind === 'query' ? [jobPaths.query, jobPaths.query] : [`/manage/${kind}`, jobPaths.manage];
  return route({
    method: 'POST',
    path,
    summary,
    body,
    status: 201,
    response: jobViewSchema,
    async answer({ context, app, body: given }) {
      const job = await submitJob(app, { ...(await plan(app, given)), kind });
      return context.json(viewOf(job), 201, { Location: `${publicBaseUrl(context, app.settings)}${area}/${job.id}` });
    },
  });
}
