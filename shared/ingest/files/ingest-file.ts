import type { LedgerEntry } from '../../ports/ledger.js';
import { FileChangedError, type SourceFile } from '../../ports/source.js';
import type { Settings } from '../../settings/index.js';
import type { IngestContext } from '../context.js';
import { FileRefusedError } from '../formats/format.js';
import type { ChunkContext } from './content-chunks.js';
import { recordDeletion, recordFailure } from './failures.js';
import { type Failure, type FileEntry, hasNews, refusalKey, startOfReading, waitingEntry } from './file-entry.js';
import { FileReading, type ReadingOptions } from './file-reading.js';
import { RawFile } from './raw-file.js';
import { removeOutdatedRejects } from './rejects.js';
import { type SinkContext, StoreSink } from './store-sink.js';

export type FileContext = ChunkContext & SinkContext & Pick<IngestContext, 'source' | 'log'>;

const CHUNK_BYTES = 8 * 1024 * 1024;
const SMALLEST_CHUNK_BYTES = 16 * 1024;
const MAX_RESTARTS = 5;

export type IngestOptions = Partial<ReadingOptions>;

export interface IngestResult {
  /** `paused` at the deadline; `overtaken` by a worker that goes on; `unchanged` with nothing written. */
  readonly outcome: 'done' | 'unchanged' | 'paused' | 'overtaken' | 'failed';
  /** Those that this call read, repeats included. */
  readonly items: number;
  readonly rejected: number;
  readonly failure?: Failure;
}

/**
 * Stores what a file holds past its checkpoint. It is safe to call at any time, any number of times, from any number
 * of processes. A failure is recorded in the file's entry and returned; only a failure to record it is thrown.
 */
export async function ingestFile(
  context: FileContext,
  path: string,
  options: IngestOptions = {},
): Promise<IngestResult> {
  const counts = { items: 0, rejected: 0 };
  const readingOptions: ReadingOptions = {
    chunkBytes: CHUNK_BYTES,
    ...options,
    onChunk(report) {
      counts.items += report.items;
      counts.rejected += report.rejects.length;
      options.onChunk?.(report);
    },
  };
  for (let restarts = 0; ; ) {
    let file: SourceFile | undefined;
    try {
      // The entry is read first, so that it can never know a later file than this worker does.
      const entry = await context.files.get(path);
      file = await context.source.stat(path);
      if (!file) return { ...counts, outcome: 'failed', failure: await recordDeletion(context, path) };
      const outcome = await readFile(context, file, entry, readingOptions);
      if (outcome !== 'again') return { ...counts, outcome };
    } catch (error) {
      if (error instanceof FileChangedError && ++restarts <= MAX_RESTARTS) continue;
      return { ...counts, outcome: 'failed', failure: await recordFailure(context, path, file, error) };
    }
  }
}

async function readFile(
  context: FileContext,
  file: SourceFile,
  stored: LedgerEntry<FileEntry> | undefined,
  options: ReadingOptions,
): Promise<IngestResult['outcome'] | 'again'> {
  const hasTailToSettle = options.settle && stored?.value.progress.tail?.reported === false;
  if (!hasNews(stored?.value, file, context.clock()) && !hasTailToSettle) return 'unchanged';
  if (file.archived) {
    throw new FileRefusedError('file_archived', 'The blob is in the archive tier. It is read once it is rehydrated.');
  }

  const chunkBytes = Math.min(options.chunkBytes, chunkBytesAfter(stored?.value.failure, file));
  const raw = new RawFile(context.source, file, Math.ceil(chunkBytes / 2));
  const entry =
    stored && (await canResume(stored.value, file, raw, context.settings))
      ? stored
      : await startReading(context, file, stored);
  if (!entry) return 'again';
  const sink = new StoreSink(context, file, entry, options.deadline);
  const outcome = await new FileReading(context, file, raw, sink, { ...options, chunkBytes }).run();
  if (outcome !== 'overtaken') return outcome;
  // The other worker may have finished an earlier version, and a caller who settles wants to see the end.
  const isLeftToOther = !options.settle && !(await context.files.get(file.path))?.value.progress.finished;
  return isLeftToOther ? 'overtaken' : 'again';
}

/** A chunk that Cosmos DB could not take in time would fail in the same way again, so each attempt takes a quarter. */
function chunkBytesAfter(failure: Failure | undefined, { size }: SourceFile): number {
  if (failure?.code !== 'throttled') return Number.POSITIVE_INFINITY;
  return Math.max(SMALLEST_CHUNK_BYTES, Math.ceil(Math.min(size, CHUNK_BYTES) / 4 ** failure.attempts));
}

/** Anything but plain growth is taken for a replacement: reading again costs time, and guessing wrong loses items. */
async function canResume(
  { progress, failure }: FileEntry,
  file: SourceFile,
  raw: RawFile,
  settings: Settings,
): Promise<boolean> {
  const { of, fingerprint, archive } = progress;
  const isSame = of.version === file.version;
  // The members that were refused lie before the checkpoint, and another setting may settle them.
  const isRefusalOutdated = failure?.refusedAs !== undefined && failure.refusedAs !== refusalKey(file, settings);
  if (archive && (!isSame || isRefusalOutdated)) return false;
  const grew = of.generation === file.generation && of.size < file.size;
  // The same version is checked too: a file can be written over between the look at it and the first read.
  return fingerprint ? (isSame || grew) && raw.continues(fingerprint) : isSame;
}

/** Sets a file back to its start. Undefined when another worker has changed its entry meanwhile. */
export async function startReading(
  context: Pick<IngestContext, 'ledger' | 'files' | 'clock'>,
  file: SourceFile,
  stored: LedgerEntry<FileEntry> | undefined,
): Promise<LedgerEntry<FileEntry> | undefined> {
  const progress = startOfReading(file, (stored?.value.progress.reading ?? 0) + 1);
  const value = { ...waitingEntry(stored?.value, file, context.clock()), progress };
  const version = await context.files.put(value, stored?.version);
  if (!version) return undefined;
  if (stored) await removeOutdatedRejects(context.ledger, file.path, progress);
  return { key: file.path, value, version };
}
