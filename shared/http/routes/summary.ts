import { hash } from 'node:crypto';
import type { Context } from 'hono';
import { z } from 'zod';
import { cursorTime, decodeCursor, encodeCursor } from '../../base/cursor.js';
import { invalidParameter } from '../../base/suggest.js';
import { resolveRange, timeParameters } from '../../base/time-range.js';
import { requireTable } from '../../model/field.js';
import { statsSince } from '../../model/result.js';
import { filterParameters, parseFilters } from '../../read/items/filter-parser.js';
import { withSparkAdvice } from '../../read/spark/advice.js';
import { summaryScript } from '../../read/spark/scripts.js';
import { parseShape, summaryParameters } from '../../read/summary/request.js';
import { summarize, summaryQuery } from '../../read/summary/summarize.js';
import { explainParameter, explanation } from '../explanation.js';
import { integerParameter, splitParameters } from '../parameters.js';
import { resultParameters, resultResponse, resultSchema } from '../results.js';
import type { RouteGroup } from '../route.js';
import { type Checked, route } from '../route.js';
import { formatOrScript, scriptLocation, scriptResponse } from '../spark-script.js';

const pageParameters = {
  limit: integerParameter(1, 1_000_000).optional().describe('At most this many rows; next is set when there are more.'),
  cursor: z.string().optional().describe('The next of the page before.'),
  ...resultParameters,
  format: formatOrScript,
  explain: explainParameter,
};

const query = z.object({ ...summaryParameters.shape, ...timeParameters, ...pageParameters });

/** Only a script takes this. In any other summary, `location` is a filter on the column of that name. */
const scriptParameters = z.object({ location: scriptLocation });

/** The rows of the earlier pages, and the time of the first, so that `last` means the same on every page. */
const cursorValues = z.tuple([z.int().min(0), cursorTime]);

export const summaryRoutes: RouteGroup = {
  segment: 'summary',
  access: 'function',
  routes: [
    route({
      method: 'GET',
      path: '/summary/:table',
      summary: 'Counts and measures items by column and by time, weighted for sampling. Takes filters.',
      query,
      response: resultSchema,
      mediaTypes: ['text/plain'],
      others: filterParameters,
      answer,
    }),
  ],
};

async function answer({ context, app, parameters, rest, signal }: Checked<z.output<typeof query>>): Promise<Response> {
  const started = performance.now();
  const table = requireTable(context.req.param('table') ?? '');
  const { format, formulas } = parameters;
  const script = format === 'pyspark' ? splitParameters(new URLSearchParams(rest), scriptParameters, true) : undefined;
  const filter = parseFilters(table, script?.rest ?? rest, Object.keys(query.shape));
  const shape = parseShape(table, parameters);

  if (script && parameters.cursor) throw invalidParameter('cursor', 'cannot be combined with format=pyspark');
  const explains = parameters.explain === 'true';
  if (script && explains) throw invalidParameter('explain', 'cannot be combined with format=pyspark');
  const scope = scopeOf(table.name, context);
  const [offset, now] = parameters.cursor ? decodeCursor(scope, cursorValues, parameters.cursor) : [0, app.clock()];
  const request = { ...shape, table, filter, range: resolveRange(parameters, now), offset, limit: parameters.limit };
  if (format === 'pyspark')
    return scriptResponse(await summaryScript(app, request, script?.parameters.location, { signal }));
  if (explains) {
    const statement = await summaryQuery(app.engine, request, { signal });
    return resultResponse(await explanation(app.engine, statement, started), { format, formulas });
  }
  const { columns, rows, more } = await withSparkAdvice(app.settings, summarize(app.engine, request, { signal }));
  const next = more ? encodeCursor(scope, [offset + rows.length, Math.floor(now)]) : null;
  return resultResponse({ columns, rows, next, stats: statsSince(started, 'lake') }, { format, formulas });
}

/** A digest of the parameters that must stay the same from page to page, so that another summary refuses the cursor. */
function scopeOf(table: string, context: Context): string {
  const parameters = new URL(context.req.url).searchParams;
  for (const name of [...Object.keys(pageParameters), 'code']) parameters.delete(name);
  parameters.sort();
  return hash('sha256', `${table}?${parameters}`, 'base64url').slice(0, 12);
}
