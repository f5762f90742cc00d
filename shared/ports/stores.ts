import type { Destination } from '../settings/destination.js';
import type { LivyConnection } from '../settings/spark.js';
import type { DocumentStore } from './document-store.js';
import type { Ledger } from './ledger.js';
import type { ObjectStore } from './object-store.js';
import type { Queue } from './queue.js';
import type { Sink } from './sink.js';
import type { Source } from './source.js';
import type { SparkCluster } from './spark-cluster.js';

/** What differs between Azure and a laptop. */
export interface Stores {
  readonly source: Source;
  readonly ledger: Ledger;
  /** Absent when embedded, and in a deployment without Cosmos DB. */
  readonly documents?: DocumentStore;
  /** A container of the app's own storage account, or a folder of the embedded store. Created on first write. */
  objects(container: string): ObjectStore;
  queue<T>(name: string): Queue<T>;
  /** What the paths of the `inbox` container's files start with, as `source` names them. */
  readonly inboxRoot: string;
  readonly connectors: Connectors;
}

/** Places outside the app's own stores that a setting can name. They are reached alike from Azure and a laptop. */
export interface Connectors {
  folder(path: string): ObjectStore;
  blobContainer(url: string): Promise<ObjectStore>;
  sqlDatabase(
    destination: Extract<Destination, { kind: 'postgres' | 'sqlserver' }>,
    tablePrefix: string,
  ): Promise<Sink>;
  spark(connection: LivyConnection): Promise<SparkCluster>;
}
