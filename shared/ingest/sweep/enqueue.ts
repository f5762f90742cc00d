import pMap from 'p-map';
import { describeError } from '../../base/errors.js';
import { DAY, HOUR } from '../../base/units.js';
import type { LedgerEntry } from '../../ports/ledger.js';
import type { Queue } from '../../ports/queue.js';
import type { SourceFile } from '../../ports/source.js';
import { INGEST_QUEUE } from '../../settings/index.js';
import type { IngestContext } from '../context.js';
import { type FileEntry, isDue, waitingEntry } from '../files/file-entry.js';
import { Backlog, type IngestMessage } from './backlog.js';
import { batchSmallFiles } from './batches.js';
import { isFresh, recencyOf } from './freshness.js';

export type QueueContext = Pick<IngestContext, 'mode' | 'ledger' | 'queue' | 'files' | 'settings' | 'clock'>;

export interface DueFile {
  readonly file: SourceFile;
  readonly entry: LedgerEntry<FileEntry> | undefined;
}

/** How long the sweep trusts a message to arrive. After that it sends another, which does no harm. */
export const RESERVATION = HOUR;
/** The same for a row of the backlog, which may wait for days. */
export const BACKLOG_RESERVATION = 7 * DAY;
/** The queue holds this many messages for each reader of the backlog: its own, and the others for new telemetry. */
const MESSAGES_PER_READER = 3;

export function ingestQueue({ queue }: Pick<IngestContext, 'queue'>): Queue<IngestMessage> {
  return queue(INGEST_QUEUE);
}

/** Undefined when embedded, where a long queue starts no instances. */
export function backlogOf(context: QueueContext): Backlog | undefined {
  if (context.mode !== 'azure') return undefined;
  return new Backlog(context.ledger, ingestQueue(context), context.clock, context.settings.BACKSIGHT_BACKLOG_READERS);
}

/** New telemetry goes to the queue while that has room, and all else to the backlog. */
export async function enqueueFiles(context: QueueContext, due: readonly DueFile[]): Promise<void> {
  const backlog = backlogOf(context);
  const batches = backlog ? await batchesWithRoom(context, due) : batchSmallFiles(due, ({ file }) => file);
  // Where a worker was quicker, the write loses its race and the entry stays as the worker left it.
  const reserve = ({ file, entry }: DueFile, time: number): Promise<unknown> => {
    const now = context.clock();
    return context.files.put({ ...waitingEntry(entry?.value, file, now), queuedUntil: now + time }, entry?.version);
  };
  const enqueue = async (batch: DueFile[]): Promise<void> => {
    // The message goes first: a crash in between then costs a second message, not an hour's wait.
    await ingestQueue(context).send({ paths: batch.map(({ file }) => file.path) });
    await pMap(batch, (each) => reserve(each, RESERVATION), { concurrency: 8 });
  };
  await pMap(batches, enqueue, { concurrency: 2 });

  const queued = new Set(batches.flat());
  const others = due.filter((each) => !queued.has(each));
  if (!backlog || others.length === 0) return;

  const putOff = (each: DueFile): Promise<unknown> =>
    backlog.add(each.file).then(() => reserve(each, BACKLOG_RESERVATION));
  await pMap(others, putOff, { concurrency: 16 });
  await backlog.feed();
}

async function batchesWithRoom(
  context: Pick<IngestContext, 'queue' | 'settings' | 'clock'>,
  due: readonly DueFile[],
): Promise<DueFile[][]> {
  const fresh = due.filter(({ file }) => isFresh(file, context.clock()));
  if (fresh.length === 0) return [];
  const room = MESSAGES_PER_READER * context.settings.BACKSIGHT_BACKLOG_READERS - (await ingestQueue(context).length());
  const newestFirst = fresh.sort((a, b) => recencyOf(b.file) - recencyOf(a.file));
  return batchSmallFiles(newestFirst, unreadPartOf).slice(0, Math.max(0, room));
}

/** A blob that has only grown weighs what was appended. */
function unreadPartOf({ file, entry }: DueFile): SourceFile {
  const progress = entry?.value.progress;
  const hasGrown = progress?.finished && progress.of.generation === file.generation && progress.of.size < file.size;
  return hasGrown ? { ...file, size: file.size - progress.bytesRead } : file;
}

/**
 * For the blob trigger. It only queues the file, because a bulk copy raises its events on every instance at once.
 * Its own poison queue is in an account that we cannot write, so what fails goes to our queue too.
 */
export async function ingestAnnouncedFile(
  context: QueueContext & Pick<IngestContext, 'source' | 'log'>,
  path: string,
): Promise<void> {
  try {
    const entry = await context.files.get(path);
    const file = await context.source.stat(path);
    if (!file) return;
    // A message that is under way may have read the file before it was replaced.
    const isReplaced = entry !== undefined && entry.value.modifiedAt !== file.modifiedAt;
    if (isReplaced || isDue(entry?.value, file, context.clock(), context.settings))
      await enqueueFiles(context, [{ file, entry }]);
  } catch (error) {
    context.log.warn('A new file is handed to the queue', { path, error: describeError(error) });
    await ingestQueue(context).send({ paths: [path] }, { delaySeconds: 5 });
  }
}
