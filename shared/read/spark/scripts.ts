/** The PySpark script of a KQL query or a summary. */

import type { ReadOptions } from '../../engine/needs.js';
import type { KqlRequest } from '../../kql/run-kql.js';
import type { TableNeed } from '../../model/table-need.js';
import type { Query } from '../../split/split-query.js';
import type { ReadContext } from '../context.js';
import { loadKql } from '../saved/kql-library.js';
import type { SummaryRequest } from '../summary/request.js';
import { summaryQuery } from '../summary/summarize.js';
import { hadoopUri } from './lake-location.js';
import { writeScript } from './write-script.js';

export type ScriptContext = Pick<ReadContext, 'engine' | 'objects' | 'clock' | 'settings'>;

export interface SparkScript {
  readonly script: string;
  readonly needs: readonly TableNeed[];
  readonly warnings: readonly string[];
}

/** What the statement depends on, such as a `toscalar`, is worked out here and now, and is a constant in the script. */
export async function kqlScript(
  context: ScriptContext,
  request: KqlRequest,
  location: string | undefined,
  options?: ReadOptions,
): Promise<SparkScript> {
  const compiled = await (await loadKql()).explainKql(context, request, options);
  return {
    script: await scriptOf(context, compiled, request.text, location),
    needs: compiled.needs,
    warnings: compiled.warnings,
  };
}

export async function summaryScript(
  context: ScriptContext,
  request: SummaryRequest,
  location: string | undefined,
  options?: ReadOptions,
): Promise<SparkScript> {
  const { table, columns } = request;
  const query = await summaryQuery(context.engine, request, options);
  const question = `A summary of ${table.name}: ${columns.map(({ name }) => name).join(', ')}`;
  return { script: await scriptOf(context, query, question, location), needs: query.needs, warnings: [] };
}

async function scriptOf(context: ScriptContext, query: Query, question: string, location?: string): Promise<string> {
  const plan = await context.engine.planSplit(query, { forCluster: true });
  const lake = location ?? context.settings.BACKSIGHT_SPARK__lake ?? hadoopUri(context.objects('lake'));
  return writeScript(plan, question, lake);
}
