import pMap from 'p-map';
import { type Ledger, type LedgerEntry, updateEntry } from '../../ports/ledger.js';
import { partitions } from '../../store/partitions.js';
import type { IngestContext } from '../context.js';
import { REJECT_TEXT_BYTES } from '../formats/format.js';
import { coversText } from '../write/purged-text.js';
import type { RejectedText } from './chunk.js';
import type { Progress } from './file-entry.js';
import { fileKeyOf } from './file-ledger.js';

export interface Reject extends RejectedText {
  readonly path: string;
  readonly reading: number;
  readonly rejectedAt: number;
}

/** A reject's key is its place in the file, so storing it again changes nothing. */
export async function saveRejects(
  context: Pick<IngestContext, 'ledger' | 'tombstones' | 'clock'>,
  path: string,
  reading: number,
  rejects: readonly RejectedText[],
): Promise<void> {
  const save = async (rejected: RejectedText): Promise<void> => {
    const text = rejected.text.slice(0, REJECT_TEXT_BYTES).toWellFormed();
    const reject: Reject = { ...rejected, text, path, reading, rejectedAt: context.clock() };
    if (await context.ledger.put(partitions.rejects, keyOf(reject), reject, undefined)) return;
    await updateEntry<Reject>(context.ledger, partitions.rejects, keyOf(reject), (stored) =>
      stored?.text === text ? undefined : reject,
    );
  };
  if (rejects.length === 0) return;
  await context.tombstones.retryOnNewPurge((tombstones) => {
    const shown = rejects.map((reject) => (coversText(tombstones, reject.text, path) ? blanked(reject) : reject));
    return pMap(shown, save, { concurrency: 16 });
  });
}

/** Rejects are written before the checkpoint moves, so the file's progress decides which of them count. */
export function standsIn(progress: Progress | undefined, reject: Reject): boolean {
  if (progress?.reading !== reject.reading) return false;
  return reject.isTail
    ? progress.tail?.reported === true && progress.tail.offset === reject.offset
    : reject.offset < progress.offset;
}

/** All stored rejects, or one file's, in the order of file and offset. Some may no longer stand. */
export async function* storedRejects(
  ledger: Ledger,
  { path, after }: { path?: string; after?: string } = {},
): AsyncIterable<LedgerEntry<Reject>> {
  const prefix = path === undefined ? '' : fileKeyOf(path);
  for await (const entry of ledger.list<Reject>(partitions.rejects, { after: after ?? (prefix || undefined) })) {
    if (!entry.key.startsWith(prefix)) return;
    yield entry;
  }
}

/** Removes the rejects of earlier readings, and tails that have been completed. */
export async function removeOutdatedRejects(ledger: Ledger, path: string, progress: Progress): Promise<void> {
  for await (const { key, value } of storedRejects(ledger, { path })) {
    const isPassedTail = value.reading === progress.reading && value.isTail && value.offset < progress.offset;
    if (value.reading < progress.reading || isPassedTail) await ledger.delete(partitions.rejects, key);
  }
}

export async function removeRejects(ledger: Ledger, path: string): Promise<void> {
  for await (const { key } of storedRejects(ledger, { path })) await ledger.delete(partitions.rejects, key);
}

function keyOf({ path, reading, offset, part, isTail }: Reject): string {
  const place = `${String(offset).padStart(15, '0')}.${isTail ? 'tail' : String(part).padStart(7, '0')}`;
  return `${fileKeyOf(path)}.${reading}.${place}`;
}

/** The reject stays, without its content, so that its file's counts still add up. */
export function blanked<T extends RejectedText>(reject: T): T {
  return { ...reject, reason: 'The record was purged.', text: '' };
}
