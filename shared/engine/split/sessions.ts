/** The two ways to read files that do not fit the cache together. Each gives a session like that of a whole read. */
import { quoteName, rangeCondition } from '../../duckdb/sql-text.js';
import type { Statement } from '../../duckdb/statement.js';
import type { SplitPlan, Stage } from '../../split/plan.js';
import type { QuerySession, ReadOptions } from '../needs.js';
import type { TableFiles } from '../table-files.js';
import { selectOver } from '../views.js';
import type { SplitContext } from './context.js';
import { prepareResult, runStages } from './run-plan.js';

/** Splits each statement that it is given. */
export function splitSession(
  context: SplitContext,
  listed: readonly TableFiles[],
  plan: (statement: Statement) => Promise<SplitPlan>,
  options: ReadOptions,
): QuerySession {
  const { session } = context;
  const prepare = async (statement: Statement): Promise<Statement> =>
    prepareResult(context, await plan(statement), listed, options);
  const query: QuerySession['query'] = async (statement, rowsAs) => session.query(await prepare(statement), rowsAs);
  return {
    isSplit: true,
    query,
    cachedQuery: query,
    async *stream(statement) {
      yield* session.stream(await prepare(statement));
    },
    saveParquet: async (statement, file, maxBytes) => session.saveParquet(await prepare(statement), file, maxBytes),
  };
}

/** For statements that run whole: each table holds just the rows in its ranges, which a stage has copied out. */
export async function narrowedSession(context: SplitContext, listed: readonly TableFiles[]): Promise<QuerySession> {
  const results = await runStages(context, { stages: listed.map(rowsInRange), params: {} }, listed, {});
  const views = listed.map((files): [string, string] => {
    const paths = results.get(files.table)?.files.map(({ entry }) => entry.path) ?? [];
    return [files.table, selectOver(paths, files)];
  });
  await context.session.setViews(new Map(views));
  return context.session;
}

function rowsInRange({ table, needs }: TableFiles): Stage {
  const inRange = needs.map(({ range = {} }) => `(${rangeCondition(range)})`).join(' OR ');
  return {
    name: table,
    kind: 'rows',
    blocker: 'a statement that runs in one piece, as SQL does',
    reads: needs.map(({ range, columns }) => ({ table, range, columns })),
    inputs: [],
    partial: `FROM ${quoteName(table)} WHERE ${inRange}`,
    keys: [],
    timeLimits: [],
    isRepeatable: true,
  };
}
