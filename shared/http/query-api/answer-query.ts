/** One request, whether it comes alone or in a batch. */
import { z } from 'zod';
import type { App } from '../../app/app.js';
import { intersectRanges } from '../../base/time-range.js';
import { SECOND } from '../../base/units.js';
import { timespanRange } from '../../kql/timespan.js';
import { withWarnings } from '../kql-results.js';
import type { SplitParameters } from '../parameters.js';
import { contentTypes } from '../results.js';
import { refuseMisplaced } from './other-parameters.js';
import { parsePrefer, renderOf, statisticsOf } from './prefer.js';
import { runEach } from './run-each.js';
import { resourceScope, type Scope } from './scope.js';
import { tablesBody } from './tables.js';

const query = z.string().describe('One KQL query, or several with semicolons between them.');
const timespan = z.string().describe('Narrows every table: P1D, start/end, start/duration or duration/end.');

/** The portal's export to Power BI puts its headers in the address. */
export const clientParameters = z.object({
  prefer: z.string().optional().describe('As the header Prefer.'),
});
export const postParameters = clientParameters.extend({ timespan: timespan.optional() });
export const getParameters = postParameters.extend({ query });

/** Clients send nulls, and members of their own. */
export const queryBody = z.looseObject({
  query,
  timespan: timespan.nullish(),
  applications: z
    .array(z.string())
    .max(100, { error: 'must name at most 100 apps' })
    .nullish()
    .describe('Further apps to include.'),
  resources: z
    .array(z.string())
    .max(100, { error: 'must name at most 100 resources' })
    .nullish()
    .describe('Further components or workspaces to include, by resource id.'),
  workspaces: z.array(z.string()).nullish().describe('Any workspace stands for the items of every app.'),
});

export interface QueryCall {
  readonly scope: Scope;
  readonly parameters: z.output<typeof postParameters>;
  /** The parameters of the address that the API does not name. */
  readonly rest: SplitParameters<unknown>['rest'];
  readonly body: z.output<typeof queryBody>;
  readonly prefer: string | null | undefined;
  readonly signal: AbortSignal;
  /** A limit below that of the settings. */
  readonly timeoutMs?: number;
}

/** The whole result is in hand before the answer starts, so a failure is always an error and never a part. */
export async function answerQuery(app: App, call: QueryCall): Promise<Response> {
  refuseMisplaced(call.rest);
  const started = performance.now();
  const { scope, parameters, body, signal, timeoutMs = app.settings.BACKSIGHT_QUERY_SECONDS * SECOND } = call;
  const preferred = parsePrefer([call.prefer, parameters.prefer].join());
  const options = { signal, timeoutMs: Math.min(timeoutMs, preferred.waitMillis) };
  const now = app.clock();
  // As in Log Analytics, a timespan in the address and one in the body both apply.
  const range = [parameters.timespan, body.timespan]
    .map((each) => (each ? timespanRange(each, now) : {}))
    .reduce(intersectRanges);
  const request = { text: body.query, dialect: scope.dialect, range, app: appsOf(call) };

  const results = await runEach(app, request, now, options);
  const json = tablesBody(results.earlier, results.last, {
    ...(preferred.render && { render: renderOf(results.render) }),
    ...(preferred.statistics && { statistics: statisticsOf(performance.now() - started, results.rowCounts) }),
  });
  return withWarnings(new Response(json, { headers: { 'Content-Type': contentTypes.json } }), results.warnings);
}

/** Undefined for every app. */
function appsOf({ scope, body }: QueryCall): string[] | undefined {
  if (scope.app === undefined || body.workspaces?.length) return undefined;
  const apps = [scope.app, ...(body.applications ?? []), ...(body.resources ?? []).map((id) => resourceScope(id).app)];
  return apps.every((app) => app !== undefined) ? apps : undefined;
}
