import type { Log } from '../../base/log.js';
import type { Clock } from '../../base/timestamp.js';
import type { Database } from '../../duckdb/database.js';
import type { Ledger } from '../../ports/ledger.js';
import type { ObjectStore } from '../../ports/object-store.js';
import type { FileAccess } from '../cache/local-files.js';
import type { DayRecords } from './day-records.js';
import type { Listing } from './listing.js';

/** What the parts of one opened lake share. */
export interface LakeContext extends FileAccess {
  readonly objects: ObjectStore;
  readonly ledger: Ledger;
  readonly listing: Listing;
  readonly records: DayRecords;
  /** For compaction and removal. Each lane has its own memory, so queries cannot starve these. */
  maintenanceDatabase(lane?: number): Database;
  readonly clock: Clock;
  readonly log: Log;
}
