import type { App } from '../../shared/app/app.js';
import { settleAll } from '../../shared/base/settle-all.js';
import { MEGABYTE } from '../../shared/base/units.js';
import { type DraftedLoad, draftLoad } from '../../shared/ingest/bulk/draft-load.js';
import { storeLoad } from '../../shared/ingest/bulk/store-load.js';
import type { UnreadFile } from '../../shared/ingest/bulk/unread-files.js';
import { ingestFile } from '../../shared/ingest/files/ingest-file.js';
import { batchSmallFiles } from '../../shared/ingest/sweep/batches.js';
import type { SourceFile } from '../../shared/ports/source.js';
import { totalSize } from '../../shared/store/lake/layout.js';
import { type FileReport, type Report, reportOfBytes, reportOfChunk } from './file-report.js';

/** Files whose items are stored in this order: the drafts first, and then the files that were not drafted. */
interface Stretch {
  readonly files: readonly SourceFile[];
  readonly drafted: DraftedLoad;
  /** Of the drafted files. Their bytes have been reported, but their items count only once they are stored. */
  readonly heldReports: readonly FileReport[];
}

export type ReadLoad = readonly Stretch[];

/** Reads loads, here or in a worker thread. Closing it removes the drafts that are not stored yet. */
export interface LoadReader {
  read(files: readonly UnreadFile[]): Promise<ReadLoad>;
  close(): Promise<void>;
}

const BYTES_WORTH_A_REPORT = 4 * MEGABYTE;

/** Drafts the files that can be. It stores no item, because the loads before this one may not be stored yet. */
export async function readLoad(app: App, load: readonly UnreadFile[], report: Report): Promise<ReadLoad> {
  const stretches: Stretch[] = [];
  let fresh: SourceFile[] = [];
  let others: SourceFile[] = [];
  for (const file of load) {
    if (!file.canDraft) {
      others.push(file);
    } else if (others.length === 0) {
      fresh.push(file);
    } else {
      stretches.push(await draftStretch(app, fresh, others, report));
      fresh = [file];
      others = [];
    }
  }
  return [...stretches, await draftStretch(app, fresh, others, report)];
}

/** Stores a load, in the order of its files. */
export async function finishLoad(app: App, load: ReadLoad, report: Report): Promise<void> {
  for (const { files, drafted, heldReports } of load) {
    const done = await storeLoad(app, drafted);
    for (const held of heldReports) if (done.has(held.path)) report(held);
    const draftedInVain = drafted.files.map(({ entry }) => entry).filter(({ path }) => !done.has(path));
    report(reportOfBytes('', -totalSize(draftedInVain)));
    const left = files.filter(({ path }) => !done.has(path));
    await ingestFiles(app, left, report);
  }
}

async function draftStretch(
  app: App,
  fresh: readonly SourceFile[],
  others: readonly SourceFile[],
  report: Report,
): Promise<Stretch> {
  const heldReports: FileReport[] = [];
  const bytes = { before: 0, reported: 0, file: undefined as SourceFile | undefined };
  const drafted = await draftLoad(app, fresh, (file, chunk) => {
    heldReports.push(reportOfChunk(file.path, 0, chunk));
    if (file !== bytes.file) bytes.before += bytes.file?.size ?? 0;
    bytes.file = file;
    const unreported = bytes.before + chunk.bytesRead - bytes.reported;
    if (unreported < BYTES_WORTH_A_REPORT) return;
    report(reportOfBytes(file.path, unreported));
    bytes.reported += unreported;
  });
  report(reportOfBytes('', totalSize(drafted.files.map(({ entry }) => entry)) - bytes.reported));
  return { files: [...fresh, ...others], drafted, heldReports };
}

/** As the server reads them: into segments, with a checkpoint for each chunk. */
async function ingestFiles(app: App, files: readonly SourceFile[], report: Report): Promise<void> {
  const read = async ({ path, size }: SourceFile): Promise<void> => {
    let bytesReported = 0;
    const { failure } = await ingestFile(app, path, {
      settle: true,
      onChunk(chunk) {
        report(reportOfChunk(path, chunk.bytesRead - bytesReported, chunk));
        bytesReported = chunk.bytesRead;
      },
    });
    if (failure || bytesReported < size)
      report({ ...reportOfBytes(path, size - bytesReported), failure: failure?.message });
  };
  for (const batch of batchSmallFiles(files, (file) => file)) {
    // Side by side is faster, but then any copy of an item may be stored first. That is harmless only in a second reading.
    const entries = await Promise.all(batch.map(({ path }) => app.files.get(path)));
    const isReadAgain = entries.every((entry) => entry !== undefined && entry.value.progress.reading > 1);
    await settleAll(batch, isReadAgain ? batch.length : 1, read);
  }
}
