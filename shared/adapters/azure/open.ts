import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { App } from '../../app/app.js';
import { openApp } from '../../app/open-app.js';
import { describeError } from '../../base/errors.js';
import type { Log } from '../../base/log.js';
import type { Environment } from '../../base/read-settings.js';
import type { Clock } from '../../base/timestamp.js';
import type { Stores } from '../../ports/stores.js';
import { INGEST_QUEUE, JOBS_QUEUE } from '../../settings/index.js';
import { connectors } from '../connectors.js';
import { BlobObjectStore } from './blob-object-store.js';
import { BlobSource } from './blob-source.js';
import { createCosmosStore } from './cosmos-store.js';
import { planBlobTriggers } from './poison-queue.js';
import { type AzureSettings, readAzureSettings } from './settings.js';
import { withinTime } from './storage-calls.js';
import { blobService, queueService, tableClient } from './storage-clients.js';
import { StorageQueue } from './storage-queue.js';
import { TableLedger } from './table-ledger.js';

const LEDGER_TABLE = 'backsight';

/** The app's own `inbox` container, as the source names it. */
export const INBOX_ROOT = '$inbox';

/** Where one account serves as both, a `*` must not take the app's own files for exports. */
const ownContainers = /^(?:lake|inbox|jobs|queries|exports?(?:-.*)?|azure-webjobs-.*)$/;

export function azureStores({ source, containers, cosmos, storage, common }: AzureSettings): Stores {
  const exports = blobService(source);
  const blobs = blobService(storage);
  const queues = queueService(storage);
  return {
    source: new BlobSource(exports, {
      containers,
      mounts: { [INBOX_ROOT]: blobs.getContainerClient('inbox') },
      skipped: exports.accountName === blobs.accountName ? ownContainers : undefined,
    }),
    ledger: new TableLedger(tableClient(storage, LEDGER_TABLE)),
    documents: cosmos && createCosmosStore(cosmos, common),
    objects: (container) => new BlobObjectStore(blobs.getContainerClient(container)),
    queue: (name) => new StorageQueue(queues.getQueueClient(name)),
    inboxRoot: `${INBOX_ROOT}/`,
    connectors,
  };
}

export async function openAzure(environment: Environment, log: Log, clock: Clock = Date.now): Promise<App> {
  const settings = readAzureSettings(environment);
  const workParent = join(tmpdir(), 'backsight-work');
  const app = await openApp(azureStores(settings), {
    mode: 'azure',
    settings: settings.common,
    clock,
    log,
    workParent,
  });
  app.lake.watchForRemovals();
  // This runs in an invocation. The host files what is printed while the app loads as information, whatever its level.
  const setupWarnings = planBlobTriggers(settings, environment).warnings;
  for (const { message } of setupWarnings) log.warn(message);
  return { ...app, setupWarnings };
}

/** The host polls these from its start, and logs a 404 every few seconds for one that has had no message yet. */
export async function createTriggerQueues({ storage }: AzureSettings, log: Log): Promise<void> {
  const queues = queueService(storage);
  try {
    for (const name of [INGEST_QUEUE, JOBS_QUEUE]) await queues.getQueueClient(name).createIfNotExists(withinTime());
  } catch (error) {
    log.warn('A queue could not be created, and is left to its first message', { error: describeError(error) });
  }
}
