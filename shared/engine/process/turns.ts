import { SECOND } from '../../base/units.js';

/** The longest that new queries are kept out for a retry to start, and then for it to run. */
const LONGEST_BAR = 20 * SECOND;

/** One query's stay in the engine process, over all its attempts. */
export class Turn {
  readonly signal: AbortSignal;
  readonly began = performance.now();
  isRetry = false;
  /** Whether another query ran at some time during the latest attempt. */
  hadCompany = false;

  constructor(signal: AbortSignal) {
    this.signal = signal;
  }
}

/**
 * Queries share one process and its memory, so when either gives out, nothing says whose fault it was. Each query that
 * was hit then runs again by itself. New queries wait for that, but not for long, since a retry can be a long job.
 */
export class Turns {
  readonly #running = new Set<Turn>();
  readonly #waiting = new Map<Turn, () => void>();
  #bar: NodeJS.Timeout | undefined;

  /** Resolves when the attempt may start. A turn that has run before waits until it can be alone. */
  async take(turn: Turn): Promise<void> {
    turn.signal.throwIfAborted();
    turn.isRetry = this.#running.delete(turn);
    if (turn.isRetry) this.#barNewQueries();
    let giveUp = (): void => {};
    await new Promise<void>((resolve, reject) => {
      giveUp = () => reject(turn.signal.reason);
      turn.signal.addEventListener('abort', giveUp);
      this.#waiting.set(turn, resolve);
      this.#admit();
    }).finally(() => turn.signal.removeEventListener('abort', giveUp));
  }

  end(turn: Turn): void {
    this.#running.delete(turn);
    this.#waiting.delete(turn);
    this.#admit();
  }

  #admit(): void {
    // The newest goes first: the others were doing well before it came, and may take long.
    const [retry] = [...this.#waiting.keys()].filter((turn) => turn.isRetry).sort((a, b) => b.began - a.began);
    if (retry && this.#running.size === 0) {
      this.#barNewQueries();
      this.#start(retry);
    }
    const isBarred = this.#bar && (retry || [...this.#running].some((turn) => turn.isRetry));
    if (isBarred) return;
    for (const turn of this.#waiting.keys()) if (!turn.isRetry) this.#start(turn);
  }

  #start(turn: Turn): void {
    turn.hadCompany = this.#running.size > 0;
    for (const other of this.#running) other.hadCompany = true;
    this.#running.add(turn);
    this.#waiting.get(turn)?.();
    this.#waiting.delete(turn);
  }

  #barNewQueries(): void {
    clearTimeout(this.#bar);
    this.#bar = setTimeout(() => {
      this.#bar = undefined;
      this.#admit();
    }, LONGEST_BAR).unref();
  }
}
