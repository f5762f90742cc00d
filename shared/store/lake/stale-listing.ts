import { BacksightError, systemCode } from '../../base/errors.js';

/** The lake's files are no longer those that were listed. The cure is to list again. */
export class StaleListingError extends BacksightError {
  override readonly name = 'StaleListingError';

  constructor(cause?: unknown) {
    const message = 'The files of the lake kept changing while they were read. Try again.';
    super('lake_changing', message, { status: 503, retryAfterSeconds: 2, cause });
  }
}

const ATTEMPTS = 25;
/** Only the start of a message is DuckDB's own. Further on it can quote a row. */
const missingFile = /^IO error: (No files found that match|Cannot open file .*(No such file|cannot find))/i;

/** Runs `work`, which lists files and then reads them, until no file has changed under it. */
export async function untilStable<T>(work: () => Promise<T>, onStale?: () => void): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await work();
    } catch (error) {
      if (!isStale(error)) throw error;
      onStale?.();
      if (attempt === ATTEMPTS) throw new StaleListingError(error);
    }
  }
}

export function isStale(error: unknown): boolean {
  if (error instanceof BacksightError) return error instanceof StaleListingError;
  return error instanceof Error && systemCode(error) === undefined && missingFile.test(error.message);
}
