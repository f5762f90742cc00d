import { pMapIterable } from 'p-map';
import type { StoredObject } from '../../ports/object-store.js';
import type { Horizon } from '../../store/horizons.js';
import type { IngestContext } from '../context.js';
import { hasNews, rejectCountOf } from '../files/file-entry.js';
import { removeRejects } from '../files/rejects.js';
import { inboxOf, isBatchName } from './inbox.js';

export type InboxContext = Pick<
  IngestContext,
  'source' | 'ledger' | 'objects' | 'inboxRoot' | 'files' | 'clock' | 'log'
>;

/** Removes the batches from before the horizon that have been read to their end. False when the deadline came first. */
export async function removeOldBatches(context: InboxContext, horizon: Horizon, deadline: number): Promise<boolean> {
  let removed = 0;
  let isFinished = true;
  const remove = ({ name }: StoredObject): Promise<boolean> => removeIfRead(context, name);
  for await (const isRemoved of pMapIterable(batchesBefore(context, horizon), remove, { concurrency: 16 })) {
    if (isRemoved) removed++;
    isFinished = context.clock() < deadline;
    if (!isFinished) break;
  }
  if (removed > 0) context.log.info('Retention removed batches from the inbox', { batches: removed });
  return isFinished;
}

/** The names begin with the date, so the listing ends at the first batch that stays. */
async function* batchesBefore(context: InboxContext, horizon: Horizon): AsyncIterable<StoredObject> {
  const firstKept = horizon.slice(0, 10).replaceAll('-', '/');
  for await (const file of inboxOf(context).list('')) {
    if (file.name >= firstKept) return;
    if (isBatchName(file.name)) yield file;
  }
}

async function removeIfRead(context: InboxContext, name: string): Promise<boolean> {
  const path = context.inboxRoot + name;
  const entry = await context.files.get(path);
  const file = await context.source.stat(path);
  if (!entry || !file || hasNews(entry.value, file, context.clock())) return false;
  // The entry goes last, or a sweep would take the file for a new one. The full sweep removes one that a crash leaves.
  await inboxOf(context).delete(name);
  if (rejectCountOf(entry.value.progress) > 0) await removeRejects(context.ledger, path);
  await context.files.delete(path);
  return true;
}
