/** The client of the parser's worker, which starts at first need and serves one query at a time. */
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import pLimit from 'p-limit';
import { systemCode } from '../../base/errors.js';
import { packageFile } from '../../base/package-files.js';
import { KqlError, tooComplex } from '../faults.js';
import type { ParsedKql, ParseReply, ParseRequest } from './messages.js';

/** Binding can take exponential time, and other queries wait meanwhile. This leaves room for a slow start. */
const LONGEST_SECONDS = 20;

const inTurn = pLimit(1);
let running: Worker | undefined;

/** Throws a `KqlError` for a query that is not valid or not allowed, and the signal's reason as soon as it fires. */
export async function parseKql(request: ParseRequest, signal: AbortSignal): Promise<ParsedKql> {
  signal.throwIfAborted();
  const reply = await new Promise<ParseReply>((resolve, reject) => {
    signal.addEventListener('abort', () => reject(signal.reason), { once: true });
    inTurn(() => ask(request, signal)).then(resolve, reject);
  });
  if ('faults' in reply) throw new KqlError(...reply.faults);
  return reply;
}

/**
 * A caller that gives up does not stop the worker at once: an editor cancels requests all the time, and a short time
 * limit would otherwise never see the worker's start completed.
 */
async function ask(request: ParseRequest, signal: AbortSignal): Promise<ParseReply> {
  signal.throwIfAborted();
  const isWarm = running !== undefined;
  running ??= start();
  const worker = running;
  const stop = new AbortController();
  const timers = [setTimeout(() => stop.abort(), LONGEST_SECONDS * 1000)];
  const onAbandoned = (): number => timers.push(setTimeout(() => stop.abort(), isWarm ? 1000 : 8000).unref());
  signal.addEventListener('abort', onAbandoned, { once: true });
  try {
    worker.postMessage(request);
    const [reply] = await once(worker, 'message', { signal: stop.signal });
    return reply as ParseReply;
  } catch (error) {
    running = undefined;
    void worker.terminate();
    if (stop.signal.aborted) {
      const [fault] = tooComplex(`it was not analysed within ${LONGEST_SECONDS} s`).faults;
      throw new KqlError({ ...fault, isTemporary: true });
    }
    throw systemCode(error) === 'ERR_WORKER_OUT_OF_MEMORY' ? tooComplex('analysing it takes too much memory') : error;
  } finally {
    signal.removeEventListener('abort', onAbandoned);
    timers.forEach(clearTimeout);
    worker.unref();
  }
}

function start(): Worker {
  const worker = new Worker(packageFile('dist/shared/kql/parser/worker.js'), {
    // The flags of the main thread, such as a loader or --input-type, may not suit a worker.
    execArgv: [],
    resourceLimits: { maxOldGenerationSizeMb: 384 },
  });
  const forget = (): void => {
    if (running === worker) running = undefined;
  };
  return worker.on('error', forget).on('exit', forget);
}
