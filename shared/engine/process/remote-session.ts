import { randomUUID } from 'node:crypto';
import { rename, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { SECOND } from '../../base/units.js';
import type { RowSet } from '../../model/result.js';
import type { QuerySession, Views } from '../needs.js';
import { type EngineProcess, FileTooLargeError } from './engine-process.js';
import type { Call } from './messages.js';

export interface SessionOptions {
  readonly views: Views;
  readonly signal: AbortSignal;
  readonly resultMegabytes: number;
}

export interface RemoteSession extends QuerySession {
  /** Replaces all of the session's views. */
  setViews(views: Views): Promise<void>;
}

/** How long a statement may take to obey an interrupt before its process is killed. */
const GRACE = SECOND;

let sessions = 0;

/** Lends a session of the engine process. After `signal` fires, its statements stop within the grace period. */
export async function withSession<T>(
  engine: EngineProcess,
  { views, signal, resultMegabytes }: SessionOptions,
  use: (session: RemoteSession) => Promise<T>,
): Promise<T> {
  signal.throwIfAborted();
  const id = ++sessions;
  let running = 0;
  let killer: NodeJS.Timeout | undefined;
  const call = async <R>(message: Call): Promise<R> => {
    signal.throwIfAborted();
    running++;
    return engine.call<R>(id, message).finally(() => running--);
  };
  const interrupt = (): void => {
    engine.call(id, { kind: 'interrupt' }).catch(() => {});
    killer = setTimeout(() => running > 0 && engine.kill(), GRACE);
  };
  signal.addEventListener('abort', interrupt, { once: true });
  try {
    await call({ kind: 'open', views });
    return await use({
      setViews: (others) => call({ kind: 'setViews', views: others }),
      query: (statement, rowsAs) => call({ kind: 'query', statement, maxMegabytes: resultMegabytes, rowsAs }),
      cachedQuery: (statement) => call({ kind: 'cachedQuery', statement }),
      async *stream(statement) {
        let next = call<RowSet | undefined>({ kind: 'stream', statement });
        for (let batch = await next; batch; batch = await next) {
          // The engine works on the next batch while the caller takes this one. A caller who leaves ignores its failure.
          next = call({ kind: 'nextBatch' });
          next.catch(() => {});
          yield batch;
        }
      },
      async saveParquet(statement, target, maxBytes) {
        // The engine may write only in its own folder.
        const file = join(engine.folder, randomUUID());
        try {
          const rows = await call<number>({ kind: 'saveParquet', statement, file, maxBytes });
          if ((await stat(file)).size > maxBytes) throw new FileTooLargeError();
          await rename(file, target);
          return rows;
        } finally {
          await rm(file, { force: true });
        }
      },
    });
  } finally {
    // DuckDB may still be computing an abandoned stream, so the grace period applies to closing too.
    running++;
    if (signal.aborted) killer?.refresh();
    await engine.call(id, { kind: 'close' }).catch(() => {});
    signal.removeEventListener('abort', interrupt);
    clearTimeout(killer);
  }
}
