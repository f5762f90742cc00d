/** Checks the body of `POST /jobs`, so that a wrong query fails at once and not in the queue. */

import { z } from 'zod';
import type { App } from '../app/app.js';
import { BacksightError } from '../base/errors.js';
import { invalidParameter, quote } from '../base/suggest.js';
import { resolveRange } from '../base/time-range.js';
import { SECOND } from '../base/units.js';
import type { SqlValue } from '../duckdb/statement.js';
import { pairsOf, type QueryRequest, type QuerySource, queryOf } from '../jobs/kinds/query/request.js';
import { sqlStaysHere } from '../jobs/kinds/spark/failures.js';
import { sparkNotSet } from '../jobs/spark-sessions.js';
import type { KqlRequest } from '../kql/run-kql.js';
import { languages } from '../read/saved/folders.js';
import { loadKql } from '../read/saved/kql-library.js';
import { requireQuery } from '../read/saved/library.js';
import { parameterSchemas } from '../read/saved/saved-query.js';
import { kqlScript } from '../read/spark/scripts.js';
import { summaryParameters } from '../read/summary/request.js';
import { guardSql, parameterNames, planSql } from '../sql/plan-sql.js';
import { checkInput, integerParameter, splitParameters } from './parameters.js';
import { resultParameters } from './results.js';
import { checkNames, statementBody, statementValue } from './statement-routes.js';

/** A job is one value in the ledger. */
const MAX_REQUEST_CHARACTERS = 100_000;

export const jobEngines = ['lake', 'spark'] as const;

export const queryJobBody = statementBody.extend({
  q: z.string().optional().describe('One SELECT, or one KQL query. Give one of q, saved and summary.'),
  language: z.enum(languages).default('sql').describe('That of q.'),
  saved: z.string().optional().describe('The name of a saved query.'),
  summary: z.string().optional().describe('The table of a summary.'),
  params: z
    .record(
      z.string(),
      z.union([statementValue, z.array(z.string())], { error: 'must be text, a number, a boolean or null' }),
    )
    .default({})
    .describe('Those of the query, or those of /summary with its filters. A filter that repeats takes a list.'),
  engine: z.enum(jobEngines).default('lake').describe('spark runs KQL or a summary on the cluster of BACKSIGHT_SPARK.'),
  format: z.enum(['csv', 'ndjson', 'parquet']).default('csv').describe('That of the result.'),
  formulas: resultParameters.formulas,
});

type Body = z.output<typeof queryJobBody>;

const singleValues = z.object({ params: z.record(z.string(), statementValue) });
const summaryValues = summaryParameters.extend({ limit: integerParameter(1, 1_000_000).optional() });

export async function planQueryJob(app: App, sent: Body): Promise<{ request: QueryRequest }> {
  const { engine, format, formulas } = sent;
  if (engine === 'spark' && !app.settings.BACKSIGHT_SPARK) throw sparkNotSet();
  const range = resolveRange(sent, app.clock());
  const request = { ...(await sourceOf(app, sent)), ...(engine === 'spark' && { engine }), format, formulas, ...range };
  if (JSON.stringify(request).length > MAX_REQUEST_CHARACTERS) {
    throw invalidParameter('q', `must, with params, be at most ${MAX_REQUEST_CHARACTERS} characters long`);
  }
  const query = await queryOf(app, request);
  if (query.kind === 'kql') await checkKqlJob(app, query.request, engine);
  if (query.kind === 'sql') {
    if (engine === 'spark') throw sqlStaysHere();
    if ('q' in request)
      checkNames(Object.entries(request.params), parameterNames(await guardSql(app.engine, request.q)));
    await planSql(app, query.request, app.settings.BACKSIGHT_QUERY_SECONDS * SECOND);
  }
  return { request };
}

async function sourceOf(app: App, sent: Body): Promise<QuerySource> {
  const { q, language, saved, summary } = sent;
  const [first, second] = (['q', 'saved', 'summary'] as const).filter((name) => sent[name] !== undefined);
  if (second) throw invalidParameter(second, `cannot be combined with ${first}`);
  if (summary !== undefined) {
    const params = asText(sent.params);
    splitParameters(new URLSearchParams(pairsOf(params)), summaryValues, true);
    return { summary, params };
  }
  const { params } = checkInput(singleValues, sent);
  if (saved !== undefined) return { saved, params: await savedValues(app, saved, params) };
  if (q === undefined) throw invalidParameter('q', 'is required');
  return { q, ...(language === 'kql' && { language }), params };
}

/** Those of SQL are read by their declared types now, with the defaults. KQL's translation does that itself. */
async function savedValues(app: App, name: string, given: Record<string, SqlValue>): Promise<Record<string, SqlValue>> {
  const query = await requireQuery(app, name);
  if (query.language === 'kql') return given;
  return splitParameters(new URLSearchParams(pairsOf(asText(given))), z.object(parameterSchemas(query))).parameters;
}

/** Each value as a URL would carry it. */
function asText(params: Readonly<Record<string, SqlValue | string[]>>): Record<string, string | string[]> {
  const texts = Object.entries(params).map(([name, value]) => {
    if (value === null) throw invalidParameter(name, 'cannot be null here');
    return [name, Array.isArray(value) ? value : String(value)];
  });
  return Object.fromEntries(texts);
}

/** Reads no data, since even a `toscalar` in a job may take longer than a request. */
async function checkKqlJob(app: App, request: KqlRequest, engine: Body['engine']): Promise<void> {
  const { checkKql } = await loadKql();
  const { diagnostics, parameters, columns } = await checkKql(app, request);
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
  // With its columns known, a query's script needs no data, and writing it shows whether the query can be split.
  if (engine === 'spark' && columns) await kqlScript(app, request, undefined);
}
