import { SECOND } from '../base/clock.js';
import { shuttingDown } from '../base/errors.js';
import type { Statement } from '../duckdb/statement.js';
import type { RowSet } from '../model/result.js';
import type { Settings } from '../settings/index.js';
import type { Lake } from '../store/lake/lake.js';
import type { ReadOptions, TableNeed } from './needs.js';
import { Supervisor, type Use } from './process/supervisor.js';
import { cancelled, neverStarted, timedOut } from './query-errors.js';
import { QuerySlots } from './query-slots.js';
import { withTimeLimit } from './time-limit.js';
import { ViewBuilder } from './views.js';

/** The result limit of `evaluate`, which is enough for the syntax tree of the longest statement. */
const EVALUATION_MEGABYTES = 64;

/** What a reader of items needs: the lake to see which there are, and the engine to query them. */
export interface LakeReader {
  readonly lake: Lake;
  readonly engine: Engine;
}

/** Runs queries over the lake, within the limits on time and concurrency. */
export class Engine {
  readonly #lake: Lake;
  readonly #settings: Settings;
  readonly #views: ViewBuilder;
  readonly #slots: QuerySlots;
  readonly #running = new Map<AbortController, Promise<unknown>>();
  readonly #supervisor: Supervisor;
  #isClosed = false;

  constructor(lake: Lake, folder: string, settings: Settings) {
    this.#lake = lake;
    this.#settings = settings;
    this.#views = new ViewBuilder(lake);
    this.#slots = new QuerySlots(settings.BACKSIGHT_QUERY_CONCURRENCY);
    const { cache, files } = lake.access;
    const readable = [cache.folder, ...(files.folder === undefined ? [] : [files.folder])];
    this.#supervisor = new Supervisor(folder, readable, settings);
  }

  /**
   * `use` may run again from its start: when compaction removes a file under it, or when memory or the engine process
   * gives out. It should not wait for another read, which may be waiting to run alone.
   */
  read<T>(needs: readonly TableNeed[], use: Use<T>, options: ReadOptions = {}): Promise<T> {
    const { cache } = this.#lake.access;
    const resultMegabytes = this.#settings.BACKSIGHT_QUERY_RESULT_MB;
    const tables = needs.map(({ table }) => table);
    let started = false;
    const attempt = (signal: AbortSignal): Promise<T> =>
      cache.withPins(async (pins) => {
        started = true;
        signal.throwIfAborted();
        // Start the process now, so that its start-up overlaps with listing and fetching the files.
        this.#supervisor.start();
        const views = await this.#views.build(needs, { pins, signal });
        return this.#supervisor.run({ views, signal, resultMegabytes }, use);
      });
    const run = (signal: AbortSignal): Promise<T> =>
      this.#slots.run(signal, () => this.#lake.untilStable(tables, () => attempt(signal)));
    return this.#withinTime(run, options, () => started);
  }

  /** Runs a trusted statement that reads no table and takes no time, so it does not wait behind queries. */
  evaluate(statement: Statement): Promise<RowSet> {
    const options = { views: new Map(), resultMegabytes: EVALUATION_MEGABYTES };
    return this.#withinTime((signal) =>
      this.#supervisor.runAtOnce({ ...options, signal }, (session) => session.query(statement)),
    );
  }

  /** Cancels the queries, and resolves when they have stopped. */
  async close(): Promise<void> {
    this.#isClosed = true;
    for (const stop of this.#running.keys()) stop.abort(cancelled());
    await Promise.all(this.#running.values());
    await this.#supervisor.close();
  }

  async #withinTime<T>(
    start: (signal: AbortSignal) => Promise<T>,
    options: ReadOptions = {},
    hasStarted = (): boolean => true,
  ): Promise<T> {
    const { timeoutMs = this.#settings.BACKSIGHT_QUERY_SECONDS * SECOND } = options;
    if (this.#isClosed) throw shuttingDown();
    const timeoutError = (): Error => (hasStarted() ? timedOut(timeoutMs) : neverStarted());
    return withTimeLimit({ ...options, timeoutMs }, timeoutError, (stop) => {
      const work = start(stop.signal);
      const ended = Promise.allSettled([work]).then(() => this.#running.delete(stop));
      this.#running.set(stop, ended);
      return Promise.race([work, rejectAfterAbort(stop.signal)]);
    });
  }
}

/** Rejects soon after the abort, so that the caller gets an answer even if a store call hangs and keeps the slot. */
function rejectAfterAbort(signal: AbortSignal): Promise<never> {
  return new Promise((_, reject) => {
    signal.addEventListener('abort', () => setTimeout(reject, 2 * SECOND, signal.reason).unref());
  });
}
