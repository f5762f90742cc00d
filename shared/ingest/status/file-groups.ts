/**
 * Sums the ledger's entries for the status. The heartbeat asks for that all day, so it must not read more as the store
 * ages. The totals of a set of entries are therefore stored once the set has come to rest. There are three kinds of set:
 *
 * - A group is the files of one day. Without its totals, each status would read every entry.
 * - The past is all groups over four days old. Without it, each status would read a row for every day of the store's life.
 * - A slot is ten minutes of a hub's day. Today's group never rests, and a hub can add a file to it every second.
 *
 * Counters that each write adds to would need no sets, but an entry and a counter cannot be written in one step, so a
 * crash would leave them wrong for good. Stored totals are only a cache, which a `Notice` drops before any change.
 */

import pMap from 'p-map';
import type { LedgerEntry } from '../../ports/ledger.js';
import { partitions } from '../../store/partitions.js';
import type { IngestContext } from '../context.js';
import type { FileEntry } from '../files/file-entry.js';
import { endOfPast, type Notice, PAST } from '../files/file-ledger.js';
import { isHubGroup } from '../files/filing.js';
import { type FileTotals, sumEntries, sumTotals } from './file-totals.js';

type Context = Pick<IngestContext, 'ledger' | 'files' | 'clock'>;

interface Summed extends Notice {
  readonly totals?: FileTotals;
}

interface Past extends Summed {
  /** The totals are those of the groups up to this name. */
  readonly through?: string;
}

interface Choice {
  readonly after?: string;
  readonly only?: (name: string) => boolean;
}

export interface GroupTotals extends Notice {
  readonly name: string;
  readonly totals: FileTotals;
}

/** Reads one row for the past and one for each recent day, however old the store is. */
export async function allTotals(context: Context): Promise<FileTotals> {
  const now = context.clock();
  const stored = await context.ledger.get<Past>(...PAST);
  const past = stored?.value ?? { changingUntil: 0 };
  const groups = await groupTotals(context, { after: past.through });
  const plusPast = (added: readonly GroupTotals[]): FileTotals =>
    sumTotals([past, ...added].flatMap(({ totals }) => totals ?? []));

  const through = endOfPast(now);
  const aged = groups.filter(({ name }) => name <= through);
  if (aged.length > 0 && [past, ...aged].every(({ changingUntil }) => changingUntil < now)) {
    await context.ledger.put(...PAST, { ...past, through, totals: plusPast(aged) }, stored?.version).catch(() => {});
  }
  return plusPast(groups);
}

/** Each group's totals, in date order. */
export function groupTotals(context: Context, choice: Choice = {}): Promise<GroupTotals[]> {
  return totalsByRow(context, partitions.fileGroups, choice, async (group) =>
    isHubGroup(group)
      ? sumTotals((await slotTotals(context, group)).map(({ totals }) => totals))
      : sumEntries(context.files.list(group)),
  );
}

/** A group's entries in key order. Of a hub's day, only the slots whose totals are `wanted` are read. */
export async function* entriesOfGroup(
  context: Context,
  group: string,
  { after, wanted = () => true }: { after?: string; wanted?: (totals: FileTotals) => boolean } = {},
): AsyncIterable<{ key: string; value: FileEntry }> {
  if (!isHubGroup(group)) return yield* context.files.list(group, { after });
  const [afterSlot = '', afterKey] = after?.split('-') ?? [];
  for (const { name: slot, totals } of await slotTotals(context, group)) {
    if (slot < afterSlot || !wanted(totals)) continue;
    const entries = context.files.list(group, { slot, after: slot === afterSlot ? afterKey : undefined });
    for await (const { key, value } of entries) yield { key: `${slot}-${key}`, value };
  }
}

function slotTotals(context: Context, group: string): Promise<GroupTotals[]> {
  return totalsByRow(context, partitions.fileSlots(group), {}, (slot) =>
    sumEntries(context.files.list(group, { slot })),
  );
}

async function totalsByRow(
  { ledger, clock }: Pick<IngestContext, 'ledger' | 'clock'>,
  partition: string,
  { after, only = () => true }: Choice,
  sum: (name: string) => Promise<FileTotals>,
): Promise<GroupTotals[]> {
  const rows: LedgerEntry<Summed>[] = [];
  for await (const row of ledger.list<Summed>(partition, { after })) if (only(row.key)) rows.push(row);
  const withTotals = async ({ key, value, version }: LedgerEntry<Summed>): Promise<GroupTotals> => {
    const isAtRest = value.changingUntil < clock();
    const totals = value.totals ?? (await sum(key));
    // Storing them only saves work, so the status can still be read when the disk is full.
    if (isAtRest && !value.totals) await ledger.put(partition, key, { ...value, totals }, version).catch(() => {});
    return { name: key, changingUntil: value.changingUntil, totals };
  };
  return pMap(rows, withTotals, { concurrency: 8 });
}
