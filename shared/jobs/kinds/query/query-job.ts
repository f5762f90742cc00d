import { SECOND } from '../../../base/units.js';
import type { QuerySession, ReadOptions } from '../../../engine/needs.js';
import type { CompiledKql } from '../../../kql/compile-kql.js';
import { loadKql } from '../../../read/saved/kql-library.js';
import { withSparkAdvice } from '../../../read/spark/advice.js';
import { withSummary } from '../../../read/summary/summarize.js';
import { withSql } from '../../../sql/run-sql.js';
import type { JobContext } from '../../context.js';
import { resultFolder } from '../../results.js';
import type { Step } from '../../step.js';
import { type Query, type QueryRequest, queryOf } from './request.js';
import { type ResultReport, type RunQuery, saveResult, withWarnings } from './save-result.js';

/** The report of a query that is still reading. */
export interface FileProgress {
  readonly filesDone: number;
  readonly files: number;
}

/** The whole query is one step, so it starts again after a crash. */
export const queryStep: Step<QueryRequest, never, ResultReport | FileProgress> = async (work) => {
  const { context, request, signal } = work;
  const options = {
    signal,
    timeoutMs: context.settings.BACKSIGHT_JOB_SECONDS * SECOND,
    onProgress: ({ filesDone, files }: FileProgress) =>
      work.showProgress(filesDone / Math.max(files, 1), { filesDone, files }),
  };
  const query = await queryOf(context, request, options);
  const saving = saveResult(context, resultFolder(work), request, runner(context, query, options));
  return {
    place: undefined,
    report: await (query.kind === 'sql' ? saving : withSparkAdvice(context.settings, saving)),
  };
};

function runner(context: JobContext, query: Query, options: ReadOptions): RunQuery {
  if (query.kind === 'summary') return (save) => withSummary(context.engine, query.request, save, options);
  if (query.kind === 'sql') return (save) => withSql(context, query.request, save, options);
  return async (save) => {
    const saveKql = async (session: QuerySession, { statement, warnings }: CompiledKql): Promise<ResultReport> =>
      withWarnings(await save(session, statement), warnings);
    return (await loadKql()).withKql(context, query.request, saveKql, options);
  };
}
