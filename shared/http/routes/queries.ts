import type { Context } from 'hono';
import { z } from 'zod';
import type { App } from '../../app/app.js';
import { invalidParameter } from '../../base/suggest.js';
import { resolveRange, timeParameters } from '../../base/time-range.js';
import { type TimeRange, timestampFromMillis } from '../../base/timestamp.js';
import { kqlPowerQuery } from '../../read/output/kql-m-code.js';
import { type PowerQuerySource, powerQuery } from '../../read/output/m-code.js';
import { languages } from '../../read/saved/folders.js';
import { loadKql, type SavedKql } from '../../read/saved/kql-library.js';
import { listQueries, requireQuery, type SavedQuery } from '../../read/saved/library.js';
import { parameterDescription } from '../../read/saved/query-file.js';
import { parameterSchemas, type SavedSql, sqlRequestOf } from '../../read/saved/saved-query.js';
import { withSparkAdvice } from '../../read/spark/advice.js';
import { kqlScript } from '../../read/spark/scripts.js';
import { runSql } from '../../sql/run-sql.js';
import { kqlResponse } from '../kql-results.js';
import { readParameters } from '../parameters.js';
import { publicBaseUrl } from '../public-url.js';
import { resultParameters, resultResponse, resultSchema } from '../results.js';
import type { RouteGroup } from '../route.js';
import { route } from '../route.js';
import { formatOrCode, refuseStrayLocation, scriptLocation, scriptResponse } from '../spark-script.js';

const commonParameters = z.object({
  ...timeParameters,
  ...resultParameters,
  format: formatOrCode,
  location: scriptLocation,
});

type Values = z.output<typeof commonParameters>;

const listing = z.object({
  queries: z.array(
    z.object({
      name: z.string(),
      description: z.string(),
      origin: z.enum(['built-in', 'custom']),
      parameters: z.array(parameterDescription),
      language: z.enum(languages),
      sql: z.string().optional().describe('The text of a SQL query.'),
      kql: z.string().optional().describe('The text of a KQL query.'),
      function: z.string().nullish().describe('The name by which other KQL calls a KQL query.'),
    }),
  ),
  broken: z.array(z.object({ name: z.string(), error: z.string() })),
});

export const queriesRoutes: RouteGroup = {
  segment: 'queries',
  access: 'function',
  routes: [
    route({
      method: 'GET',
      path: '/queries',
      summary: 'Lists the saved queries with their parameters, and the broken ones with their faults.',
      response: listing,
      answer: async ({ context, app }) => context.json(listing.parse(await listQueries(app))),
    }),
    {
      method: 'GET',
      path: '/queries/:name',
      summary: 'The result of a saved query. It also takes the parameters that /queries lists for it.',
      query: commonParameters,
      others: { name: 'parameters', description: "The query's own parameters, which GET /queries describes." },
      response: resultSchema,
      mediaTypes: ['text/plain'],
      handle: answerQuery,
    },
  ],
};

/** Building a schema takes about a millisecond, so the last one of each query is kept. */
const schemas = new Map<string, { parameters: string; schema: typeof commonParameters }>();

function schemaOf(query: SavedQuery): typeof commonParameters {
  const parameters = JSON.stringify(query.parameters);
  const known = schemas.get(query.name);
  if (known?.parameters === parameters) return known.schema;
  const own = query.language === 'sql' ? parameterSchemas(query) : textSchemas(query);
  // A query's own `location` keeps its meaning.
  const { location, ...reserved } = commonParameters.shape;
  const schema = z.object({ location, ...own, ...reserved });
  schemas.set(query.name, { parameters, schema });
  return schema;
}

/** The translation reads each value as a literal of its declared type, and fills in the defaults. */
function textSchemas({ parameters }: SavedKql): Record<string, z.ZodType> {
  return Object.fromEntries(
    parameters.map(({ name, required }) => [name, required ? z.string() : z.string().optional()]),
  );
}

async function answerQuery(context: Context, open: () => Promise<App>): Promise<Response> {
  const app = await open();
  const query = await requireQuery(app, context.req.param('name') ?? '');
  const values = readParameters(context, schemaOf(query));
  if (!query.parameters.some(({ name }) => name === 'location')) refuseStrayLocation(values);
  else if (values.format === 'pyspark')
    throw invalidParameter('location', "is both this query's and that of format=pyspark. Send the query to /kql");
  return query.language === 'sql' ? answerSql(context, app, query, values) : answerKql(context, app, query, values);
}

async function answerSql(context: Context, app: App, query: SavedSql, values: Values): Promise<Response> {
  const range = resolveRange(values, app.clock());
  const options = { signal: context.req.raw.signal };
  const { format, formulas } = values;
  if (format === 'pyspark') throw invalidParameter('format', 'can be pyspark only for KQL, and this query is SQL');
  if (format !== 'powerquery') {
    return resultResponse(await runSql(app, sqlRequestOf(query, values, range), options), { format, formulas });
  }
  // An empty range gives the columns at little cost.
  const now = timestampFromMillis(app.clock());
  const { columns } = await runSql(app, sqlRequestOf(query, values, { from: now, to: now }), options);
  return context.text(powerQuery({ ...sourceOf(context, app, query, range), columns }));
}

async function answerKql(context: Context, app: App, query: SavedKql, values: Values): Promise<Response> {
  const range = resolveRange(values, app.clock());
  const given = Object.entries(context.req.query()).filter(([name]) =>
    query.parameters.some((each) => each.name === name),
  );
  const request = { text: query.kql, functions: query.calls, params: Object.fromEntries(given), range };
  const options = { signal: context.req.raw.signal };
  const { format, formulas } = values;
  if (format === 'pyspark') return scriptResponse(await kqlScript(app, request, values.location, options));
  const { explainKql, runKql } = await loadKql();
  if (format !== 'powerquery')
    return kqlResponse(await withSparkAdvice(app.settings, runKql(app, request, options)), { format, formulas });
  // A wrong value should fail here, and not in Power BI.
  await explainKql(app, request, options);
  return context.text(kqlPowerQuery(sourceOf(context, app, query, range)));
}

function sourceOf(context: Context, app: App, query: SavedQuery, range: TimeRange): Omit<PowerQuerySource, 'columns'> {
  const { code: _key, format: _format, formulas: _formulas, ...parameters } = context.req.query();
  const baseUrl = publicBaseUrl(context, app.settings);
  return { baseUrl, path: `queries/${query.name}`, parameters, incremental: !range.from && !range.to };
}
