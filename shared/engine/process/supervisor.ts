import { join } from 'node:path';
import { SECOND } from '../../base/units.js';
import type { Settings } from '../../settings/index.js';
import { OutOfMemoryError } from '../query-errors.js';
import { EngineProcess, EngineStoppedError } from './engine-process.js';
import { processMegabytes } from './memory-budget.js';
import { type RemoteSession, type SessionOptions, withSession } from './remote-session.js';
import { Turn, Turns } from './turns.js';

type Use<T> = (session: RemoteSession) => Promise<T>;

const ATTEMPTS = 4;
/** DuckDB keeps most of the memory that it has once used. Past this size, a process is replaced when it can be. */
const LARGE_MEGABYTES = 300;
/** Long enough for a dashboard's queries to find the caches of the process still warm. */
const IDLE = 10 * SECOND;

/** Keeps an engine process for the queries, and sees to it that one query's failure there is not another's. */
export class Supervisor {
  readonly #folder: string;
  readonly #readable: readonly string[];
  readonly #settings: Settings;
  readonly #turns = new Turns();
  #process: EngineProcess | undefined;
  #processesStarted = 0;
  #sessions = 0;
  #idleTimer: NodeJS.Timeout | undefined;

  /** `readable` has the folders whose files a query may open. */
  constructor(folder: string, readable: readonly string[], settings: Settings) {
    this.#folder = folder;
    this.#readable = readable;
    this.#settings = settings;
  }

  /** Lends a session beside those of other queries. If they may be why it fails, `use` runs again without them. */
  async run<T>(options: SessionOptions, use: Use<T>): Promise<T> {
    const turn = new Turn(options.signal);
    try {
      for (let attempt = 1; attempt <= ATTEMPTS; attempt++) {
        await this.#turns.take(turn);
        if (turn.isRetry) this.#endIfLargeAndIdle();
        try {
          return await this.#inSession(options, use);
        } catch (error) {
          if (!isShared(error)) throw error;
          // What earlier queries left behind can make the process overrun, so only a retry is blamed for that.
          const isOwnFault = error instanceof OutOfMemoryError && !turn.hadCompany;
          if (isOwnFault && (turn.isRetry || error.limit === 'duckdb')) throw error;
        }
      }
      throw new EngineStoppedError();
    } finally {
      this.#turns.end(turn);
    }
  }

  /** For a statement that takes next to no time or memory. It waits for its turn only if it has failed without. */
  runAtOnce<T>(options: SessionOptions, use: Use<T>): Promise<T> {
    return this.#inSession(options, use).catch((error: unknown) => {
      if (!isShared(error)) throw error;
      return this.run(options, use);
    });
  }

  /** The running process, which is started if there is none. */
  start(): EngineProcess {
    if (this.#process?.isAlive) return this.#process;
    const options = {
      folder: join(this.#folder, `queries-${++this.#processesStarted}`),
      readable: this.#readable,
      memoryMegabytes: this.#settings.BACKSIGHT_QUERY_MEMORY_MB,
      spillMegabytes: this.#settings.BACKSIGHT_QUERY_SPILL_MB,
    };
    // The two extra threads are for parsing statements, which does not wait for a query slot.
    const threads = this.#settings.BACKSIGHT_QUERY_CONCURRENCY + 2;
    this.#process = new EngineProcess(options, threads, () => processMegabytes(this.#settings));
    return this.#process;
  }

  async close(): Promise<void> {
    clearTimeout(this.#idleTimer);
    await this.#process?.kill();
  }

  async #inSession<T>(options: SessionOptions, use: Use<T>): Promise<T> {
    options.signal.throwIfAborted();
    this.#sessions++;
    try {
      return await withSession(this.start(), options, use);
    } finally {
      this.#sessions--;
      clearTimeout(this.#idleTimer);
      this.#idleTimer = setTimeout(() => this.#endIfLargeAndIdle(), IDLE).unref();
    }
  }

  #endIfLargeAndIdle(): void {
    if (this.#sessions === 0 && this.#process?.isAlive && this.#process.megabytes > LARGE_MEGABYTES)
      void this.#process.kill();
  }
}

/** Whether the failure is of something that all running queries share. */
function isShared(error: unknown): boolean {
  return error instanceof OutOfMemoryError || error instanceof EngineStoppedError;
}
