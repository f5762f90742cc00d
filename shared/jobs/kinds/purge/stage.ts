import type { Tombstone, Tombstones } from '../../../model/tombstones.js';
import type { JobContext } from '../../context.js';

export interface Purge {
  readonly context: JobContext;
  readonly tombstone: Tombstone;
  /** A set that holds only `tombstone`, for testing items against it. */
  readonly tombstones: Tombstones;
  /** Count, and change nothing. */
  readonly dryRun: boolean;
  readonly signal: AbortSignal;
}

export interface StageOutcome<Cursor> {
  readonly found: number;
  /** Undefined when the stage is done. */
  readonly cursor?: Cursor;
  readonly progress?: number;
}

/** Purges a few copies of one kind. */
export type Stage<Cursor> = (purge: Purge, cursor: Cursor | undefined) => Promise<StageOutcome<Cursor>>;
