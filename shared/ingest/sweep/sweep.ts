import { DAY, HOUR, SECOND } from '../../base/units.js';
import { folderDateOf, isWholeDate, ownDateOf, withFolderDate } from '../../model/path-dates.js';
import { pagesUnder, type Source } from '../../ports/source.js';
import type { IngestContext } from '../context.js';
import { afterGroupsOf, isHubGroup } from '../files/filing.js';
import { groupTotals } from '../status/file-groups.js';
import type { QueueContext } from './enqueue.js';
import { recheckUnreadFiles } from './recheck.js';
import type { Walk } from './sweep-folders.js';
import { SweepPass, type SweepReport } from './sweep-pass.js';

type Context = QueueContext & Pick<IngestContext, 'source' | 'inboxRoot' | 'sweepMemory'>;

/** Workspace export files by event time, which can be two days back, and retries for twelve hours. */
const RECENT = 2.5 * DAY;
/** A folder that was written within this time is likely to be written again. */
const BUSY = 2 * HOUR;
const SWEEPS_BETWEEN_WALKS = 10;

/** Queues what is new or has grown in the folders of the last days, and in those without a date. */
export async function sweepRecent(context: Context): Promise<SweepReport> {
  const sweep = new SweepPass(context);
  for (const root of await exportRoots(context)) await sweep.deferError(() => walk(context, sweep, root));
  return sweep.report();
}

/**
 * As `sweepRecent` every tenth time, and in between only today's folders and those that are being written.
 * Azure bills each listing, and a walk down an export's folders takes fifteen of them for each container.
 */
export async function sweepBusy(context: Context): Promise<SweepReport> {
  // Each table grows in a container of its own, and each message is an execution that is billed for a second or more.
  const sweep = new SweepPass(context, { gathers: true });
  const now = context.clock();
  const isWalkDue = (lastAt: number): boolean =>
    now - lastAt >= SWEEPS_BETWEEN_WALKS * context.settings.BACKSIGHT_SWEEP_SECONDS * SECOND;
  const visit = async (root: string): Promise<void> => {
    const last = context.sweepMemory.lastWalks.get(root);
    if (!last || isWalkDue(last.at)) return walk(context, sweep, root);
    const busy = [...last.days].flatMap(([day, writtenAt]) => [
      withFolderDate(day, dateOf(now)),
      ...(now - writtenAt < BUSY ? [day] : []),
    ]);
    for (const day of new Set(busy)) last.days.set(day, await listDay(context.source, sweep, day));
  };
  for (const root of await exportRoots(context)) await sweep.deferError(() => visit(root));
  if (isWalkDue(context.sweepMemory.inboxCheckedAt ?? 0)) await sweep.deferError(() => retryHubBatches(context, sweep));
  await sweep.deferError(() => sweep.queueGathered());
  return sweep.report();
}

/** The inbox is left to the full sweep, because the hub trigger does not let go of a batch before it is queued. */
async function exportRoots({ source, inboxRoot }: Pick<IngestContext, 'source' | 'inboxRoot'>): Promise<string[]> {
  return (await source.roots()).filter((root) => root !== inboxRoot);
}

/** Queues again the recent batches whose message was lost. The ledger knows them, so nothing is listed. */
async function retryHubBatches(context: Context, sweep: SweepPass): Promise<void> {
  const now = context.clock();
  const groups = await groupTotals(context, { after: afterGroupsOf(now - RECENT - DAY), only: isHubGroup });
  await sweep.consider(await recheckUnreadFiles(context, groups));
  context.sweepMemory.inboxCheckedAt = now;
}

async function walk({ source, sweepMemory, clock }: Context, sweep: SweepPass, root: string): Promise<void> {
  const found: Walk = { at: clock(), days: new Map() };
  const oldestDate = dateOf(found.at - RECENT);
  const dated = sweepMemory.datedFolders;
  let hasUndatedFiles = false;
  const visit = async (prefix: string): Promise<void> => {
    const date = ownDateOf(prefix);
    if (isWholeDate(date) && !(await dated.holdsExport(prefix))) {
      if (date >= oldestDate) found.days.set(prefix, await listDay(source, sweep, prefix));
      return;
    }
    const { folders, files } = await source.browse(prefix);
    hasUndatedFiles ||= files.length > 0 && !isWholeDate(folderDateOf(prefix));
    await sweep.consider(files);
    for (const folder of await dated.worthOpening(folders, oldestDate)) await visit(folder);
  };
  sweepMemory.lastWalks.delete(root);
  await visit(root);
  if (found.days.size > 0 && !hasUndatedFiles) sweepMemory.lastWalks.set(root, found);
}

/** Returns when the folder was last written. */
async function listDay(source: Source, sweep: SweepPass, prefix: string): Promise<number> {
  let writtenAt = 0;
  for await (const files of pagesUnder(source, prefix)) {
    await sweep.consider(files);
    writtenAt = Math.max(writtenAt, ...files.map((file) => file.modifiedAt));
  }
  return writtenAt;
}

function dateOf(epochMillis: number): string {
  return new Date(epochMillis).toISOString().slice(0, 10);
}
