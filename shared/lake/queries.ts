import { join } from 'node:path';
import type { RowSet } from '../query/result.js';
import type { Settings } from '../settings.js';
import { SECOND } from '../support/clock.js';
import { lazy } from '../support/lazy.js';
import type { LakeContext } from './context.js';
import { QueryEngine } from './query-engine.js';
import { cancelled, explainFailure, neverStarted, timedOut } from './query-errors.js';
import { QuerySlots } from './query-slots.js';
import type { LakeSession, ReadOptions, Statement, TableNeed } from './reader.js';
import { Relations } from './relations.js';
import type { SessionOptions } from './session.js';
import { untilStable } from './stale-listing.js';

type Use<T> = (session: LakeSession) => Promise<T>;

const loadSession = lazy(() => import('./session.js'));

/** Holds the syntax tree of the longest statement. */
const EVALUATION_MEGABYTES = 64;

/** Runs reads within the limits on time and concurrency. */
export class Queries {
  readonly #context: LakeContext;
  readonly #settings: Settings;
  readonly #engine: QueryEngine;
  readonly #relations: Relations;
  readonly #slots: QuerySlots;
  readonly #running = new Map<AbortController, Promise<unknown>>();

  constructor(context: LakeContext, folder: string, settings: Settings) {
    const { folder: lakeFolder } = context.objects;
    const readable = [context.cache.folder, ...(lakeFolder === undefined ? [] : [lakeFolder])];
    this.#context = context;
    this.#settings = settings;
    this.#engine = new QueryEngine(join(folder, 'queries'), readable, settings);
    this.#relations = new Relations(context);
    this.#slots = new QuerySlots(settings.BACKSIGHT_QUERY_CONCURRENCY);
  }

  async read<T>(needs: readonly TableNeed[], use: Use<T>, options: ReadOptions): Promise<T> {
    const { timeoutMs = this.#settings.BACKSIGHT_QUERY_SECONDS * SECOND } = options;
    const stop = new AbortController();
    let started = false;
    const onTimeout = (): void => stop.abort(started ? timedOut(timeoutMs) : neverStarted());
    const timer = setTimeout(onTimeout, Math.min(timeoutMs, 2 ** 31 - 1));
    const cancel = (): void => stop.abort(cancelled());
    if (options.signal?.aborted) cancel();
    options.signal?.addEventListener('abort', cancel);
    const work = this.#slots.run(stop.signal, () => {
      started = true;
      const forget = (): void => {
        for (const { table } of needs) this.#context.listing.forget(table);
      };
      return untilStable(() => this.#attempt(needs, use, stop.signal), forget);
    });
    this.#running.set(
      stop,
      Promise.allSettled([work]).then(() => this.#running.delete(stop)),
    );
    try {
      return await Promise.race([work, abandonment(stop.signal)]);
    } catch (error) {
      throw stop.signal.aborted ? stop.signal.reason : explainFailure(error);
    } finally {
      clearTimeout(timer);
      options.signal?.removeEventListener('abort', cancel);
    }
  }

  evaluate(statement: Statement): Promise<RowSet> {
    const { signal } = new AbortController();
    return this.#engine.withWorkspace(new Map(), signal, (workspace) =>
      this.#inSession({ workspace, signal, resultMegabytes: EVALUATION_MEGABYTES }, (session) =>
        session.query(statement),
      ),
    );
  }

  /** Resolves when they have all stopped. */
  async cancelAll(): Promise<void> {
    for (const stop of this.#running.keys()) stop.abort(cancelled());
    await Promise.all(this.#running.values());
  }

  close(): void {
    this.#engine.close();
  }

  #attempt<T>(needs: readonly TableNeed[], use: Use<T>, signal: AbortSignal): Promise<T> {
    const resultMegabytes = this.#settings.BACKSIGHT_QUERY_RESULT_MB;
    return this.#context.cache.hold(async (hold) => {
      signal.throwIfAborted();
      const views = await this.#relations.define(needs, { hold, signal });
      return this.#engine.withWorkspace(views, signal, (workspace) =>
        this.#inSession({ workspace, signal, resultMegabytes }, use),
      );
    });
  }

  async #inSession<T>(options: Omit<SessionOptions, 'database'>, use: Use<T>): Promise<T> {
    const { Session } = await loadSession();
    const session = new Session({ ...options, database: this.#engine.database });
    try {
      return await use(session);
    } finally {
      await session.finish();
    }
  }
}

/** A store that hangs cannot be interrupted. Its query keeps its slot, but the caller is answered a second later. */
function abandonment(signal: AbortSignal): Promise<never> {
  return new Promise((_, reject) => {
    signal.addEventListener('abort', () => setTimeout(reject, SECOND, signal.reason).unref());
  });
}
