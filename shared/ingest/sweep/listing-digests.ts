/**
 * Spares the full sweep the entries of old files. Once it has compared a group's files with their entries and found
 * nothing to read, it keeps a digest of the listing in the group's row. Later sweeps only check that the listing still
 * adds up to that digest. A write to any of the group's entries drops the digest.
 */

import { hash128 } from '../../base/hash.js';
import { type Ledger, updateEntry } from '../../ports/ledger.js';
import type { SourceFile } from '../../ports/source.js';
import type { Settings } from '../../settings/index.js';
import { partitions } from '../../store/partitions.js';
import type { IngestContext } from '../context.js';
import { refusalKey } from '../files/file-entry.js';
import type { Notice } from '../files/file-ledger.js';

type Context = Pick<IngestContext, 'ledger' | 'clock'>;

interface GroupRow extends Notice {
  readonly listing?: { readonly digest: number; readonly until?: number };
}

/**
 * What a sweep has listed of a group so far. For a group with a digest it is the part of the digest that no file has
 * matched yet. Both forms are short, because a sweep that pauses stores all its counts in one value.
 */
export type GroupCount = number | [digest: number, files: number, unsettled: number];
export type GroupCounts = Record<string, GroupCount>;

/** The counts of so many groups fit a ledger value. Older groups are always compared with their entries. */
const MOST_GROUPS = 9000;
const DIGESTS = 2 ** 48;

export async function startCounts({ ledger, clock }: Context): Promise<GroupCounts> {
  const counts: [string, GroupCount][] = [];
  for await (const { key, value } of ledger.list<GroupRow>(partitions.fileGroups)) {
    const { digest, until = Number.POSITIVE_INFINITY } = value.listing ?? {};
    counts.push([key, digest !== undefined && until > clock() ? digest : [0, 0, 0]]);
  }
  return Object.fromEntries(counts.slice(-MOST_GROUPS));
}

export function hasDigest(count: GroupCount | undefined): count is number {
  return typeof count === 'number';
}

/** Digests are summed, so the order of the files does not matter. A refusal's key holds all that can make a file due. */
export function withFile(count: GroupCount, file: SourceFile, isSettled: boolean, settings: Settings): GroupCount {
  const own = Number.parseInt(hash128(`${file.path} ${refusalKey(file, settings)}`).slice(0, 12), 16);
  if (hasDigest(count)) return (count - own + DIGESTS) % DIGESTS;
  const [digest, files, unsettled] = count;
  // An empty file has no entry, so it must not make up for one that was deleted.
  return [(digest + own) % DIGESTS, files + (file.size > 0 ? 1 : 0), unsettled + (isSettled ? 0 : 1)];
}

/** Does nothing if an entry of the group may have been written since the comparison began at `comparedFrom`. */
export async function keepDigest(
  ledger: Ledger,
  group: string,
  listing: GroupRow['listing'],
  comparedFrom: number,
): Promise<void> {
  await updateEntry<GroupRow>(ledger, partitions.fileGroups, group, (row) =>
    row && row.changingUntil < comparedFrom ? { ...row, listing } : undefined,
  );
}

export async function dropDigest(ledger: Ledger, group: string): Promise<void> {
  await updateEntry<GroupRow>(ledger, partitions.fileGroups, group, (row) =>
    row?.listing ? { ...row, listing: undefined } : undefined,
  );
}
