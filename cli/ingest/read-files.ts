import { availableParallelism } from 'node:os';
import { pMapIterable } from 'p-map';
import type { EmbeddedOptions } from '../../shared/adapters/local/open.js';
import type { App } from '../../shared/app/app.js';
import { MEGABYTE } from '../../shared/base/units.js';
import { planLoads, workOf } from '../../shared/ingest/bulk/loads.js';
import { type UnreadFile, unreadFiles } from '../../shared/ingest/bulk/unread-files.js';
import type { SourceFile } from '../../shared/ports/source.js';
import { totalSize } from '../../shared/store/lake/layout.js';
import { type Report, reportOfBytes } from './file-report.js';
import { finishLoad, type LoadReader, type ReadLoad, readLoad } from './load-reader.js';
import { startWorkerReader } from './worker-reader.js';

const BYTES_WORTH_A_THREAD = 16 * MEGABYTE;
/** Each takes about 250 MB. */
const MAX_THREADS = 4;

/**
 * Parsing is the slow part, so the loads of a large export are spread over the cores. This thread stores them, in the
 * order of their files, so that the first copy of an item is the one that stays.
 */
export async function readFiles(
  app: App,
  files: readonly SourceFile[],
  options: EmbeddedOptions,
  report: Report,
): Promise<{ threads: number }> {
  const unread = await unreadFiles(app, files);
  report(reportOfBytes('', totalSize(files) - totalSize(unread)));
  const worthwhile = Math.floor(unread.reduce((sum, file) => sum + workOf(file), 0) / BYTES_WORTH_A_THREAD);
  const wanted = Math.min(availableParallelism(), MAX_THREADS, worthwhile);
  const loads = planLoads(unread, wanted);
  const threads = Math.max(1, Math.min(wanted, loads.length));
  const readers: LoadReader[] =
    worthwhile > 0
      ? Array.from({ length: threads }, () => startWorkerReader(options, report))
      : [{ read: (load) => readLoad(app, load, report), close: async () => {} }];

  const idle = [...readers];
  const read = async (load: readonly UnreadFile[]): Promise<ReadLoad> => {
    const reader = idle.pop() as LoadReader;
    try {
      return await reader.read(load);
    } finally {
      idle.push(reader);
    }
  };
  try {
    // A reader works on while its last load is stored, but gets no further ahead.
    const readLoads = pMapIterable(loads, read, { concurrency: readers.length, backpressure: 2 * readers.length });
    for await (const load of readLoads) await finishLoad(app, load, report);
  } finally {
    await Promise.all(readers.map((reader) => reader.close()));
  }
  return { threads };
}
