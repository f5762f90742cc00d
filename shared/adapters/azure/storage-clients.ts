import { TableClient } from '@azure/data-tables';
import { BlobServiceClient } from '@azure/storage-blob';
import { QueueServiceClient } from '@azure/storage-queue';
import { createCredential } from './credential.js';
import type { Connection } from './settings.js';

/** The SDKs' first wait is four seconds. What outlasts these tries is retried from the queue. */
const retries = { retryDelayInMs: 200, maxRetryDelayInMs: 4000 };
export const storageOptions = { retryOptions: { ...retries, maxTries: 6 } };

export function blobService(connection: Connection<'blobServiceUri'>): BlobServiceClient {
  return 'connectionString' in connection
    ? BlobServiceClient.fromConnectionString(connection.connectionString, storageOptions)
    : new BlobServiceClient(connection.endpoints.blobServiceUri, createCredential(connection.identity), storageOptions);
}

export function queueService(connection: Connection<'queueServiceUri'>): QueueServiceClient {
  return 'connectionString' in connection
    ? QueueServiceClient.fromConnectionString(connection.connectionString, storageOptions)
    : new QueueServiceClient(
        connection.endpoints.queueServiceUri,
        createCredential(connection.identity),
        storageOptions,
      );
}

export function tableClient(connection: Connection<'tableServiceUri'>, table: string): TableClient {
  const retryOptions = { ...retries, maxRetries: 5 };
  if ('connectionString' in connection) {
    // Only an emulator's connection string names an http:// address.
    return TableClient.fromConnectionString(connection.connectionString, table, {
      retryOptions,
      allowInsecureConnection: true,
    });
  }
  const address = connection.endpoints.tableServiceUri.replace(/\/$/, '');
  return new TableClient(address, table, createCredential(connection.identity), { retryOptions });
}
