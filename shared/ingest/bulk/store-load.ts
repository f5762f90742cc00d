import { existsSync } from 'node:fs';
import { groupBy } from '../../base/batches.js';
import { settleAll } from '../../base/settle-all.js';
import { folderDateOf } from '../../model/path-dates.js';
import type { Lake } from '../../store/lake/lake.js';
import { removeDrafts } from '../../store/lake/part-drafts.js';
import type { IngestContext } from '../context.js';
import { type DraftedLoad, purgesIn } from './draft-load.js';

type Context = Pick<IngestContext, 'files' | 'tombstones'> & { readonly lake: Lake };

/**
 * Stores a load's items and then its checkpoints, so a crash anywhere only repeats the load. Gives the paths of the
 * files that are done. The others are to be read by `ingestFile` at once: either another process has begun them, or a
 * purge has, and then that reading takes back what should not have been stored.
 */
export async function storeLoad(context: Context, { drafts, files, purges }: DraftedLoad): Promise<Set<string>> {
  const hasNewPurge = async (): Promise<boolean> => purgesIn(await context.tombstones.current()) !== purges;
  try {
    // The end of a purge removes older temporary files, whoever made them.
    if ((await hasNewPurge()) || drafts.some(({ file }) => !existsSync(file))) return new Set();
    await context.lake.addDrafts(drafts);
    if (await hasNewPurge()) return new Set();
  } finally {
    await removeDrafts(drafts);
  }

  const done = new Set<string>();
  const putTogether = (some: DraftedLoad['files']): Promise<unknown> =>
    settleAll(some, Number.POSITIVE_INFINITY, async ({ entry, expectedVersion }) => {
      if (await context.files.put(entry, expectedVersion)) done.add(entry.path);
    });
  // The first entry of a day gives notice to its group. The others would all race to do the same.
  const byDay = [...groupBy(files, ({ entry }) => folderDateOf(entry.path)).values()];
  await putTogether(byDay.flatMap((ofDay) => ofDay.slice(0, 1)));
  await putTogether(byDay.flatMap((ofDay) => ofDay.slice(1)));
  return done;
}
