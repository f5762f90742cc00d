/** The stages of a purge that remove what an item leaves elsewhere: in the inbox, as a reject, and in a query's result. */

import pMap from 'p-map';
import { blanked, type Reject, storedRejects } from '../../../ingest/files/rejects.js';
import { inboxFilesAfter, inboxOf, saveInboxFile } from '../../../ingest/hub/inbox.js';
import { parseInboxLine, toInboxLine } from '../../../ingest/hub/inbox-line.js';
import { withoutPurged } from '../../../ingest/hub/purged-messages.js';
import { coversText } from '../../../ingest/write/purged-text.js';
import { updateEntry } from '../../../ports/ledger.js';
import { partitions } from '../../../store/partitions.js';
import { isFinished } from '../../job.js';
import { deleteJob, listJobs, requeueJob } from '../../job-store.js';
import { removeStrayResults } from '../../results.js';
import { endUnusedSessions } from '../../spark-sessions.js';
import type { Purge, Stage } from './stage.js';

const STEP_FILES = 500;
const STEP_BYTES = 64 * 1024 * 1024;
const STEP_REJECTS = 1000;

/** A file's folder gives the day of its arrival, which says little about the time of its records, so all are read. */
export const purgeInbox: Stage<string> = async (purge, after = '') => {
  const names: string[] = [];
  let bytes = 0;
  for await (const { name, size } of inboxFilesAfter(purge.context, after)) {
    bytes += size;
    names.push(name);
    if (names.length === STEP_FILES || bytes >= STEP_BYTES) break;
  }
  const counts = await pMap(names, (name) => purgeInboxFile(purge, name), { concurrency: 4 });
  return { found: counts.reduce((sum, count) => sum + count, 0), cursor: names.at(-1) };
};

export const purgeRejects: Stage<string> = async ({ context, tombstones, dryRun }, after) => {
  const isCovered = (reject: Reject | undefined): reject is Reject =>
    reject !== undefined && coversText(tombstones, reject.text, reject.path);
  let found = 0;
  let seen = 0;
  for await (const { key, value } of storedRejects(context.ledger, { after })) {
    if (isCovered(value)) {
      found++;
      if (!dryRun)
        await updateEntry<Reject>(context.ledger, partitions.rejects, key, (reject) =>
          isCovered(reject) ? blanked(reject) : undefined,
        );
    }
    if (++seen === STEP_REJECTS) return { found, cursor: key };
  }
  return { found };
};

/**
 * Nothing tells which items went into a result, and a statement or its error can quote one too. So every finished
 * query job goes, and one that is running starts again. A Spark session holds its job's answer, so it goes too.
 */
export const purgeJobResults: Stage<never> = async ({ context, dryRun }) => {
  const afresh = { place: undefined, progress: undefined, report: undefined };
  let found = 0;
  for await (const listed of listJobs(context.ledger, 'query')) {
    const job = listed.state === 'running' && !dryRun ? await requeueJob(context, listed.id, afresh) : listed;
    if (!job || !isFinished(job)) continue;
    found++;
    if (!dryRun) await deleteJob(context.ledger, job.id);
  }
  if (dryRun) return { found };
  await removeStrayResults(context);
  await endUnusedSessions(context);
  return { found };
};

async function purgeInboxFile({ context, tombstones, dryRun, signal }: Purge, name: string): Promise<number> {
  signal.throwIfAborted();
  const lines = (await inboxOf(context).read(name))?.toString().split(/(?<=\n)/) ?? [];
  let removed = 0;
  const kept = lines.flatMap((line) => {
    const message = parseInboxLine(line);
    const remains = message && withoutPurged(tombstones, message);
    const cut = remains?.removed ?? (coversText(tombstones, line) ? 1 : 0);
    removed += cut;
    return cut === 0 ? line : (remains?.kept.map(toInboxLine) ?? []);
  });
  if (removed > 0 && !dryRun) await saveInboxFile(context, name, kept);
  return removed;
}
