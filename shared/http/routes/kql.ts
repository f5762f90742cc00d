import { z } from 'zod';
import { invalidParameter } from '../../base/suggest.js';
import { resolveRange, timeParameters } from '../../base/time-range.js';
import { DAY, HOUR, MINUTE, SECOND } from '../../base/units.js';
import { kqlPowerQuery } from '../../read/output/kql-m-code.js';
import { withFunctions } from '../../read/saved/kql-functions.js';
import { loadKql } from '../../read/saved/kql-library.js';
import { withSparkAdvice } from '../../read/spark/advice.js';
import { kqlScript } from '../../read/spark/scripts.js';
import { explainParameter, explanation } from '../explanation.js';
import { kqlResponse, kqlResultSchema } from '../kql-results.js';
import { integerParameter } from '../parameters.js';
import { publicBaseUrl } from '../public-url.js';
import { resultParameters, resultResponse } from '../results.js';
import type { Checked, RouteGroup } from '../route.js';
import { formatOrCode, refuseStrayLocation, scriptLocation, scriptResponse } from '../spark-script.js';
import { statementRoutes, type Values } from '../statement-routes.js';
import { kqlEditorRoutes } from './kql-editor.js';

const query = integerParameter(1, 1000).optional().describe('Which query to answer, from 1, if the text has several.');
const options = z.object({
  ...timeParameters,
  ...resultParameters,
  format: formatOrCode,
  location: scriptLocation,
  explain: explainParameter,
  query,
});

const queryRoutes = statementRoutes(
  {
    path: '/kql',
    q: z.string().describe('One KQL query. "declare query_parameters" names the values that it takes.'),
    options,
    others: { name: 'parameters', description: 'param.name=value for each parameter that the query declares.' },
    response: kqlResultSchema,
    mediaTypes: ['text/plain'],
  },
  {
    GET: 'The result of one KQL query over the tables.',
    POST: 'The result of one KQL query that is sent, with its parameters, as JSON.',
  },
  answer,
);

export const kqlRoutes: RouteGroup = {
  segment: 'kql',
  access: 'function',
  routes: [...queryRoutes, ...kqlEditorRoutes],
};

async function answer(call: Checked<z.output<typeof options>>, text: string, values: Values): Promise<Response> {
  const { context, app, parameters, signal } = call;
  const twice = values.find(([name], index) => values.findIndex(([other]) => other === name) < index);
  if (twice) throw invalidParameter(`param.${twice[0]}`, 'is given more than once');
  refuseStrayLocation(parameters);
  const limits = { signal };
  const range = resolveRange(parameters, app.clock());
  const asked = { text, query: parameters.query, params: Object.fromEntries(values), range };
  const request = await withFunctions(app, asked, limits);
  const { explainKql, runKql } = await loadKql();
  const { format, formulas } = parameters;
  if (parameters.explain === 'true' && (format === 'powerquery' || format === 'pyspark'))
    throw invalidParameter('explain', `cannot be combined with format=${format}`);
  if (format === 'pyspark') return scriptResponse(await kqlScript(app, request, parameters.location, limits));
  if (format === 'powerquery') {
    // A wrong query should fail here, and not in Power BI.
    await explainKql(app, request, limits);
    const source = { baseUrl: publicBaseUrl(context, app.settings), path: 'kql', incremental: false };
    return context.text(kqlPowerQuery({ ...source, kql: text, parameters: repeated(parameters, values) }));
  }
  if (parameters.explain === 'true') {
    const started = performance.now();
    const compiled = await explainKql(app, request, limits);
    return resultResponse(await explanation(app.engine, compiled, started), { format, formulas });
  }
  return kqlResponse(await withSparkAdvice(app.settings, runKql(app, request, limits)), { format, formulas });
}

/** What a later request must send to ask the same. `last` stays relative, so that each refresh moves on. */
function repeated({ from, to, last, query }: z.output<typeof options>, values: Values): Record<string, string> {
  return {
    ...(from && { from }),
    ...(to && { to }),
    ...(last && { last: formatDuration(last) }),
    ...(query && { query: String(query) }),
    ...Object.fromEntries(values.map(([name, value]) => [`param.${name}`, String(value)])),
  };
}

function formatDuration(millis: number): string {
  const units = Object.entries({ w: 7 * DAY, d: DAY, h: HOUR, m: MINUTE });
  const [unit, length] = units.find(([, each]) => millis % each === 0) ?? ['s', SECOND];
  return `${millis / length}${unit}`;
}
