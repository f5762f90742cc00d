import type { Connectors } from '../ports/stores.js';
import { appCredential } from './azure/credential.js';
import { FolderObjectStore } from './local/folder-object-store.js';

/** The drivers load at first use, which keeps a cold start short. */
export const connectors: Connectors = {
  folder: (path) => new FolderObjectStore(path),
  blobContainer: async (url) => (await import('./azure/blobs-at.js')).blobsAt(url),
  sqlDatabase: async (destination, tablePrefix) =>
    (await import('./sql/sql-sink.js')).sqlSink(destination, tablePrefix),
  spark: async (connection) => new (await import('./livy/livy-cluster.js')).LivyCluster(connection, appCredential),
};
