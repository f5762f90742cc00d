/** How the memory of an instance is divided between the app and its engine process. */
import { MEGABYTE } from '../../base/units.js';
import type { Settings } from '../../settings/index.js';

/** What Node and DuckDB may take beyond DuckDB's memory limit. A result takes about four times its JSON on top. */
const RUNTIME_MEGABYTES = 384;
/** What the app holds beyond this is taken from the process. At the defaults the two have 1,340 MB together. */
const APP_MEGABYTES = 60;
/** However much the app holds, the process keeps DuckDB's limit and this much more, and enough for a light query. */
const LEAST_RUNTIME_MEGABYTES = 192;
const LEAST_MEGABYTES = 512;

/** The size at which the engine process must end, given what the app holds at this moment. */
export function processMegabytes(settings: Settings): number {
  const { BACKSIGHT_QUERY_MEMORY_MB: memory, BACKSIGHT_QUERY_RESULT_MB: result } = settings;
  const takenByApp = Math.max(0, process.memoryUsage.rss() / MEGABYTE - APP_MEGABYTES);
  const left = memory + RUNTIME_MEGABYTES + 4 * result - takenByApp;
  return Math.round(Math.max(left, memory + LEAST_RUNTIME_MEGABYTES, LEAST_MEGABYTES));
}
