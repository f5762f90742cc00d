import { byCount, inBatches } from '../../base/batches.js';
import { MEGABYTE } from '../../base/units.js';
import type { SourceFile } from '../../ports/source.js';

type Sized = Pick<SourceFile, 'path' | 'size'>;

export const MOST_BATCH_FILES = 64;

/** Groups small files to be read side by side. A large file is a batch by itself. */
export function batchSmallFiles<T>(all: readonly T[], fileOf: (each: T) => Sized): T[][] {
  return inBatches(
    all,
    byCount(MOST_BATCH_FILES),
    // Together they weigh no more than one chunk, and their paths fit a queue message.
    { most: 8 * MEGABYTE, weigh: (each: T) => weightOf(fileOf(each)) },
    { most: 30_000, weigh: (each: T) => Buffer.byteLength(JSON.stringify(fileOf(each).path)) },
  );
}

/** A compressed file weighs what it is likely to unpack to. */
function weightOf({ path, size }: Sized): number {
  return /\.(?:gz|gzip|tgz|zip|xlsx|avro)$/i.test(path) ? 32 * size : size;
}
