/** A result is one or more pieces under `<job>/<worker>/`, so that two workers of one job never mix their output. */

import { BacksightError } from '../base/errors.js';
import type { Content, ObjectStore, StoredObject } from '../ports/object-store.js';
import { totalSize } from '../store/lake/layout.js';
import type { JobContext } from './context.js';
import { areaOf, type Job } from './job.js';
import { findJob } from './job-store.js';

const READ_BYTES = 4 * 1024 * 1024;

export function resultFolder({ id, worker }: Pick<Job, 'id' | 'worker'>): string {
  return `${id}/${worker}/`;
}

export function savePiece(
  context: Pick<JobContext, 'objects'>,
  folder: string,
  number: number,
  content: Content,
): Promise<void> {
  return resultStore(context).put(folder + String(number).padStart(6, '0'), content);
}

export async function removePieces(context: Pick<JobContext, 'objects'>, folder: string): Promise<void> {
  for (const { name } of await piecesUnder(context, folder)) await resultStore(context).delete(name);
}

/** Throws at once if a piece is missing, rather than in the middle of a download. */
export async function openResult(context: Pick<JobContext, 'objects'>, job: Job): Promise<AsyncIterable<Buffer>> {
  const pieces = await piecesUnder(context, resultFolder(job));
  if (totalSize(pieces) !== job.report?.bytes) throw resultGone();
  return readPieces(resultStore(context), pieces);
}

/** Removes result files whose job is gone or now has another worker. Without `id`, it checks every job. */
export async function removeStrayResults(context: Pick<JobContext, 'ledger' | 'objects'>, id?: string): Promise<void> {
  // Files are listed before their job is read, because a worker is noted in its job before it writes.
  const pieces = await piecesUnder(context, id === undefined ? '' : `${id}/`);
  for (const folder of new Set(pieces.map(({ name }) => name.slice(0, name.lastIndexOf('/') + 1)))) {
    const owner = folder.slice(0, folder.indexOf('/'));
    if (areaOf(owner) !== 'query') continue;
    const job = await findJob(context.ledger, owner);
    if (!job || resultFolder(job) !== folder) await removePieces(context, folder);
  }
}

function resultStore({ objects }: Pick<JobContext, 'objects'>): ObjectStore {
  return objects('jobs');
}

async function piecesUnder(context: Pick<JobContext, 'objects'>, prefix: string): Promise<StoredObject[]> {
  const pieces: StoredObject[] = [];
  for await (const piece of resultStore(context).list(prefix)) pieces.push(piece);
  return pieces;
}

async function* readPieces(store: ObjectStore, pieces: readonly StoredObject[]): AsyncIterable<Buffer> {
  for (const { name, size, version } of pieces) {
    for (let offset = 0; offset < size; offset += READ_BYTES) {
      const bytes = await store.read(name, { offset, length: READ_BYTES, version });
      if (!bytes) throw resultGone();
      yield bytes;
    }
  }
}

function resultGone(): BacksightError {
  return new BacksightError('result_gone', 'The result has been removed. Run the query again.', { status: 410 });
}
