import type { Warning } from '../ingest/status/status.js';
import type { JobContext } from '../jobs/context.js';

/** An opened deployment or embedded store. Only the routes, the commands and the triggers take all of it. */
export interface App extends JobContext {
  /** What is amiss in the settings, but does not stop the app. */
  readonly setupWarnings?: readonly Warning[];
  /** Cancels queries, waits for writes, and removes the work folder. */
  close(): Promise<void>;
}
