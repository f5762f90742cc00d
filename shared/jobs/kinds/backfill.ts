import pMap from 'p-map';
import { BacksightError } from '../../base/errors.js';
import { settleAll } from '../../base/settle-all.js';
import { HOUR, SECOND } from '../../base/units.js';
import { rejectCountOf, startOfReading, waitingEntry } from '../../ingest/files/file-entry.js';
import { ingestFile } from '../../ingest/files/ingest-file.js';
import { removeOutdatedRejects } from '../../ingest/files/rejects.js';
import type { JobContext } from '../context.js';
import type { Advance, Step, Work } from '../step.js';
import { type BackfillRequest, type FileCursor, nextFiles } from './backfill-files.js';

type Context = Pick<JobContext, 'source' | 'ledger' | 'files' | 'clock'>;

interface Place {
  /** The files are counted first, for the progress. */
  readonly isCounted: boolean;
  readonly cursor?: FileCursor;
  /** Set back to their start, and not yet read to their end. */
  readonly pending: readonly string[];
}

interface Report {
  readonly files: number;
  readonly filesRead: number;
  readonly items: number;
  readonly rejected: number;
  readonly failedFiles: number;
  /** The first of them. `/status/files` has all. */
  readonly failures: readonly { readonly path: string; readonly error: string }[];
}

const BATCH_FILES = 64;
const FILES_AT_ONCE = 4;
const LISTED_FAILURES = 20;
/** How long files are read before the job's progress is saved. */
const STEP_TIME = 5 * SECOND;

const start: Place = { isCounted: false, cursor: { index: 0 }, pending: [] };
const noFiles: Report = { files: 0, filesRead: 0, items: 0, rejected: 0, failedFiles: 0, failures: [] };

/** Reads files again from their start. Each file's own checkpoint carries a long one from slice to slice. */
export const backfillStep: Step<BackfillRequest, Place, Report> = async (work) => {
  const { context, request, place = start, report = noFiles } = work;
  if (place.pending.length > 0) return readPending(work, place, report);
  if (!place.cursor) return { place: undefined, report };
  const { paths, next } = await nextFiles(context, request, place.cursor, place.isCounted ? BATCH_FILES : 10_000);
  if (!place.isCounted) {
    const counted = { ...report, files: report.files + paths.length };
    return { place: next ? { ...start, cursor: next } : { ...start, isCounted: true }, report: counted, progress: 0 };
  }
  await pMap(paths, (path) => setBack(context, path), { concurrency: 8 });
  return { place: { ...place, cursor: next, pending: paths }, report };
};

/** The file is reserved as if it were queued. Should the job be cancelled, the sweep takes it up when that ends. */
async function setBack(context: Context, path: string): Promise<void> {
  const file = await context.source.stat(path);
  if (!file) return;
  const entry = await context.files.update(path, (stored) => ({
    ...waitingEntry(stored, file, context.clock()),
    failure: undefined,
    queuedUntil: context.clock() + HOUR,
    progress: startOfReading(file, (stored?.progress.reading ?? 0) + 1),
  }));
  if (entry) await removeOutdatedRejects(context.ledger, path, entry.progress);
}

async function readPending(
  work: Work<BackfillRequest, Place, Report>,
  place: Place,
  before: Report,
): Promise<Advance<Place, Report>> {
  const { context, signal } = work;
  const deadline = Math.min(work.deadline, context.clock() + STEP_TIME);
  const pending = new Set(place.pending);
  const report = { ...before, failures: [...before.failures] };
  let isOvertaken = false;
  let outage: BacksightError | undefined;

  const read = async ([index, path]: [number, string]): Promise<void> => {
    if (outage || signal.aborted || (index > 0 && context.clock() >= deadline)) return;
    // A compressed file resumes at a cost, so one that has been begun gets the rest of the slice.
    const { outcome, failure } = await ingestFile(context, path, { deadline: work.deadline, signal });
    isOvertaken ||= outcome === 'overtaken';
    if (outcome === 'paused' || outcome === 'overtaken') return;
    if (failure?.code === 'store_unavailable' || failure?.code === 'throttled') {
      outage = new BacksightError(failure.code, failure.message, { status: 503 });
      return;
    }
    const progress = failure ? undefined : (await context.files.get(path))?.value.progress;
    pending.delete(path);
    report.filesRead++;
    report.items += progress?.items ?? 0;
    report.rejected += progress ? rejectCountOf(progress) : 0;
    if (!failure) return;
    report.failedFiles++;
    if (report.failedFiles <= LISTED_FAILURES) report.failures.push({ path, error: failure.message });
  };
  await settleAll(place.pending.entries(), FILES_AT_ONCE, read);
  if (outage) throw outage;

  report.files = Math.max(report.files, report.filesRead);
  const progress = report.filesRead / (report.files || 1);
  return { place: { ...place, pending: [...pending] }, report, progress, waitSeconds: isOvertaken ? 2 : undefined };
}
