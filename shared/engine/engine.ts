import { BacksightError, shuttingDown } from '../base/errors.js';
import { SECOND } from '../base/units.js';
import type { Statement } from '../duckdb/statement.js';
import type { RowSet } from '../model/result.js';
import type { TableNeed } from '../model/table-need.js';
import type { Settings } from '../settings/index.js';
import type { SplitPlan } from '../split/plan.js';
import { type Query, type SplitOptions, splitQuery } from '../split/split-query.js';
import type { Lake } from '../store/lake/lake.js';
import { macros } from './macros.js';
import type { QuerySession, ReadOptions } from './needs.js';
import { Supervisor } from './process/supervisor.js';
import { cancelled, neverStarted, OutOfMemoryError, timedOut } from './query-errors.js';
import { QuerySlots } from './query-slots.js';
import { type SplitContext, splitLimits } from './split/context.js';
import { narrowedSession, splitSession } from './split/sessions.js';
import { fitsCache, listFiles, overfillsCache, type TableFiles } from './table-files.js';
import { withTimeLimit } from './time-limit.js';
import { ViewBuilder } from './views.js';

type Use<T> = (session: QuerySession) => Promise<T>;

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
    this.#views = new ViewBuilder(lake.access);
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
    const tables = needs.map(({ table }) => table);
    let started = false;
    const attempt = async (signal: AbortSignal): Promise<T> => {
      started = true;
      signal.throwIfAborted();
      // Start the process now, so that its start-up overlaps with listing and fetching the files.
      this.#supervisor.start();
      const listed = await listFiles(this.#lake, needs);
      this.#views.tidy(listed);
      return this.#readListed(listed, use, { ...options, signal });
    };
    const run = (signal: AbortSignal): Promise<T> =>
      this.#slots.run(signal, () => this.#lake.untilStable(tables, () => attempt(signal)));
    return this.#withinTime(run, options, () => started);
  }

  /** How a statement that Backsight wrote would run batch by batch. No item is read. */
  async planSplit(query: Query, options?: SplitOptions): Promise<SplitPlan> {
    return { ...(await splitQuery((statement) => this.evaluate(statement), query, options)), macros };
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

  async #readListed<T>(listed: TableFiles[], use: Use<T>, options: ReadOptions & { signal: AbortSignal }): Promise<T> {
    const { split = 'never', signal, onEstimate } = options;
    if (split === 'never') {
      if (!overfillsCache(this.#lake, listed)) return this.#readWhole(listed, use, signal);
      return this.#inBatches(signal, async (context) => use(await narrowedSession(context, listed)));
    }
    if (split === 'if needed' && (await fitsCache(this.#lake, listed))) {
      try {
        return await this.#readWhole(listed, use, signal);
      } catch (error) {
        if (listed.length === 0 || !isLackOfRoom(error)) throw error;
      }
    }
    const needs = listed.flatMap((files) => files.needs);
    const plan = (statement: Statement): Promise<SplitPlan> =>
      this.planSplit({ statement, needs }, { mayEstimate: onEstimate !== undefined });
    return this.#inBatches(signal, (context) => use(splitSession(context, listed, plan, options)));
  }

  #readWhole<T>(listed: readonly TableFiles[], use: Use<T>, signal: AbortSignal): Promise<T> {
    return this.#lake.access.cache.withPins(async (pins) => {
      const views = await this.#views.build(listed, { pins, signal });
      return this.#supervisor.run({ views, signal, resultMegabytes: this.#settings.BACKSIGHT_QUERY_RESULT_MB }, use);
    });
  }

  /** The limit on partial rows supposes keys of a usual length. If memory runs out even so, it is tried with less. */
  async #inBatches<T>(signal: AbortSignal, work: (context: SplitContext) => Promise<T>): Promise<T> {
    const { cache } = this.#lake.access;
    const options = { views: new Map(), signal, resultMegabytes: this.#settings.BACKSIGHT_QUERY_RESULT_MB };
    const shared = { cache, signal, views: this.#views, ...splitLimits(this.#settings) };
    const run = (mostRows: number): Promise<T> =>
      this.#supervisor.run(options, (session) =>
        cache.withOverdraft((pins) => work({ ...shared, mostRows, session, pins })),
      );
    try {
      return await run(shared.mostRows);
    } catch (error) {
      if (!(error instanceof OutOfMemoryError)) throw error;
      return run(shared.mostRows / 8);
    }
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

function isLackOfRoom(error: unknown): boolean {
  if (error instanceof OutOfMemoryError) return true;
  return error instanceof BacksightError && ['query_too_large', 'cache_busy'].includes(error.code);
}

/** Rejects soon after the abort, so that the caller gets an answer even if a store call hangs and keeps the slot. */
function rejectAfterAbort(signal: AbortSignal): Promise<never> {
  return new Promise((_, reject) => {
    signal.addEventListener('abort', () => setTimeout(reject, 2 * SECOND, signal.reason).unref());
  });
}
