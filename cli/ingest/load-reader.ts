import type { App } from '../../shared/app/app.js';
import { settleAll } from '../../shared/base/settle-all.js';
import { MEGABYTE } from '../../shared/base/units.js';
import { canDraft, type DraftedLoad, draftLoad } from '../../shared/ingest/bulk/draft-load.js';
import { storeLoad } from '../../shared/ingest/bulk/store-load.js';
import { ingestFile } from '../../shared/ingest/files/ingest-file.js';
import { batchSmallFiles } from '../../shared/ingest/sweep/batches.js';
import type { SourceFile } from '../../shared/ports/source.js';
import { totalSize } from '../../shared/store/lake/layout.js';
import { type FileReport, type Report, reportOfBytes, reportOfChunk } from './file-report.js';

export interface ReadLoad {
  readonly drafted: DraftedLoad;
  /** The drafted files. Their bytes have been reported, but their items count only once they are stored. */
  readonly files: readonly SourceFile[];
  readonly heldReports: readonly FileReport[];
}

/** Reads loads, here or in a worker thread. Closing it removes the drafts that are not stored yet. */
export interface LoadReader {
  read(files: readonly SourceFile[]): Promise<ReadLoad>;
  close(): Promise<void>;
}

const BYTES_WORTH_A_REPORT = 4 * MEGABYTE;

/** Drafts the files that can be, and reads and stores the others. */
export async function readLoad(app: App, load: readonly SourceFile[], report: Report): Promise<ReadLoad> {
  const [fresh, others] = [[] as SourceFile[], [] as SourceFile[]];
  for (const file of load) ((await canDraft(app, file)) ? fresh : others).push(file);
  await ingestFiles(app, others, report);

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
  const paths = new Set(drafted.files.map(({ entry }) => entry.path));
  const files = fresh.filter(({ path }) => paths.has(path));
  report(reportOfBytes('', totalSize(files) - bytes.reported));
  const left = fresh.filter(({ path }) => !paths.has(path));
  await ingestFiles(app, left, report);
  return { drafted, files, heldReports };
}

export async function finishLoad(app: App, { drafted, files, heldReports }: ReadLoad, report: Report): Promise<void> {
  const done = await storeLoad(app, drafted);
  for (const held of heldReports) if (done.has(held.path)) report(held);
  const left = files.filter(({ path }) => !done.has(path));
  report(reportOfBytes('', -totalSize(left)));
  await ingestFiles(app, left, report);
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
  for (const batch of batchSmallFiles(files, (file) => file)) await settleAll(batch, batch.length, read);
}
