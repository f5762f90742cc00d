import type { JobContext } from './context.js';

/** What one step of a job starts from. */
export interface Work<Request, Place, Report> {
  readonly context: JobContext;
  readonly id: string;
  readonly worker: string;
  readonly request: Request;
  /** The place and report that the previous step saved. Undefined in the first step. */
  readonly place: Place | undefined;
  readonly report: Report | undefined;
  /** Aborts when the job is cancelled or taken over, or the process stops. */
  readonly signal: AbortSignal;
  /** When the slice ends. */
  readonly deadline: number;
  /** Shows how far a long step has come. Call it at any rate: only the latest is stored, about once a second. */
  showProgress(progress: number, report: Report): void;
}

export interface Advance<Place, Report> {
  /** Undefined when the job is done. */
  readonly place: Place | undefined;
  readonly report: Report;
  readonly progress?: number;
  /** Ends the slice, and has the next one start this much later. */
  readonly waitSeconds?: number;
}

/**
 * Does a little of a job's work. Its outcome is saved before the next step starts, and a crash repeats it, so doing it
 * twice must do no harm.
 */
export type Step<Request, Place, Report> = (work: Work<Request, Place, Report>) => Promise<Advance<Place, Report>>;
