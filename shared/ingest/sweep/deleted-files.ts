import { pMapIterable } from 'p-map';
import { DAY } from '../../base/units.js';
import type { IngestContext } from '../context.js';
import { type FileEntry, rejectCountOf, stateOf } from '../files/file-entry.js';
import { entriesOfGroup } from '../status/file-groups.js';

type Context = Pick<IngestContext, 'source' | 'ledger' | 'files' | 'clock'>;

/** A drive that is away for a while must not cause its files to be read again. */
export const KEEP_MISSING = 7 * DAY;
/** A file that was lost unread stays in the status for longer, so that somebody sees it. */
const KEEP_LOST = 90 * DAY;

export interface Search {
  /** The key to go on after, when the deadline came first. */
  readonly after?: string;
  /** When the next entry of a missing file has had its time. */
  readonly nextAt?: number;
}

/** Looks up a group's files by name, and removes the entries of those that have been missing for long enough. */
export async function forgetDeletedFiles(
  context: Context,
  group: string,
  { roots, after, deadline }: { roots: readonly string[]; after?: string; deadline: number },
): Promise<Search> {
  const visit = async ({ key, value }: { key: string; value: FileEntry }) => ({
    key,
    // A folder that is no longer watched may only be out of reach.
    dueAt: roots.some((root) => value.path.startsWith(root)) ? await forgetIfDeleted(context, value) : undefined,
  });
  let nextAt: number | undefined;
  const visits = pMapIterable(entriesOfGroup(context, group, { after }), visit, { concurrency: 16 });
  for await (const { key, dueAt } of visits) {
    if (dueAt !== undefined) nextAt = Math.min(dueAt, nextAt ?? dueAt);
    if (context.clock() >= deadline) return { after: key };
  }
  return { nextAt };
}

/** Returns when to look again, if the file is missing and its entry has to wait. */
async function forgetIfDeleted({ source, files, clock }: Context, entry: FileEntry): Promise<number | undefined> {
  const { path, missingSince, progress } = entry;
  // Its rejects may be all that is left of those records, and they are listed through the entry.
  if (rejectCountOf(progress) > 0) return undefined;
  const now = clock();
  const dueAt = (missingSince ?? now) + (stateOf(entry) === 'done' ? KEEP_MISSING : KEEP_LOST);
  if (missingSince !== undefined && dueAt > now) return dueAt;
  const isMissing = !(await source.stat(path));
  if (isMissing && missingSince !== undefined) {
    await files.delete(path);
    return undefined;
  }
  if (isMissing || missingSince !== undefined) {
    await files.update(path, (current) => current && { ...current, missingSince: isMissing ? now : undefined });
  }
  return isMissing ? dueAt : undefined;
}
