/**
 * Spares the full sweep the entries of old files. Once it has compared a group's files with their entries and found
 * nothing to read, it keeps a digest of the listing in the group's row. Later sweeps only check that the listing still
 * adds up to that digest. A write to any of the group's entries drops the digest.
 *
 * Without digests, every sweep would read an entry for each file that was ever exported. The listing has to be read
 * anyway, and comes in the order of paths, which mixes the days. So each group has a running count until the end. That
 * also counts the files, because a deleted one shows only in that fewer are listed than the group has entries.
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

/** For a group that has a digest: what is left of it once the files listed so far are taken off. Zero is a match. */
interface DigestCheck {
  readonly unmatched: number;
}

/** For a group whose files are compared with their entries: what has been listed so far. */
interface Comparison {
  readonly digest: number;
  readonly files: number;
  /** How many of them are due, or will be even if they do not change. */
  readonly unsettled: number;
}

export type GroupCount = DigestCheck | Comparison;
export type GroupCounts = Record<string, GroupCount>;

/** A sweep that pauses stores all its counts in one ledger value, where there is no room for the names of fields. */
export type StoredCounts = Record<string, number | [digest: number, files: number, unsettled: number]>;

/** The counts of so many groups fit a ledger value. Older groups are always compared with their entries. */
const MOST_GROUPS = 9000;
const DIGESTS = 2 ** 48;

export async function startCounts({ ledger, clock }: Context): Promise<GroupCounts> {
  const counts: [string, GroupCount][] = [];
  for await (const { key, value } of ledger.list<GroupRow>(partitions.fileGroups)) {
    const { digest, until = Number.POSITIVE_INFINITY } = value.listing ?? {};
    const isCurrent = digest !== undefined && until > clock();
    counts.push([key, isCurrent ? { unmatched: digest } : { digest: 0, files: 0, unsettled: 0 }]);
  }
  return Object.fromEntries(counts.slice(-MOST_GROUPS));
}

export function hasDigest(count: GroupCount | undefined): count is DigestCheck {
  return count !== undefined && 'unmatched' in count;
}

export function packCounts(counts: GroupCounts): StoredCounts {
  const stored: StoredCounts = {};
  for (const [group, count] of Object.entries(counts)) {
    stored[group] = hasDigest(count) ? count.unmatched : [count.digest, count.files, count.unsettled];
  }
  return stored;
}

export function unpackCounts(stored: StoredCounts = {}): GroupCounts {
  const counts: GroupCounts = {};
  for (const [group, count] of Object.entries(stored)) {
    counts[group] = Array.isArray(count)
      ? { digest: count[0], files: count[1], unsettled: count[2] }
      : { unmatched: count };
  }
  return counts;
}

/** Digests are summed, so the order of the files does not matter. A refusal's key holds all that can make a file due. */
export function withFile(count: GroupCount, file: SourceFile, isSettled: boolean, settings: Settings): GroupCount {
  const own = Number.parseInt(hash128(`${file.path} ${refusalKey(file, settings)}`).slice(0, 12), 16);
  if (hasDigest(count)) return { unmatched: (count.unmatched - own + DIGESTS) % DIGESTS };
  return {
    digest: (count.digest + own) % DIGESTS,
    // An empty file has no entry, so it must not make up for one that was deleted.
    files: count.files + (file.size > 0 ? 1 : 0),
    unsettled: count.unsettled + (isSettled ? 0 : 1),
  };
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
