import { once, setMaxListeners } from 'node:events';
import { SECOND } from '../../base/units.js';
import { isPassing, toFailure } from './cosmos-errors.js';

const MAX_FAILURES = 10;

export type Wait = (milliseconds: number, signal: AbortSignal) => Promise<unknown>;

/** What the calls of one write, removal or query share: when to stop, and how to pause. */
export interface Patience {
  readonly signal: AbortSignal;
  readonly wait: Wait;
}

/**
 * Throws as soon as `signal` aborts, although the SDK heeds no signal while it pauses, signs in or looks the container
 * up. The signal that `work` gets aborts on any outcome, so that no request is begun afterwards.
 */
export async function untilAborted<T>(signal: AbortSignal, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  signal.throwIfAborted();
  const ended = new AbortController();
  setMaxListeners(0, ended.signal);
  const working = work(ended.signal);
  const aborted = once(signal, 'abort', { signal: ended.signal }).then(() => Promise.reject(signal.reason));
  return Promise.race([working, aborted]).finally(() => ended.abort());
}

/** Repeats a call through a few passing failures, and through throttling for as long as the signal allows. */
export async function retrying<T>({ signal, wait }: Patience, call: () => Promise<T>): Promise<T> {
  for (let attempt = 1, failures = 0; ; attempt++) {
    signal.throwIfAborted();
    try {
      return await call();
    } catch (error) {
      const failure = toFailure(error);
      if (failure.status !== 429 && (!isPassing(failure) || ++failures === MAX_FAILURES)) throw error;
      await wait(Math.max(failure.retryAfterMs, backOff(attempt)), signal);
    }
  }
}

export function backOff(attempt: number): number {
  return Math.min(50 * 2 ** attempt, 4 * SECOND) * (0.75 + Math.random() / 2);
}
