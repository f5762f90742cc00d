import { Readable } from 'node:stream';
import { z } from 'zod';
import type { App } from '../../app/app.js';
import { SECOND } from '../../base/clock.js';
import { BacksightError } from '../../base/errors.js';
import { invalidParameter, quote } from '../../base/suggest.js';
import { resolveRange } from '../../base/time-range.js';
import { cancelJob, deleteJob } from '../../jobs/job-store.js';
import { jobViewSchema, viewOf } from '../../jobs/job-view.js';
import type { QueryRequest } from '../../jobs/kinds/query.js';
import { openResult, removeStrayResults } from '../../jobs/results.js';
import { languages } from '../../read/saved/folders.js';
import { withFunctions } from '../../read/saved/kql-functions.js';
import { loadKql } from '../../read/saved/kql-library.js';
import { guardSql, parameterNames, planSql, type SqlRequest } from '../../read/sql/plan-sql.js';
import { readingRoutes, requireJob, startingRoute } from '../job-routes.js';
import { contentTypes, resultParameters } from '../results.js';
import type { RouteGroup } from '../route.js';
import { route } from '../route.js';
import { checkNames, statementBody } from '../statement-routes.js';

/** A job is one value in the ledger. */
const MAX_REQUEST_CHARACTERS = 100_000;

const mediaTypes = { csv: contentTypes.csv, ndjson: contentTypes.ndjson, parquet: 'application/vnd.apache.parquet' };

const body = statementBody.extend({
  q: z.string().describe('One SELECT, or one KQL query.'),
  language: z.enum(languages).default('sql').describe('That of q.'),
  format: z.enum(['csv', 'ndjson', 'parquet']).default('csv').describe('That of the result.'),
  formulas: resultParameters.formulas,
});

export const jobsRoutes: RouteGroup = {
  segment: 'jobs',
  access: 'function',
  routes: [
    startingRoute('query', 'Starts a SQL or KQL query that may run long or give a large result.', body, planQuery),
    ...readingRoutes('query'),
    route({
      method: 'DELETE',
      path: '/jobs/:id',
      summary: 'Cancels a query job. One that has succeeded or failed is removed with its result, which gives 204.',
      response: jobViewSchema,
      async answer({ context, app }) {
        const { id } = await requireJob(context, app, 'query');
        const job = await cancelJob(app, id);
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

async function planQuery(app: App, sent: z.output<typeof body>): Promise<{ request: QueryRequest }> {
  const { q, language, params = {}, format, formulas } = sent;
  const range = resolveRange(sent, app.clock());
  const request = { q, ...(language === 'kql' && { language }), params, format, formulas, ...range };
  if (JSON.stringify(request).length > MAX_REQUEST_CHARACTERS) {
    throw invalidParameter('q', `must, with params, be at most ${MAX_REQUEST_CHARACTERS} characters long`);
  }
  await (language === 'kql' ? checkKqlJob : checkSqlJob)(app, { text: q, params, range });
  return { request };
}

async function checkSqlJob(app: App, request: SqlRequest): Promise<void> {
  checkNames(Object.entries(request.params ?? {}), parameterNames(await guardSql(app.engine, request.text)));
  await planSql(app, request, app.settings.BACKSIGHT_QUERY_SECONDS * SECOND);
}

/** Reads no data, since even a `toscalar` in a job may take longer than a request. */
async function checkKqlJob(app: App, request: SqlRequest): Promise<void> {
  const { checkKql } = await loadKql();
  const { diagnostics, parameters } = await checkKql(app, await withFunctions(app, request));
  if (diagnostics[0]) {
    const { code, message, ...place } = diagnostics[0];
    throw new BacksightError(code, message, { details: { ...place, diagnostics: [...diagnostics] } });
  }
  const missing = parameters.find(({ name, fallback }) => !fallback && !Object.hasOwn(request.params ?? {}, name));
  if (missing)
    throw new BacksightError(
      'missing_parameter',
      `The parameter ${quote(missing.name)} has no value. Give it in params.`,
    );
}
