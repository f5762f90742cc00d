import { join } from 'node:path';
import { SECOND } from '../base/clock.js';
import { shuttingDown } from '../base/errors.js';
import type { Statement } from '../duckdb/statement.js';
import type { RowSet } from '../model/result.js';
import type { Settings } from '../settings/index.js';
import type { Lake } from '../store/lake/lake.js';
import type { QuerySession, ReadOptions, TableNeed } from './needs.js';
import { EngineProcess, EngineStoppedError } from './process/engine-process.js';
import { type SessionOptions, withSession } from './process/remote-session.js';
import { cancelled, neverStarted, timedOut } from './query-errors.js';
import { QuerySlots } from './query-slots.js';
import { withTimeLimit } from './time-limit.js';
import { ViewBuilder } from './views.js';

type Use<T> = (session: QuerySession) => Promise<T>;

/** The result limit of `evaluate`, which is enough for the syntax tree of the longest statement. */
const EVALUATION_MEGABYTES = 64;
/** What Node and DuckDB may take beyond DuckDB's memory limit. A result takes about four times its JSON on top. */
const RUNTIME_MEGABYTES = 384;
/** Each of the other running queries can crash the shared engine process once, so a query gets several attempts. */
const ENGINE_ATTEMPTS = 4;

/** What a reader of items needs: the lake to see which there are, and the engine to query them. */
export interface LakeReader {
  readonly lake: Lake;
  readonly engine: Engine;
}

/** Runs queries over the lake, within the limits on time and concurrency. */
export class Engine {
  readonly #lake: Lake;
  readonly #folder: string;
  readonly #settings: Settings;
  readonly #views: ViewBuilder;
  readonly #slots: QuerySlots;
  readonly #running = new Map<AbortController, Promise<unknown>>();
  #process: EngineProcess | undefined;
  #processesStarted = 0;
  #isClosed = false;

  constructor(lake: Lake, folder: string, settings: Settings) {
    this.#lake = lake;
    this.#folder = folder;
    this.#settings = settings;
    this.#views = new ViewBuilder(lake);
    this.#slots = new QuerySlots(settings.BACKSIGHT_QUERY_CONCURRENCY);
  }

  /** `use` may run again from its start when compaction removes a file under it, or the engine is restarted. */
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
        this.#liveProcess();
        const views = await this.#views.build(needs, { pins, signal });
        return this.#inSession({ views, signal, resultMegabytes }, use);
      });
    const run = (signal: AbortSignal): Promise<T> =>
      this.#slots.run(signal, () => this.#lake.untilStable(tables, () => attempt(signal)));
    return this.#withinTime(run, options, () => started);
  }

  /** Runs a trusted statement that reads no table and takes no time, so it does not wait behind queries. */
  evaluate(statement: Statement): Promise<RowSet> {
    const options = { views: new Map(), resultMegabytes: EVALUATION_MEGABYTES };
    return this.#withinTime((signal) => this.#inSession({ ...options, signal }, (session) => session.query(statement)));
  }

  /** Cancels the queries, and resolves when they have stopped. */
  async close(): Promise<void> {
    this.#isClosed = true;
    for (const stop of this.#running.keys()) stop.abort(cancelled());
    await Promise.all(this.#running.values());
    await this.#process?.kill();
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

  async #inSession<T>(options: SessionOptions, use: Use<T>): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      options.signal.throwIfAborted();
      try {
        return await withSession(this.#liveProcess(), options, use);
      } catch (error) {
        if (!(error instanceof EngineStoppedError) || attempt === ENGINE_ATTEMPTS) throw error;
      }
    }
  }

  #liveProcess(): EngineProcess {
    if (this.#process?.isAlive) return this.#process;
    const { cache, files } = this.#lake.access;
    const { BACKSIGHT_QUERY_MEMORY_MB: memoryMegabytes, BACKSIGHT_QUERY_RESULT_MB: resultMegabytes } = this.#settings;
    const options = {
      folder: join(this.#folder, `queries-${++this.#processesStarted}`),
      readable: [cache.folder, ...(files.folder === undefined ? [] : [files.folder])],
      memoryMegabytes,
      processMegabytes: memoryMegabytes + RUNTIME_MEGABYTES + 4 * resultMegabytes,
      spillMegabytes: this.#settings.BACKSIGHT_QUERY_SPILL_MB,
    };
    // The two extra threads are for parsing statements, which does not wait for a query slot.
    this.#process = new EngineProcess(options, this.#settings.BACKSIGHT_QUERY_CONCURRENCY + 2);
    return this.#process;
  }
}

/** Rejects soon after the abort, so that the caller gets an answer even if a store call hangs and keeps the slot. */
function rejectAfterAbort(signal: AbortSignal): Promise<never> {
  return new Promise((_, reject) => {
    signal.addEventListener('abort', () => setTimeout(reject, 2 * SECOND, signal.reason).unref());
  });
}
