/**
 * With HTTP streams, the host sends an invocation by one way and its request by another, to a server that
 * `@azure/functions` runs. The library pairs the two by a header, and waits for ever if one is missing. That happens
 * when headers are too large or not ASCII, or when a caller sends that header itself. Here both waits get an end.
 */
import { subscribe } from 'node:diagnostics_channel';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { createRequire } from 'node:module';
import { SECOND } from '../shared/base/units.js';

const ID_HEADER = 'x-ms-invocation-id';
const guid = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
/** The host sends both parts at the same moment. */
const WAIT_SECONDS = 10;

/** The part of the worker's interface for libraries that is used here. */
interface WorkerCore {
  getProgrammingModel(): { getInvocationModel(context: unknown): { getArguments(): Promise<unknown> } };
}

const unclaimed = new Map<string, { response: ServerResponse; stopWaiting(): void }>();

/** Call it after a function has been registered, which makes the library the worker's programming model. */
export function limitStreamWaits(): void {
  // Node publishes a request here before the server's own listener sees it.
  subscribe('http.server.request.start', (message) => {
    const { request, response } = message as { request: IncomingMessage; response: ServerResponse };
    awaitInvocation(request, response);
  });

  // No hook runs before the library waits for the request, so the wait itself is wrapped.
  const core: WorkerCore = createRequire(import.meta.url)('@azure/functions-core');
  const model = core.getProgrammingModel();
  const getInvocationModel = model.getInvocationModel.bind(model);
  model.getInvocationModel = (context) => {
    const invocation = getInvocationModel(context);
    const getArguments = invocation.getArguments.bind(invocation);
    invocation.getArguments = () => awaitRequest(getArguments());
    return invocation;
  };
}

/** Marks a request as being answered, and gives the response that the library will write to. */
export function claimResponse(invocationId: string): ServerResponse | undefined {
  const entry = unclaimed.get(invocationId);
  unclaimed.delete(invocationId);
  entry?.stopWaiting();
  return entry?.response;
}

function awaitInvocation(request: IncomingMessage, response: ServerResponse): void {
  const id = request.headers[ID_HEADER];
  if (typeof id !== 'string') return;
  if (guid.test(id) && !unclaimed.has(id)) {
    unclaimed.set(id, { response, stopWaiting: whenOverdue(() => refuse(claimResponse(id))) });
    return;
  }
  // The library emits the id as an event, and an event named `error` would end the process.
  delete request.headers[ID_HEADER];
  refuse(response);
}

function awaitRequest<T>(arrival: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const message = `The request did not reach the worker. Its headers may pass 16 KB, not be ASCII, or include ${ID_HEADER}.`;
    arrival.then(resolve, reject).finally(whenOverdue(() => reject(new Error(message))));
  });
}

function refuse(response: ServerResponse | undefined): void {
  const text = `The request matches no invocation. Do not send the header ${ID_HEADER}.\n`;
  response?.writeHead(400, { 'Content-Type': 'text/plain' }).end(text);
}

/** Counts ticks, not time, so that a process that was busy still gets turns to read its sockets. Gives the way to cancel. */
function whenOverdue(act: () => void): () => void {
  let ticks = 0;
  const timer = setInterval(() => {
    if (++ticks < WAIT_SECONDS) return;
    clearInterval(timer);
    act();
  }, SECOND);
  return () => clearInterval(timer);
}
