import { hash128 } from '../../base/hash.js';
import type { ObjectStore, StoredObject } from '../../ports/object-store.js';
import type { IngestContext } from '../context.js';
import { enqueueFiles, type QueueContext } from '../sweep/enqueue.js';
import { toInboxLine } from './inbox-line.js';
import type { HubMessage } from './message.js';
import { withoutPurged } from './purged-messages.js';

type Context = QueueContext & Pick<IngestContext, 'source' | 'objects' | 'inboxRoot' | 'tombstones'>;

export function inboxOf({ objects }: Pick<IngestContext, 'objects'>): ObjectStore {
  return objects('inbox');
}

/** Resolves once a batch is in the inbox and its file is queued. Storing a batch again only replaces its file. */
export async function storeBatch(context: Context, messages: readonly HubMessage[]): Promise<void> {
  const [first] = messages;
  if (!first) return;
  const name = fileName(first, messages.length);
  await context.tombstones.retryOnNewPurge((tombstones) => {
    const kept = messages.flatMap((message) => withoutPurged(tombstones, message).kept);
    return saveInboxFile(context, name, kept.map(toInboxLine));
  });

  const path = context.inboxRoot + name;
  const [entry, file] = await Promise.all([context.files.get(path), context.source.stat(path)]);
  if (file) await enqueueFiles(context, [{ file, entry }]);
}

/** A file without lines is removed. */
export function saveInboxFile(
  context: Pick<IngestContext, 'objects'>,
  name: string,
  lines: readonly string[],
): Promise<void> {
  return lines.length === 0 ? inboxOf(context).delete(name) : inboxOf(context).put(name, Buffer.from(lines.join('')));
}

/** The batches, in name order. A listing cannot start in the middle, so it widens from the folder of `after` as far as it is read. */
export async function* inboxFilesAfter(
  context: Pick<IngestContext, 'objects'>,
  after: string,
): AsyncIterable<StoredObject> {
  const folders = [...after.matchAll(/\//g)].map(({ index }) => after.slice(0, index + 1));
  let last = after;
  for (const prefix of [...folders.reverse(), '']) {
    for await (const file of inboxOf(context).list(prefix)) {
      if (file.name <= last || !isBatchName(file.name)) continue;
      last = file.name;
      yield file;
    }
  }
}

/** Whether `storeBatch` wrote a file of the inbox. No other may be changed or removed. */
export function isBatchName(name: string): boolean {
  return /^\d{4}\/\d\d\/\d\d\/\d{6}-\w*-[^/]+-\d+-[0-9a-f]{8}\.json$/.test(name);
}

/** The date folders let the sweep pass over old days. The hash keeps apart hubs whose numbers happen to be alike. */
function fileName(first: HubMessage, count: number): string {
  const { partition = '', sequenceNumber, enqueuedTime } = first;
  const day = enqueuedTime.slice(0, 10).replaceAll('-', '/');
  const time = enqueuedTime.slice(11, 19).replaceAll(':', '');
  const hash = hash128(toInboxLine(first)).slice(0, 8);
  return `${day}/${time}-${partition.replace(/\W/g, '')}-${sequenceNumber}-${count}-${hash}.json`;
}
