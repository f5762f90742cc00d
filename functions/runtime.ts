import { AsyncLocalStorage } from 'node:async_hooks';
import type { InvocationContext } from '@azure/functions';
import { readAzureSettings } from '../shared/adapters/azure/settings.js';
import type { App } from '../shared/app/app.js';
import { describeError } from '../shared/base/errors.js';
import { lazy } from '../shared/base/lazy.js';
import { createLog } from '../shared/base/log.js';
import type { TriggerName } from '../shared/ingest/status/triggers.js';

/** Read while the app loads, so that a wrong setting stops it there, by name. */
export const azureSettings = readAzureSettings(process.env);

const invocation = new AsyncLocalStorage<InvocationContext>();

/** Writes to the running invocation's log, which ties each line to it in Application Insights. */
export const log = createLog((level, line) => (invocation.getStore() ?? console)[level](line));

/** The SDKs load here, at first use, which keeps a cold start short. */
export const open = lazy(async () => (await import('../shared/adapters/azure/open.js')).openAzure(process.env, log));

/** The host logs whatever a handler throws, and an SDK's error can hold a SAS, so only its safe line leaves. */
export async function invoke<T>(context: InvocationContext, work: () => Promise<T>): Promise<T> {
  try {
    return await invocation.run(context, work);
  } catch (error) {
    throw new Error(describeError(error));
  }
}

export function invokeTrigger(
  name: TriggerName,
  context: InvocationContext,
  work: (app: App) => Promise<unknown>,
): Promise<void> {
  return invoke(context, async () => {
    const app = await open();
    await app.triggers.run(name, () => work(app));
  });
}

/** How often the queue has handed out the message, this time included. */
export function deliveriesOf({ triggerMetadata }: InvocationContext): number {
  return Number(triggerMetadata?.dequeueCount ?? 1);
}
