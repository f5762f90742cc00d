/** The guarded ways to run a user's SELECT. */

import { SECOND } from '../base/units.js';
import type { Statement } from '../duckdb/statement.js';
import type { QuerySession, ReadOptions } from '../engine/needs.js';
import type { QueryResult } from '../model/result.js';
import { statsSince } from '../model/result.js';
import { explainError } from './explain-error.js';
import { planSql, type SqlContext, type SqlRequest } from './plan-sql.js';

export async function runSql(context: SqlContext, request: SqlRequest, options?: ReadOptions): Promise<QueryResult> {
  const started = performance.now();
  const result = await withSql(context, request, (session, statement) => session.query(statement), options);
  return { ...result, next: null, stats: statsSince(started, 'lake') };
}

/** Lends a session and the statement, to stream or to save. `use` may be called again, and must then start afresh. */
export async function withSql<T>(
  context: SqlContext,
  request: SqlRequest,
  use: (session: QuerySession, statement: Statement) => Promise<T>,
  options: ReadOptions = {},
): Promise<T> {
  const timeoutMs = options.timeoutMs ?? context.settings.BACKSIGHT_QUERY_SECONDS * SECOND;
  const { sql, needs, statement, shift } = await planSql(context, request, timeoutMs);
  const split = request.isBuiltIn ? 'if needed' : 'never';
  try {
    return await context.engine.read(needs, (session) => use(session, statement), { split, ...options });
  } catch (error) {
    throw explainError(error, sql, shift);
  }
}
