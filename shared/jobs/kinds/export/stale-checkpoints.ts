import { BacksightError } from '../../../base/errors.js';
import { DAY } from '../../../base/units.js';
import { tableNames } from '../../../model/tables.js';
import { readPartition } from '../../../ports/ledger.js';
import { partitions } from '../../../store/partitions.js';
import type { JobContext } from '../../context.js';
import { notePlace, type PlaceInUse } from './checkpoints.js';

type Context = Pick<JobContext, 'ledger' | 'lake' | 'settings' | 'clock'>;

/** A target that comes back after this time is sent everything again. */
const KEEP_UNUSED = 90 * DAY;

/** Removes the checkpoints of days that have left the lake, and of former targets. False when the deadline came first. */
export async function removeStaleCheckpoints(context: Context, deadline: number): Promise<boolean> {
  const { ledger, lake, settings, clock } = context;
  for (const target of settings.exportTargets) await notePlace(context, target).catch(unlessUnresolved);
  for await (const { key: place, value } of ledger.list<PlaceInUse>(partitions.exportPlaces)) {
    const isFormer = clock() - value.usedAt > KEEP_UNUSED;
    for (const table of tableNames) {
      const partition = partitions.exports(place, table);
      const days = [...(await readPartition(ledger, partition)).keys()];
      const kept = new Set(isFormer || days.length === 0 ? [] : (await lake.days(table)).map(({ day }) => day));
      for (const day of days.filter((each) => !kept.has(each))) {
        if (clock() >= deadline) return false;
        await ledger.delete(partition, day);
      }
    }
    if (isFormer) await ledger.delete(partitions.exportPlaces, place);
  }
  return true;
}

/** A destination that Key Vault did not give fails the target's own jobs, and is no fault of retention. */
function unlessUnresolved(error: unknown): void {
  if (!(error instanceof BacksightError && error.code === 'invalid_setting')) throw error;
}
