import { MEGABYTE } from '../../base/units.js';
import { itemDateOf } from '../../model/path-dates.js';
import type { SourceFile } from '../../ports/source.js';

/** A crash repeats at most this much reading in each thread. A larger file is read with checkpoints of its own. */
export const MOST_LOAD_BYTES = 256 * MEGABYTE;
const LEAST_LOAD_BYTES = 16 * MEGABYTE;
const MOST_LOAD_FILES = 4096;
const MOST_LOAD_DAYS = 32;
/** Opening a file and recording it take as long as reading this much. */
const BYTES_PER_FILE = 8 * 1024;
const COMPRESSION_RATIO = 12;

/**
 * Cuts files, in order, into loads: those that one thread reads and that are then stored together. Loads shrink towards
 * the end, so that the threads finish together. They end with a day where they can, which then becomes one part.
 */
export function planLoads<File extends SourceFile>(files: readonly File[], threads: number): File[][] {
  const loads: File[][] = [];
  let unplanned = files.reduce((sum, file) => sum + workOf(file), 0);
  let load = { files: [] as File[], bytes: 0, days: 0, mostBytes: 0 };
  let lastDay: string | undefined;
  for (const file of files) {
    const day = itemDateOf(file.path);
    const work = workOf(file);
    const fill = Math.max(
      (load.bytes + work) / load.mostBytes,
      (load.files.length + 1) / MOST_LOAD_FILES,
      load.days / MOST_LOAD_DAYS,
    );
    if (fill > (day === lastDay ? 1 : 0.5)) {
      const share = threads > 1 ? Math.max(LEAST_LOAD_BYTES, unplanned / (1.5 * threads)) : MOST_LOAD_BYTES;
      load = { files: [], bytes: 0, days: 0, mostBytes: Math.min(share, MOST_LOAD_BYTES) };
      loads.push(load.files);
    }
    load.files.push(file);
    load.bytes += work;
    if (day !== lastDay) load.days++;
    lastDay = day;
    unplanned -= work;
  }
  return loads;
}

/** How long a file is likely to take, in bytes of JSON. */
export function workOf({ path, size }: SourceFile): number {
  return BYTES_PER_FILE + (/\.(?:gz|gzip|tgz|zip|xlsx|avro|parquet)$/i.test(path) ? COMPRESSION_RATIO * size : size);
}
