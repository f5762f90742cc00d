import { hash128 } from '../../base/hash.js';
import type { TimeRange } from '../../base/timestamp.js';
import type { SqlValue, Statement } from '../../duckdb/statement.js';
import { BATCH_PARAMETER, type Stage } from '../../split/plan.js';
import { fingerprint } from '../../store/lake/layout.js';
import type { Batch } from './batches.js';

/**
 * Names a batch's partial rows in the cache, by all that they depend on: the statement, its values, the files and the
 * content of the earlier stages that it reads. A query that uses `now()` for each row has that time in its statement.
 */
export function partialKeys(
  stage: Stage,
  params: Statement['params'] = {},
  inputDigests: readonly string[],
): (batch: Batch) => string {
  const used = new Set(stage.partial.toLowerCase().match(/(?<=\$)\w+/g));
  const statement = hash128(JSON.stringify([stage.partial, inputDigests]));
  return ({ table, needs, stored, days, span, number }) => {
    const values = Object.entries<SqlValue>({ ...params, [BATCH_PARAMETER]: number })
      .filter(([name]) => used.has(name.toLowerCase()))
      .map(([name, value]) => [
        name,
        typeof value,
        stage.timeLimits.includes(name) ? within(span, `${value}`) : `${value}`,
      ]);
    const views = needs.map(({ only = {}, derived }) => {
      return [within(span, only.from ?? span.from), within(span, only.to ?? span.to), derived];
    });
    const files = [stored, ...days.flatMap(({ parts, segments }) => [parts, segments])].map(fingerprint);
    return `partial ${hash128(JSON.stringify([statement, values, table, views, files]))}`;
  };
}

/** All times before a batch divide its items alike, and so do all times after it. */
function within({ from = '', to }: TimeRange, time: string | undefined): string | undefined {
  if (time === undefined || (to !== undefined && time > to)) return to;
  return time < from ? from : time;
}
