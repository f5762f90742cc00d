import type { Log } from '../base/log.js';
import type { Clock } from '../base/timestamp.js';
import type { Stores } from '../ports/stores.js';
import type { Settings } from '../settings/index.js';
import { SchemaCatalog } from '../store/schema-catalog.js';
import type { TombstoneStore } from '../store/tombstone-store.js';
import { FileLedger } from './files/file-ledger.js';
import { TriggerLog } from './status/triggers.js';
import { DatedFolders, type SweepMemory } from './sweep/sweep-folders.js';
import { ItemWriter } from './write/item-writer.js';
import type { ItemStores } from './write/store-items.js';

/** All that this layer can use. Each function picks the members that it does use. */
export interface IngestContext extends Pick<Stores, 'source' | 'ledger' | 'objects' | 'queue' | 'inboxRoot'> {
  readonly mode: 'azure' | 'embedded';
  readonly files: FileLedger;
  readonly writer: ItemWriter;
  readonly catalog: SchemaCatalog;
  readonly tombstones: TombstoneStore;
  readonly triggers: TriggerLog;
  readonly sweepMemory: SweepMemory;
  /** In a store that began with format version 1: hub messages up to this time keep the ids that they had then. */
  readonly version1HubIdsUntil?: string;
  readonly settings: Settings;
  readonly clock: Clock;
  readonly log: Log;
}

/** Makes the members that ingestion keeps between invocations. */
export function createIngestState(
  stores: ItemStores & Pick<IngestContext, 'source' | 'ledger' | 'log'>,
): Pick<IngestContext, 'files' | 'writer' | 'catalog' | 'triggers' | 'sweepMemory'> {
  const { source, ledger, clock, log } = stores;
  return {
    files: new FileLedger(ledger, clock),
    writer: new ItemWriter(stores),
    catalog: new SchemaCatalog(ledger),
    triggers: new TriggerLog(ledger, clock, log),
    sweepMemory: { lastWalks: new Map(), datedFolders: new DatedFolders(source, clock) },
  };
}
