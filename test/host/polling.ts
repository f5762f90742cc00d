import { setTimeout } from 'node:timers/promises';
import type { Invocation, RegisteredFunction, RetryOptions, Runtime, Trigger } from './types.js';

/** Waits, but not past the abort. */
export async function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  await setTimeout(milliseconds, undefined, { signal }).catch(() => {});
}

/** Repeats `step` while the worker lives. A queue or container that does not exist yet is no fault. */
export async function poll(runtime: Runtime, target: RegisteredFunction, step: () => Promise<void>): Promise<void> {
  while (!runtime.signal.aborted) {
    const began = Date.now();
    try {
      await step();
    } catch (error) {
      if (!isNotFound(error) && !runtime.signal.aborted) logFault(runtime, target, error);
    }
    // A slow listing earns a longer rest, so that polling never takes the emulator over.
    await pause(Math.min(2000, Math.max(runtime.pollMilliseconds, 3 * (Date.now() - began))), runtime.signal);
  }
}

export function isNotFound(error: unknown): boolean {
  return (error as { statusCode?: number }).statusCode === 404;
}

export function logFault(runtime: Runtime, target: RegisteredFunction, error: unknown): void {
  runtime.log({ level: 'error', functionName: target.name, message: `The listener failed: ${error}` });
}

/** Invokes a function under its retry policy, and gives the last attempt. */
export async function invokeWithRetries(
  runtime: Runtime,
  target: RegisteredFunction,
  subject: string,
  trigger: Trigger,
): Promise<Invocation> {
  const { retry } = target;
  if (!retry) return runtime.invoke(target, subject, trigger);
  for (let retryCount = 0; ; retryCount++) {
    const retryContext = { retryCount, maxRetryCount: retry.maxRetryCount };
    const invocation = await runtime.invoke(target, subject, { ...trigger, retryContext });
    if (invocation.state !== 'failed' || retryCount === retry.maxRetryCount) return invocation;
    await pause(delaySeconds(retry, retryCount) * 1000, runtime.signal);
  }
}

function delaySeconds(retry: RetryOptions, retryCount: number): number {
  if (retry.retryStrategy === 'fixedDelay') return retry.delayInterval?.seconds ?? 0;
  return Math.min((retry.minimumInterval?.seconds ?? 0) * 2 ** retryCount, retry.maximumInterval?.seconds ?? 0);
}
