import { z } from 'zod';
import type { Engine } from '../engine/engine.js';
import { type QueryResult, statsSince } from '../model/result.js';
import type { TableNeed } from '../model/table-need.js';
import { toColumns } from '../model/tables.js';
import type { Query } from '../split/split-query.js';

export const explainParameter = z
  .enum(['true', 'false'])
  .optional()
  .describe('true gives the SQL, and how it is split when it does not fit the cache, in place of the result.');

/** One row, so that every format and client can show it. */
export async function explanation(engine: Engine, query: Query, started: number): Promise<QueryResult> {
  const plan = await engine.planSplit(query);
  const split = plan.stages.map(({ name, kind, blocker, reads, inputs, partial, merge, timeLimits }) => ({
    name,
    kind,
    blocker: blocker ?? null,
    reads: reads.map(describeRead),
    inputs: [...inputs],
    partial,
    params: Object.fromEntries(timeLimits.map((limit) => [limit, String(plan.params[limit])])),
    merge: merge ?? null,
  }));
  const { text, params: values = {} } = query.statement;
  const params = Object.fromEntries(Object.entries(values).map(([name, value]) => [name, String(value)]));
  return {
    columns: toColumns({ sql: 'string', params: 'object', reads: 'array', split: 'array' }),
    rows: [{ sql: text, params, reads: query.needs.map(describeRead), split }],
    next: null,
    stats: statsSince(started, 'lake'),
  };
}

function describeRead({ table, columns = [], range }: TableNeed): Record<string, string | string[] | null> {
  return { table, columns: [...columns], from: range?.from ?? null, to: range?.to ?? null };
}
