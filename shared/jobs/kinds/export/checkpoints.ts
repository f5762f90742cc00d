/** What a target has been sent, for each table and day, so that a later export finds the hours that have changed. */

import { groupBy } from '../../../base/batches.js';
import { hash128 } from '../../../base/hash.js';
import type { TimeRange } from '../../../base/timestamp.js';
import { DAY } from '../../../base/units.js';
import type { LakeReader } from '../../../engine/engine.js';
import type { TableName } from '../../../model/tables.js';
import { type Ledger, readPartition, updateEntry } from '../../../ports/ledger.js';
import { queryInWindows } from '../../../read/items/time-windows.js';
import { placeOf } from '../../../settings/destination.js';
import type { ExportTarget } from '../../../settings/export.js';
import type { TableDay } from '../../../store/lake/layout.js';
import { partitions } from '../../../store/partitions.js';
import type { JobContext } from '../../context.js';

/** By hour, `00` to `23`. A digest changes when an item comes or goes, and not when files are compacted. */
export type Digests = Readonly<Record<string, string>>;

export interface Checkpoint {
  /** The size of the day's files. While it stays the same, the day is not read. Left out after less than a day. */
  readonly bytes?: number;
  readonly hours: Digests;
}

export function readCheckpoints(
  ledger: Ledger,
  target: ExportTarget,
  table: TableName,
): Promise<Map<string, Checkpoint>> {
  return readPartition(ledger, partitionOf(target, table));
}

export async function saveCheckpoint(
  ledger: Ledger,
  target: ExportTarget,
  { table, day }: TableDay,
  sent: Checkpoint,
): Promise<void> {
  await updateEntry<Checkpoint>(ledger, partitionOf(target, table), day, (stored) => ({
    bytes: sent.bytes,
    hours: { ...stored?.hours, ...sent.hours },
  }));
}

/** Of the hours that have items in `range`, which lies within one day. */
export async function digestsOf(
  context: LakeReader,
  table: TableName,
  range: TimeRange,
  signal: AbortSignal,
): Promise<Digests> {
  const text = `SELECT epoch_us("timestamp") // 3600000000 % 24 AS hour,
    count(*) AS items, bit_xor(md5_number_lower("itemId"))::VARCHAR AS bits FROM "${table}" GROUP BY ALL`;
  const rows = await queryInWindows(context, { table, range, columns: ['itemId'] }, { text }, signal);
  const digests = [...groupBy(rows, ({ hour }) => String(hour).padStart(2, '0'))].map(([hour, pieces]) => {
    const items = pieces.reduce((sum, piece) => sum + Number(piece.items), 0);
    return [hour, `${items}-${pieces.reduce((bits, piece) => bits ^ BigInt(String(piece.bits)), 0n)}`];
  });
  return Object.fromEntries(digests);
}

export interface PlaceInUse {
  readonly usedAt: number;
}

/** The ledger cannot list its partitions, so the places that have checkpoints are kept in a list. */
export async function notePlace(
  { ledger, clock }: Pick<JobContext, 'ledger' | 'clock'>,
  target: ExportTarget,
): Promise<void> {
  await updateEntry<PlaceInUse>(ledger, partitions.exportPlaces, placeKeyOf(target), (stored) =>
    stored && clock() - stored.usedAt < DAY ? undefined : { usedAt: clock() },
  );
}

function partitionOf(target: ExportTarget, table: TableName): string {
  return partitions.exports(placeKeyOf(target), table);
}

/** A target that is pointed somewhere else starts afresh. */
function placeKeyOf({ destination, tablePrefix }: ExportTarget): string {
  return hash128(`${placeOf(destination())} ${tablePrefix}`);
}
