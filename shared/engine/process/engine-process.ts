import { type ChildProcess, fork } from 'node:child_process';
import { rm } from 'node:fs/promises';
import { BacksightError } from '../../base/errors.js';
import { packageFile } from '../../base/package-files.js';
import { OutOfMemoryError } from '../query-errors.js';
import { type Allowance, type Call, type EngineOptions, fromSentError, type Reply, type Request } from './messages.js';

/** The engine process ended during a query. Another query may have caused that, so this one can be retried. */
export class EngineStoppedError extends BacksightError {
  override readonly name = 'EngineStoppedError';

  constructor() {
    super('query_interrupted', 'The query engine stopped while it ran this query. Try again.', {
      status: 503,
      retryAfterSeconds: 2,
    });
  }
}

export class FileTooLargeError extends Error {
  override readonly name = 'FileTooLargeError';
}

const SEND_ALLOWANCE_EVERY_MS = 50;

/** What Node needs to start and to load DuckDB. The rest of the environment holds secrets, and queries are users' code. */
const inheritedVariables = /^(PATH|SystemRoot|TMPDIR|TEMP|TMP|(DY)?LD_LIBRARY_PATH|NODE_COMPILE_CACHE)$/i;

interface Pending {
  readonly session: number;
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

/**
 * A child process that runs DuckDB. DuckDB cannot be interrupted while it plans a statement or computes one value, and
 * a thread cannot be killed. A process can, and its crash does not take ingestion down with it.
 */
export class EngineProcess {
  readonly folder: string;
  /** Resolves when the process and its temporary files are gone. */
  readonly ended: Promise<void>;
  readonly #child: ChildProcess;
  readonly #pending = new Map<number, Pending>();
  readonly #allowedMegabytes: () => number;
  #sentMegabytes = 0;
  #allowanceTimer: NodeJS.Timeout | undefined;
  #overrun: Extract<Reply, { overrun: string }> | undefined;
  #megabytes = 0;
  #calls = 0;
  #isAlive = true;

  /**
   * `threads` is the size of the child's Node thread pool. Each running statement takes one thread.
   * `allowedMegabytes` gives the size at which the child must exit, which changes with time.
   */
  constructor(options: EngineOptions, threads: number, allowedMegabytes: () => number) {
    this.#allowedMegabytes = allowedMegabytes;
    const inherited = Object.entries(process.env).filter(([name]) => inheritedVariables.test(name));
    this.folder = options.folder;
    this.#child = fork(packageFile('dist/shared/engine/process/main.js'), [JSON.stringify(options)], {
      env: { ...Object.fromEntries(inherited), UV_THREADPOOL_SIZE: String(threads) },
      execArgv: [],
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    });
    this.#child.on('message', (reply: Reply) => this.#receive(reply));
    this.ended = new Promise((resolve) => this.#child.on('error', resolve).on('close', resolve)).then(() =>
      this.#cleanUp(),
    );
  }

  get isAlive(): boolean {
    return this.#isAlive;
  }

  /** The size of the process when it last closed a session. */
  get megabytes(): number {
    return this.#megabytes;
  }

  call<T>(session: number, call: Call): Promise<T> {
    return new Promise((resolve, reject) => {
      if (!this.#isAlive) return reject(this.#failureOf(session));
      const request: Request = { id: ++this.#calls, session, call };
      this.#pending.set(request.id, { session, resolve: resolve as Pending['resolve'], reject });
      this.#keepAppRunning(true);
      this.#sendAllowance();
      this.#allowanceTimer ??= setInterval(() => this.#sendAllowance(), SEND_ALLOWANCE_EVERY_MS).unref();
      // A message that cannot be sent means that the process is ending, which fails the call.
      this.#child.send(request, () => {});
    });
  }

  kill(): Promise<void> {
    this.#isAlive = false;
    this.#keepAppRunning(true);
    this.#child.kill('SIGKILL');
    return this.ended;
  }

  #sendAllowance(): void {
    if (this.#pending.size === 0) {
      clearInterval(this.#allowanceTimer);
      this.#allowanceTimer = undefined;
      return;
    }
    const processMegabytes = this.#allowedMegabytes();
    if (processMegabytes !== this.#sentMegabytes) this.#child.send({ processMegabytes } satisfies Allowance, () => {});
    this.#sentMegabytes = processMegabytes;
  }

  #receive(reply: Reply): void {
    if ('overrun' in reply) {
      this.#overrun ??= reply;
      void this.kill();
      return;
    }
    if ('megabytes' in reply) this.#megabytes = reply.megabytes ?? 0;
    const pending = this.#pending.get(reply.id);
    this.#pending.delete(reply.id);
    if (this.#pending.size === 0 && this.#isAlive) this.#keepAppRunning(false);
    if ('error' in reply) pending?.reject(fromSentError(reply.error));
    else pending?.resolve(reply.value);
  }

  async #cleanUp(): Promise<void> {
    this.#isAlive = false;
    await rm(this.folder, { recursive: true, force: true, maxRetries: 3 }).catch(() => {});
    for (const { session, reject } of this.#pending.values()) reject(this.#failureOf(session));
    this.#pending.clear();
  }

  #failureOf(session: number): Error {
    if (this.#overrun?.overrun === 'memory') return new OutOfMemoryError('process');
    return this.#overrun?.session === session ? new FileTooLargeError() : new EngineStoppedError();
  }

  /** An idle engine must not keep a command from exiting. */
  #keepAppRunning(keep: boolean): void {
    for (const handle of [this.#child, this.#child.channel]) {
      if (keep) handle?.ref();
      else handle?.unref();
    }
  }
}
