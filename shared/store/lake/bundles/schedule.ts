/** When upkeep looks at a table's bundles: once for each day that closes, and after a closed day has changed. */

import { randomUUID } from 'node:crypto';
import { timestampFromMillis } from '../../../base/timestamp.js';
import { DAY, HOUR } from '../../../base/units.js';
import type { TableName } from '../../../model/tables.js';
import { updateEntry } from '../../../ports/ledger.js';
import { partitions } from '../../partitions.js';
import type { LakeContext } from '../context.js';
import type { TableDay } from '../layout.js';

export interface BundlingState {
  /** The last closed day when every table was last looked at. */
  readonly through?: string;
  /** A random value for each table that has changed since, so that a pass clears only the change that it saw. */
  readonly changed?: Readonly<Partial<Record<TableName, string>>>;
}

/** The state's key in the partition `retention`. */
export const BUNDLED = 'bundled';

/** By then the export has delivered a day's last items, and compaction has taken them. */
const CLOSING_TIME = 2 * HOUR;

export function lastClosedDay(now: number): string {
  return timestampFromMillis(now - CLOSING_TIME - DAY).slice(0, 10);
}

export async function noteChangedDay(
  { ledger, clock }: Pick<LakeContext, 'ledger' | 'clock'>,
  { table, day }: TableDay,
): Promise<void> {
  if (day > lastClosedDay(clock())) return;
  const mark = randomUUID();
  await updateEntry<BundlingState>(ledger, partitions.retention, BUNDLED, (state) => ({
    ...state,
    changed: { ...state?.changed, [table]: mark },
  }));
}
