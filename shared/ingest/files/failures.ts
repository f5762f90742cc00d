import { BacksightError, describeError } from '../../base/errors.js';
import { HOUR, SECOND } from '../../base/units.js';
import type { SourceFile } from '../../ports/source.js';
import type { IngestContext } from '../context.js';
import { FileRefusedError } from '../formats/format.js';
import { type Failure, type FileEntry, refusalKey, stateOf, waitingEntry } from './file-entry.js';

type Context = Pick<IngestContext, 'files' | 'settings' | 'clock' | 'log'>;

const FIRST_RETRY = 5 * SECOND;
const LONGEST_RETRY = HOUR;

/** Notes why a file could not be read, and when to try again. `file` is undefined when not even its size is known. */
export async function recordFailure(
  context: Context,
  path: string,
  file: SourceFile | undefined,
  error: unknown,
): Promise<Failure> {
  const now = context.clock();
  const code = error instanceof BacksightError ? error.code : 'read_failed';
  const message = describeError(error);
  context.log.warn('A file could not be read', { path, code, error: message });

  const failed = (entry: FileEntry | undefined): FileEntry => {
    const seen = file ?? { size: 0, modifiedAt: now, ...entry, path, version: '', generation: '' };
    const waiting = { ...waitingEntry(entry, seen, now), queuedUntil: undefined };
    const attempts = (entry?.failure?.attempts ?? 0) + 1;
    if (error instanceof FileRefusedError) {
      return {
        ...waiting,
        waitingSince: undefined,
        failure: { code, message, attempts, refusedAs: refusalKey(seen, context.settings) },
      };
    }
    const retryAt = now + Math.min(FIRST_RETRY * 2 ** (attempts - 1), LONGEST_RETRY);
    return { ...waiting, failure: { code, message, attempts, retryAt } };
  };
  // When the ledger is down as well, the first cause is the one worth telling.
  const entry = await context.files.update(path, failed).catch(() => Promise.reject(error));
  return entry?.failure as Failure;
}

/** A file that went away with nothing left to read keeps its entry as it is. */
export async function recordDeletion(
  { files, clock }: Pick<IngestContext, 'files' | 'clock'>,
  path: string,
): Promise<Failure> {
  const failure: Failure = {
    code: 'file_deleted',
    message: 'The file was deleted before it was read to its end.',
    attempts: 1,
  };
  await files.update(path, (entry) => {
    if (!entry || stateOf(entry) === 'deleted') return undefined;
    const idle = { ...entry, updatedAt: clock(), queuedUntil: undefined, waitingSince: undefined };
    return stateOf(entry) === 'done' ? idle : { ...idle, failure };
  });
  return failure;
}
