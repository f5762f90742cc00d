/** `$batch`: several queries, each with an answer or an error of its own. */

import { z } from 'zod';
import type { App } from '../../app/app.js';
import { BacksightError } from '../../base/errors.js';
import { quote } from '../../base/suggest.js';
import { MEGABYTE, SECOND } from '../../base/units.js';
import { timedOut } from '../../engine/query-errors.js';
import { checkInput, splitParameters } from '../parameters.js';
import { errorResponse } from '../problem.js';
import { contentTypes } from '../results.js';
import { answerQuery, getParameters, postParameters, type QueryCall, queryBody } from './answer-query.js';
import { asQueryApi } from './errors.js';
import { workspaceScope } from './scope.js';

const MOST_REQUESTS = 100;

const entry = z.looseObject({
  id: z.string(),
  workspace: z.string(),
  path: z.string().nullish().describe('/query, with the parameters of a GET.'),
  method: z.string().nullish().describe('GET or POST. Left out, it is POST when there is a body.'),
  headers: z.record(z.string(), z.string().nullable()).nullish(),
  body: z.unknown().optional().describe('As for a single query.'),
});

export const batchBody = z.looseObject({
  requests: z
    .array(entry)
    .max(MOST_REQUESTS, { error: `must hold at most ${MOST_REQUESTS} requests` })
    .refine(
      (requests) => new Set(requests.map(({ id }) => id)).size === requests.length,
      'must each have an id of their own',
    ),
});

export const batchResponse = z.object({
  responses: z
    .array(z.object({ id: z.string(), status: z.int(), body: z.looseObject({}) }))
    .describe('In the order of the requests.'),
});

/**
 * The queries run in turn, and share the time and size limits of one, so that a batch can hold an instance no longer
 * than any other request. The Node client ignores ids, and depends on the order.
 */
export async function answerBatch(
  app: App,
  { requests }: z.output<typeof batchBody>,
  request: Request,
): Promise<Response> {
  const { BACKSIGHT_QUERY_SECONDS: seconds, BACKSIGHT_QUERY_RESULT_MB: megabytes } = app.settings;
  const deadline = performance.now() + seconds * SECOND;
  let room = megabytes * MEGABYTE;

  const answer = async (each: z.output<typeof entry>): Promise<string> => {
    const timeoutMs = Math.round(deadline - performance.now());
    if (timeoutMs <= 0) throw timedOut(seconds * SECOND);
    const text = await (await answerQuery(app, { ...callOf(each), signal: request.signal, timeoutMs })).text();
    const bytes = Buffer.byteLength(text);
    if (bytes > room) {
      const message = `The results of the batch are larger than ${megabytes} MB together. Send this query by itself.`;
      throw new BacksightError('result_too_large', message);
    }
    room -= bytes;
    return text;
  };

  // The bodies are joined as text, because parsing them would round a long past 2^53.
  const responses: string[] = [];
  for (const each of requests) {
    const [status, body] = await answer(each).then(
      (text) => [200, text],
      async (error: unknown) => {
        const failed = await asQueryApi(errorResponse(error, request, app.log));
        return [failed.status, await failed.text()];
      },
    );
    responses.push(`{"id":${JSON.stringify(each.id)},"status":${status},"body":${body}}`);
  }
  return new Response(`{"responses":[${responses.join(',')}]}`, { headers: { 'Content-Type': contentTypes.json } });
}

function callOf({ workspace, path, method, headers, body }: z.output<typeof entry>): Omit<QueryCall, 'signal'> {
  const [route = '', ...search] = (path ?? '/query').split('?');
  const verb = method?.toUpperCase() ?? (body ? 'POST' : 'GET');
  if (!/^\/?query$/.test(route) || !['GET', 'POST'].includes(verb)) {
    const message = `A batch takes GET or POST of /query, not ${quote(`${verb} ${route}`)}.`;
    throw new BacksightError('not_found', message, { status: 404 });
  }
  const given = new URLSearchParams(search.join('?'));
  const common = {
    scope: workspaceScope(workspace),
    prefer: Object.entries(headers ?? {}).find(([name]) => name.toLowerCase() === 'prefer')?.[1],
  };
  if (verb === 'POST') {
    const { parameters, rest } = splitParameters(given, postParameters, true);
    return { ...common, parameters, rest, body: checkInput(queryBody, body) };
  }
  const { parameters, rest } = splitParameters(given, getParameters, true);
  return { ...common, parameters, rest, body: { query: parameters.query } };
}
