import type { ServerResponse } from 'node:http';
import { app, type HttpRequest, type HttpResponseInit, type InvocationContext } from '@azure/functions';
import type { Hono } from 'hono';
import { BacksightError } from '../shared/base/errors.js';
import { createApi } from '../shared/http/api.js';
import { MAX_BODY_BYTES } from '../shared/http/parameters.js';
import { problemResponse } from '../shared/http/problem.js';
import { routeGroups } from '../shared/http/routes/index.js';
import { invoke, log, open } from './runtime.js';
import { paced, readToEnd } from './stream-bodies.js';
import { claimResponse, limitStreamWaits } from './stream-requests.js';

// Without streams the host drops a chunked body, which .NET clients send, and holds several copies of each download.
app.setup({ enableHttpStream: true });

for (const group of routeGroups) {
  // A function serves its own routes only, so no spelling of a path can reach another's under a weaker key.
  const api = createApi([group], open, log);
  const register = (name: string, prefix: string): void =>
    app.http(name, {
      route: `${prefix}${group.segment}/{*rest}`,
      methods: ['GET', 'HEAD', 'POST', 'DELETE'],
      authLevel: group.access,
      handler: (request, context) => invoke(context, () => serve(api, request, context)),
    });
  // A function's own keys hang on its name. host.json sets no prefix, so that a route can lie at the root.
  const name = group.segment.replace(/\..*/, '');
  register(name, 'api/');
  if (group.isAlsoAtRoot) register(`${name}-root`, '');
}

limitStreamWaits();

async function serve(api: Hono, request: HttpRequest, { invocationId }: InvocationContext): Promise<HttpResponseInit> {
  const outgoing = claimResponse(invocationId);
  // A handler that throws sends no answer at all.
  const { status, headers, body } = await toStandard(request, outgoing).then(api.fetch, unreadable);
  return { status, headers: [...headers], body: body && outgoing ? paced(body, outgoing, log) : body };
}

async function toStandard({ url, method, headers, body }: HttpRequest, outgoing?: ServerResponse): Promise<Request> {
  // The library hides the body of a GET, which must be read all the same.
  if (!body && outgoing) await readToEnd(outgoing.req, 0);
  const bytes = body && (await readToEnd(body, MAX_BODY_BYTES));
  return new Request(url, { method, headers: [...headers], body: bytes, signal: outgoing && callerLeft(outgoing) });
}

/** The library has no signal for a caller who leaves, but the host then closes its connection to the worker. */
function callerLeft(outgoing: ServerResponse): AbortSignal {
  if (outgoing.destroyed) return AbortSignal.abort();
  const left = new AbortController();
  outgoing.once('close', () => outgoing.writableFinished || left.abort());
  return left.signal;
}

function unreadable(): Response {
  return problemResponse(new BacksightError('invalid_body', 'The body of the request broke off.'));
}
