import { HOUR, SECOND } from '../../base/units.js';
import type { SourceFile } from '../../ports/source.js';
import type { Settings } from '../../settings/index.js';
import { readingSettings } from '../../settings/index.js';
import type { Checkpoint } from './chunk.js';
import type { Fingerprint } from './raw-file.js';
import type { RejectCounts } from './reject-sample.js';
import type { UnconvertedCounts } from './unconverted.js';

/** How far one reading of a file has come. */
export interface Progress extends Checkpoint {
  /** Goes up whenever the file is read from its start again. Rejects belong to one reading. */
  readonly reading: number;
  /** The file as it was when this was written. */
  readonly of: Pick<SourceFile, 'generation' | 'version' | 'size'>;
  readonly bytesRead: number;
  /** That version has been read to its end. */
  readonly finished: boolean;
  readonly fingerprint?: Fingerprint;
  readonly format?: string;
  readonly items: number;
  readonly rejected: number;
  /** Absent for rejects of format version 1, which kept them all. */
  readonly rejectedByKind?: RejectCounts;
  readonly unconverted?: UnconvertedCounts;
  /** An unfinished last record. It is `reported` as a reject once the file has been quiet. */
  readonly tail?: { readonly offset: number; readonly reported: boolean; readonly mayBeWhole?: boolean };
  readonly routes: readonly string[];
}

export interface Failure {
  readonly code: string;
  readonly message: string;
  readonly attempts: number;
  /** Absent when trying again cannot help while `refusedAs` stays the same. */
  readonly retryAt?: number;
  readonly refusedAs?: string;
}

/** What the ledger holds for one file. */
export interface FileEntry {
  readonly path: string;
  readonly size: number;
  readonly modifiedAt: number;
  readonly updatedAt: number;
  /** Since when the file has been known to hold bytes that are not yet read. */
  readonly waitingSince?: number;
  /** A queue message is on its way, so the sweep sends no other before then. */
  readonly queuedUntil?: number;
  /** When the full sweep found that the file is gone. */
  readonly missingSince?: number;
  readonly failure?: Failure;
  readonly progress: Progress;
}

export const fileStates = ['waiting', 'done', 'failing', 'refused', 'archived', 'deleted'] as const;
export type FileState = (typeof fileStates)[number];

export const QUIET_BEFORE_TAIL_IS_REJECTED = HOUR;
/** A CSV's last row needs no line break, so only a pause shows that its last cell is whole. */
export const QUIET_BEFORE_LAST_ROW_IS_WHOLE = 10 * SECOND;

export function stateOf({ failure, waitingSince }: FileEntry): FileState {
  if (!failure) return waitingSince === undefined ? 'done' : 'waiting';
  if (failure.retryAt !== undefined) return 'failing';
  if (failure.code === 'file_archived') return 'archived';
  return failure.code === 'file_deleted' ? 'deleted' : 'refused';
}

export function startOfReading({ generation, version, size }: SourceFile, reading: number): Progress {
  const of = { generation, version, size };
  return { reading, of, offset: 0, replayFrom: 0, bytesRead: 0, finished: false, items: 0, rejected: 0, routes: [] };
}

/** The entry of a file that has just been seen with something to read. */
export function waitingEntry(entry: FileEntry | undefined, file: SourceFile, now: number): FileEntry {
  return {
    progress: startOfReading(file, 1),
    ...entry,
    path: file.path,
    size: file.size,
    modifiedAt: file.modifiedAt,
    updatedAt: now,
    waitingSince: entry?.waitingSince ?? now,
  };
}

/** The entry of a file whose reading has come to `progress`. It stays waiting until that is the file's end. */
export function entryAt(progress: Progress, before: FileEntry, file: SourceFile, now: number): FileEntry {
  const { path, size, modifiedAt } = file;
  const entry = { path, size, modifiedAt, updatedAt: now, progress };
  if (progress.finished) return entry;
  return { ...entry, waitingSince: before.waitingSince ?? now, queuedUntil: before.queuedUntil };
}

export function rejectCountOf({ rejected, tail }: Progress): number {
  return rejected + (tail?.reported ? 1 : 0);
}

/** Raise this when a release reads files that an earlier one refused, so that the sweep tries those again. */
const READERS_VERSION = 3;

/** All that a refusal depends on. */
export function refusalKey(file: SourceFile, settings: Settings): string {
  const chosen = Object.keys(readingSettings).map((name) => settings[name as keyof Settings] ?? null);
  return JSON.stringify([file.version, file.archived ?? false, ...chosen, READERS_VERSION]);
}

/** Whether reading the file now could store or report anything new. */
export function hasNews(entry: FileEntry | undefined, file: SourceFile, now: number): boolean {
  if (!entry) return file.size > 0;
  const { finished, of, tail } = entry.progress;
  if (entry.failure || entry.waitingSince !== undefined || !finished || of.version !== file.version) return true;
  const quiet = tail?.mayBeWhole ? QUIET_BEFORE_LAST_ROW_IS_WHOLE : QUIET_BEFORE_TAIL_IS_REJECTED;
  return tail?.reported === false && now - file.modifiedAt >= quiet;
}

/** Whether the sweep should queue the file. */
export function isDue(entry: FileEntry | undefined, file: SourceFile, now: number, settings: Settings): boolean {
  if (entry?.queuedUntil !== undefined && entry.queuedUntil > now) return false;
  if (!entry?.failure) return hasNews(entry, file, now);
  const { retryAt, refusedAs } = entry.failure;
  return retryAt === undefined ? refusedAs !== refusalKey(file, settings) : retryAt <= now;
}
