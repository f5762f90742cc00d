import { BacksightError } from '../../base/errors.js';
import { MEGABYTE } from '../../base/units.js';
import type { Statement } from '../../duckdb/statement.js';
import type { SplitPlan, Stage } from '../../split/plan.js';
import type { ReadOptions, Views } from '../needs.js';
import { FileTooLargeError } from '../process/engine-process.js';
import { filesIn, type TableFiles } from '../table-files.js';
import { batchesOf } from './batches.js';
import type { SplitContext } from './context.js';
import { selectKept } from './kept-rows.js';
import { runStage, type StageResult } from './run-stage.js';

/** Runs stages in their order, and gives the result of each by its name. */
export async function runStages(
  context: SplitContext,
  { stages, params }: Pick<SplitPlan, 'stages' | 'params'>,
  listed: readonly TableFiles[],
  { onProgress, onEstimate }: ReadOptions,
): Promise<Map<string, StageResult>> {
  const work = stages.map((stage) => ({ stage, batches: batchesOf(stage, listed, context.batchBytes) }));
  const files = work.flatMap(({ batches }) => batches.flatMap(filesIn)).length;
  let filesBefore = 0;
  const report = (filesDone: number): void => onProgress?.({ filesDone: filesBefore + filesDone, files });

  const results = new Map<string, StageResult>();
  for (const { stage, batches } of work) {
    const inputs = viewsOf(stage.inputs, results);
    const inputDigests = batches.length > 0 && stage.isRepeatable ? await digestsOf(context, inputs) : [];
    try {
      const result = await runStage(context, { stage, params, batches, inputs, inputDigests }, report);
      results.set(stage.name, result);
      filesBefore += batches.flatMap(filesIn).length;
      report(0);
      for (const { warning } of result.files) if (warning) onEstimate?.(warning);
    } catch (error) {
      throw error instanceof FileTooLargeError ? tooManyRows(stage, context.mostBytes) : error;
    }
  }
  return results;
}

/** Runs all stages but the last, and gives that one's statement. The session is then ready to run it. */
export async function prepareResult(
  context: SplitContext,
  { stages, params }: SplitPlan,
  listed: readonly TableFiles[],
  options: ReadOptions,
): Promise<Statement> {
  const last = stages.at(-1) as Stage;
  const results = await runStages(context, { stages: stages.slice(0, -1), params }, listed, options);
  await context.session.setViews(viewsOf(last.inputs, results));
  return { text: last.partial, params };
}

function viewsOf(names: readonly string[], results: ReadonlyMap<string, StageResult>): Views {
  const wanted = [...results].filter(([name]) => names.includes(name));
  return new Map(wanted.map(([name, { columns, files }]) => [name, selectKept(columns, files)]));
}

/** By content, and not by origin: a range that has moved often leaves an input as it was. */
async function digestsOf({ session }: SplitContext, inputs: Views): Promise<string[]> {
  if (inputs.size > 0) await session.setViews(inputs);
  const digests: string[] = [];
  for (const [name, select] of inputs) {
    const text = `SELECT count(*) AS size, sum(md5_number_lower(to_json(input)::VARCHAR))::VARCHAR AS digest FROM (${select}) input`;
    digests.push(JSON.stringify([name, (await session.query({ text })).rows]));
  }
  return digests;
}

const narrowing = 'Filter earlier, keep fewer columns, or ask for a shorter time range';

function tooManyRows({ kind, blocker }: Stage, mostBytes: number): BacksightError {
  const causes: Record<Stage['kind'], [what: string, remedy: string]> = {
    aggregate: ['The groups of a summarize, with their lists and distinct values,', 'Ask for fewer groups or values'],
    limit: ['The rows of a top or take', 'Ask for fewer rows or columns'],
    'first rows': ['The rows on the left of a join', `${narrowing}, or use kind=inner`],
    'join side': ['The rows on one side of a join', `${narrowing}, or summarize that side first`],
    rows: blocker
      ? [`The query cannot be split at ${blocker}. The rows before that step`, `${narrowing}, or summarize first`]
      : ['The rows of the result', `${narrowing}, or use an export`],
    once: ['The rows that several steps share', narrowing],
  };
  const [what, remedy] = causes[kind];
  const message = `${what} take more than ${Math.floor(mostBytes / MEGABYTE)} MB. ${remedy}. A larger BACKSIGHT_CACHE_MB allows more.`;
  return new BacksightError('query_too_large', message, { details: { step: blocker ?? kind } });
}
