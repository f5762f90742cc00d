import type { Log } from '../../base/log.js';
import { settleAll } from '../../base/settle-all.js';
import type { Clock } from '../../base/timestamp.js';
import type { Database } from '../../duckdb/database.js';
import type { Ledger } from '../../ports/ledger.js';
import type { ObjectStore } from '../../ports/object-store.js';
import type { FileAccess } from '../cache/local-files.js';
import type { DayRecords } from './day-records.js';
import type { Listing } from './listing.js';

/** What the modules of one opened lake share. */
export interface LakeContext extends FileAccess {
  readonly objects: ObjectStore;
  readonly ledger: Ledger;
  readonly listing: Listing;
  readonly records: DayRecords;
  /** For compaction, bundling and removal. Each lane has its own memory, so queries cannot starve these. */
  maintenanceDatabase(lane?: number): Database;
  readonly clock: Clock;
  readonly log: Log;
}

/** Takes the inputs in their order, `lanes` at a time. Each lane has a database of its own, and so a core. */
export async function inLanes<T>(
  context: LakeContext,
  lanes: number,
  inputs: readonly T[],
  work: (input: T, database: Database) => Promise<void>,
): Promise<void> {
  const waiting = inputs.values();
  const databases = Array.from({ length: lanes }, (_, lane) => context.maintenanceDatabase(lane));
  await settleAll(databases, lanes, async (database) => {
    for (const input of waiting) await work(input, database);
  });
}
