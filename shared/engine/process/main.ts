/** The engine process: the DuckDB that runs queries, behind the calls of `messages.ts`. */
import { statSync } from 'node:fs';
import { MEGABYTE } from '../../base/units.js';
import { explainFailure } from '../query-errors.js';
import { ConnectionPool } from './connection-pool.js';
import { type Allowance, type Call, type EngineOptions, type Reply, type Request, toSentError } from './messages.js';
import { Session } from './session.js';

const WATCH_EVERY_MS = 5;

const options = JSON.parse(process.argv[2] as string) as EngineOptions;
const pool = new ConnectionPool(options);
const sessions = new Map<number, { readonly session: Session; queue: Promise<unknown> }>();
let processMegabytes = Number.POSITIVE_INFINITY;

function carryOut(id: number, session: Session, call: Exclude<Call, { kind: 'interrupt' }>): Promise<unknown> {
  switch (call.kind) {
    case 'open':
      return session.open(call.views);
    case 'setViews':
      return session.setViews(call.views);
    case 'query':
      return session.query(call.statement, call.maxMegabytes, call.rowsAs);
    case 'cachedQuery':
      return session.cachedQuery(call.statement);
    case 'stream':
      return session.stream(call.statement);
    case 'nextBatch':
      return session.nextBatch();
    case 'saveParquet':
      return watchingSize(id, call, () => session.saveParquet(call.statement, call.file));
    case 'close':
      return session.close().finally(() => sessions.delete(id));
  }
}

/** DuckDB cannot be stopped within a row group, so the process exits if the file grows past its limit. */
async function watchingSize<T>(
  id: number,
  limit: { file: string; maxBytes: number },
  write: () => Promise<T>,
): Promise<T> {
  const watch = setInterval(() => {
    if ((statSync(limit.file, { throwIfNoEntry: false })?.size ?? 0) > limit.maxBytes)
      end({ overrun: 'file', session: id });
  }, WATCH_EVERY_MS);
  return write().finally(() => clearInterval(watch));
}

/** DuckDB's limit counts neither single values nor the planning of a statement, so the process watches its own size. */
async function watchingMemory<T>(work: () => Promise<T>): Promise<T> {
  const watch = setInterval(() => {
    if (ownMegabytes() > processMegabytes) end({ overrun: 'memory' });
  }, WATCH_EVERY_MS);
  return work().finally(() => clearInterval(watch));
}

function ownMegabytes(): number {
  return process.memoryUsage.rss() / MEGABYTE;
}

function send(reply: Reply): void {
  process.send?.(reply, undefined, undefined, () => {});
}

function end(overrun: Reply): void {
  process.send?.(overrun, undefined, undefined, die);
}

/** `process.exit` would wait for DuckDB's threads. */
function die(): void {
  process.kill(process.pid, 'SIGKILL');
}

function receive({ id, session: sessionId, call }: Request): void {
  if (call.kind === 'open') sessions.set(sessionId, { session: new Session(pool), queue: Promise.resolve() });
  const open = sessions.get(sessionId);
  if (!open || call.kind === 'interrupt') {
    open?.session.interrupt();
    send({ id, value: undefined });
    return;
  }
  open.queue = open.queue
    .then(() => watchingMemory(() => carryOut(sessionId, open.session, call)))
    .then(
      (value) => send({ id, value, ...(call.kind === 'close' && { megabytes: ownMegabytes() }) }),
      (error: unknown) => send({ id, error: toSentError(explainFailure(error)) }),
    );
}

process.on('message', (message: Request | Allowance) => {
  if ('call' in message) receive(message);
  else processMegabytes = message.processMegabytes;
});

process.on('disconnect', die);
if (!process.connected) die();
// Ctrl-C reaches the whole process group. The app decides when its queries end.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {});
