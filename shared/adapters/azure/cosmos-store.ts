import { setTimeout as sleep } from 'node:timers/promises';
import type { Container } from '@azure/cosmos';
import { BacksightError } from '../../base/errors.js';
import { lazy } from '../../base/lazy.js';
import { MINUTE } from '../../base/units.js';
import type { Item } from '../../model/item.js';
import type { DocumentStore } from '../../ports/document-store.js';
import type { Settings } from '../../settings/index.js';
import { type Patience, untilAborted, type Wait } from './cosmos-calls.js';
import { type ItemDocument, toDocument } from './cosmos-document.js';
import { toFailure, toStoreError } from './cosmos-errors.js';
import { findDocuments } from './cosmos-finder.js';
import { withJsonErrors } from './cosmos-http.js';
import { removeDocuments } from './cosmos-remover.js';
import { writeDocuments } from './cosmos-writer.js';
import { createCredential } from './credential.js';
import type { Connection } from './settings.js';

const CHANGE_TIME_LIMIT = 5 * MINUTE;

/** Connects at first use. `wait` is how a call pauses between attempts. */
export function createCosmosStore(
  connection: Connection<'accountEndpoint'>,
  settings: Pick<Settings, 'BACKSIGHT_QUERY_REQUEST_UNITS'>,
  wait: Wait = (milliseconds, signal) => sleep(milliseconds, undefined, { signal }),
): DocumentStore {
  const open = lazy(() => openContainer(connection));

  async function change<T>(
    work: (container: Container, documents: readonly ItemDocument[], patience: Patience) => Promise<T>,
    items: readonly Item[],
    deadline = AbortSignal.timeout(CHANGE_TIME_LIMIT),
  ): Promise<T> {
    const documents = items.map(toDocument);
    const container = await open();
    return untilAborted(deadline, (signal) => work(container, documents, { signal, wait })).catch((error: unknown) => {
      throw toStoreError({ ...toFailure(error), ...(deadline.aborted && { status: 429 }) });
    });
  }

  return {
    async write(items, { signal } = {}) {
      return items.length === 0 ? [] : change(writeDocuments, items, signal);
    },
    async remove(items) {
      return items.length === 0 ? 0 : change(removeDocuments, items);
    },
    async find(selection, signal) {
      return findDocuments(await open(), selection, { budget: settings.BACKSIGHT_QUERY_REQUEST_UNITS, wait, signal });
    },
  };
}

async function openContainer(connection: Connection<'accountEndpoint'>): Promise<Container> {
  const { CosmosClient } = await import('@azure/cosmos');
  const { createDefaultHttpClient } = await import('@azure/core-rest-pipeline');
  const httpClient = withJsonErrors(createDefaultHttpClient());
  const account =
    'endpoints' in connection
      ? { endpoint: connection.endpoints.accountEndpoint, aadCredentials: createCredential(connection.identity) }
      : connection;
  const retryOptions = { maxRetryAttemptCount: 3, maxWaitTimeInSeconds: 3 };
  // The account has one region. With discovery on, the SDK also retries an unreachable one for two minutes.
  const connectionPolicy = { enableEndpointDiscovery: false, requestTimeout: 30_000, retryOptions };
  try {
    return new CosmosClient({ ...account, connectionPolicy, httpClient }).database('backsight').container('telemetry');
  } catch {
    // The SDK's own message can quote the connection string.
    const message = 'Wrong setting. BACKSIGHT_COSMOS: must be of the form AccountEndpoint=https://…;AccountKey=…';
    throw new BacksightError('invalid_setting', message, { status: 500 });
  }
}
