/** KQL by the Log Analytics query API, for the clients that already speak it. */

import type { Context } from 'hono';
import {
  answerQuery,
  clientParameters,
  getParameters,
  postParameters,
  type QueryCall,
  queryBody,
} from '../query-api/answer-query.js';
import { answerBatch, batchBody, batchResponse } from '../query-api/batch.js';
import { asQueryApi, queryApiErrorSchema } from '../query-api/errors.js';
import { metadataOf, metadataResponse } from '../query-api/metadata.js';
import { otherParameters, refuseMisplaced } from '../query-api/other-parameters.js';
import { appScope, resourceScope, type Scope, workspaceScope } from '../query-api/scope.js';
import { tablesResponse } from '../query-api/tables.js';
import type { Route, RouteGroup } from '../route.js';
import { route } from '../route.js';

/** `path` has the parameter `id`, and `subject` completes "A KQL query over". */
function routesOf(path: string, scopeOf: (id: string) => Scope, subject: string): Route[] {
  const callOf = ({ req }: Context): Pick<QueryCall, 'scope' | 'prefer' | 'signal'> => ({
    scope: scopeOf(req.param('id') ?? ''),
    prefer: req.header('Prefer'),
    signal: req.raw.signal,
  });
  const querying = {
    path: `${path}/query`,
    summary: `A KQL query over ${subject}.`,
    others: otherParameters,
    response: tablesResponse,
  };
  const metadata = (method: Route['method']): Route =>
    route({
      method,
      path: `${path}/metadata`,
      summary: `The tables and saved functions of ${subject}.`,
      query: clientParameters,
      others: { ...otherParameters, description: 'Ignored.' },
      response: metadataResponse,
      answer: async ({ context, app, signal }) => context.json(await metadataOf(app, callOf(context).scope, signal)),
    });
  return [
    route({
      ...querying,
      method: 'GET',
      query: getParameters,
      answer: ({ context, app, rest, parameters: { query, ...parameters } }) =>
        answerQuery(app, { ...callOf(context), parameters, rest, body: { query } }),
    }),
    route({
      ...querying,
      method: 'POST',
      query: postParameters,
      body: queryBody,
      answer: ({ context, app, parameters, rest, body }) =>
        answerQuery(app, { ...callOf(context), parameters, rest, body }),
    }),
    metadata('GET'),
    metadata('POST'),
  ];
}

export const queryApiRoutes: RouteGroup = {
  segment: 'v1',
  access: 'function',
  isAlsoAtRoot: true,
  finish: asQueryApi,
  error: queryApiErrorSchema,
  routes: [
    ...routesOf('/v1/apps/:id', appScope, 'one app, by its appId or appName, or "all"'),
    ...routesOf('/v1/workspaces/:id', workspaceScope, 'every app, whatever the id'),
    ...routesOf('/v1/subscriptions/:id{.+}', resourceScope, 'a component or workspace, by the rest of its resource id'),
    route({
      method: 'POST',
      path: '/v1/$batch',
      summary: 'Several KQL queries over every app.',
      query: clientParameters,
      others: otherParameters,
      body: batchBody,
      response: batchResponse,
      answer: ({ context, app, rest, body }) => {
        refuseMisplaced(rest);
        return answerBatch(app, body, context.req.raw);
      },
    }),
  ],
};
