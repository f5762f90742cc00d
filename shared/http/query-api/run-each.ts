/** The queries of one text. They run in turn, see one `now()`, and share the time and size limits. */
import type { App } from '../../app/app.js';
import { MEGABYTE } from '../../base/units.js';
import type { ReadOptions } from '../../engine/needs.js';
import { resultTooLarge, timedOut } from '../../engine/query-errors.js';
import { withTimeLimit } from '../../engine/time-limit.js';
import type { RenderHint } from '../../kql/render.js';
import type { KqlRequest, KqlTableResult } from '../../kql/run-kql.js';
import { withFunctions } from '../../read/saved/kql-functions.js';
import { loadKql } from '../../read/saved/kql-library.js';
import { tableBody } from './tables.js';

export interface Results {
  /** The tables before the last, as text, which takes less memory than their rows. */
  readonly earlier: readonly string[];
  readonly last: KqlTableResult;
  readonly rowCounts: readonly number[];
  /** An answer has room for one chart, which is that of its first table. */
  readonly render: RenderHint | undefined;
  readonly warnings: readonly string[];
}

export async function runEach(
  app: App,
  request: KqlRequest,
  now: number,
  limits: ReadOptions & { readonly timeoutMs: number },
): Promise<Results> {
  const { runKqlTable } = await loadKql();
  const megabytes = app.settings.BACKSIGHT_QUERY_RESULT_MB;
  const timeoutError = (): Error => timedOut(limits.timeoutMs);
  return withTimeLimit(limits, timeoutError, async ({ signal }) => {
    const options = { ...limits, signal };
    const run = async (query: number): Promise<KqlTableResult> =>
      runKqlTable({ ...app, clock: () => now }, await withFunctions(app, { ...request, query }, options), options);

    let last = await run(1);
    const { render, queries } = last;
    const earlier: string[] = [];
    const rowCounts = [last.rows.length];
    const warnings = new Set(last.warnings);
    let room = megabytes * MEGABYTE;
    const takeRoom = async (table: KqlTableResult): Promise<string> => {
      const text = await new Response(tableBody(table)).text();
      room -= Buffer.byteLength(text);
      if (room < 0) throw resultTooLarge(megabytes);
      return text;
    };
    for (let query = 2; query <= queries; query++) {
      earlier.push(await takeRoom(last));
      last = await run(query);
      rowCounts.push(last.rows.length);
      for (const warning of last.warnings) warnings.add(warning);
    }
    // The engine has already held a lone table to the limit.
    if (queries > 1) await takeRoom(last);
    return { earlier, last, rowCounts, render, warnings: [...warnings] };
  });
}
