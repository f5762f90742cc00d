/** A split plan as a PySpark script: the fixed runtime, and then the plan as data. */

import { readFile } from 'node:fs/promises';
import { groupBy } from '../../base/batches.js';
import { BacksightError } from '../../base/errors.js';
import { lazy } from '../../base/lazy.js';
import type { TimeRange } from '../../base/timestamp.js';
import { storedType } from '../../duckdb/sql-text.js';
import { sparkSqlType } from '../../model/schema/hive-ddl.js';
import { neededColumns, type TableNeed } from '../../model/table-need.js';
import type { TableName } from '../../model/tables.js';
import type { SplitPlan, Stage } from '../../split/plan.js';
import { pythonBlock, pythonCall, pythonText, pythonValue } from './python-text.js';

/** In order, so that each uses only those before it. */
const RUNTIME_MODULES = ['__init__', 'plan', 'lake', 'tasks', 'job'];

/** The runtime's modules as one, which then need not import each other. */
const readRuntime = lazy(async () => {
  const read = (name: string): Promise<string> => readFile(new URL(`./runtime/${name}.py`, import.meta.url), 'utf8');
  const modules = await Promise.all(RUNTIME_MODULES.map(read));
  return modules.join('\n\n').replace(/(^from \.\w* import (\([^)]*\)|.*)\n)+\n/gm, '');
});

/** `question` is what the user asked, for whoever reads the script. `lake` is the lake's URI as Spark reaches it. */
export async function writeScript(plan: SplitPlan, question: string, lake: string): Promise<string> {
  refuseUnsplit(plan);
  const parameters = Object.entries(plan.params).map(([name, value]) => `${pythonText(name)}: ${pythonValue(value)}`);
  const planText = pythonCall('Plan', {
    stages: pythonBlock('[', plan.stages.map(stageText), ']'),
    parameters: pythonBlock('{', parameters, '}'),
    macros: pythonBlock('[', macrosInUse(plan).map(pythonText), ']'),
  });
  return `${await readRuntime()}

# The query. Its times are fixed, now() included, so ask Backsight for a new script to move them.

# fmt: off
# ruff: noqa: E402, E501, F811, RUF100
QUESTION = ${pythonText(question)}
LAKE = ${pythonText(lake.replace(/\/+$/, ''))}
PLAN = ${planText}
# fmt: on

result = Job(SparkSession.builder.getOrCreate(), LAKE, PLAN).answer()
run_as_program(result)
`;
}

function refuseUnsplit({ stages }: SplitPlan): void {
  const blocker = stages.find((stage) => stage.blocker)?.blocker;
  if (!blocker) return;
  throw new BacksightError(
    'cannot_split',
    `The query cannot be split for Spark, because ${blocker} needs all of its rows at once. ` +
      'Put a summarize, top or take before that step.',
  );
}

/** Each task defines the macros anew, and the reader of a script would have to read past them. */
function macrosInUse({ stages, macros }: SplitPlan): string[] {
  const words = new Set(
    stages.flatMap(({ partial, merge }) => `${partial} ${merge}`.toLowerCase().match(/\w+/g) ?? []),
  );
  return macros.filter((macro) => words.has(/^CREATE MACRO (\w+)/.exec(macro)?.[1] ?? ''));
}

function stageText(stage: Stage): string {
  const names = (texts: readonly string[]): string => `[${texts.map(pythonText).join(', ')}]`;
  const reads = [...groupBy(stage.reads, (need) => need.table)].map(([table, needs]) => readText(table, needs));
  return pythonCall('Stage', {
    name: pythonText(stage.name),
    reads: pythonBlock('[', reads, ']'),
    source: pythonValue(stage.source),
    inputs: names(stage.inputs),
    partial: pythonText(stage.partial),
    keys: names(stage.keys),
    merge: pythonValue(stage.merge),
  });
}

function readText(table: TableName, needs: readonly TableNeed[]): string {
  const columns = neededColumns(table, needs).map(
    (column) => `(${[column.name, sparkSqlType(column), storedType(column)].map(pythonText).join(', ')})`,
  );
  const conditions = new Set(needs.map(({ range = {} }) => sparkCondition(range)));
  return pythonCall('Read', {
    table: pythonText(table),
    where: pythonText(conditions.has('true') ? 'true' : [...conditions].join(' OR ')),
    columns: pythonBlock('[', columns, ']'),
  });
}

/** `date` lets Spark skip folders, and `timestamp` row groups. */
function sparkCondition({ from, to }: TimeRange): string {
  const day = (time: string): string => `DATE '${time.slice(0, 10)}'`;
  const conditions = [];
  if (from) conditions.push(`date >= ${day(from)}`, `timestamp >= TIMESTAMP '${from}'`);
  if (to)
    conditions.push(
      `date ${to.endsWith('T00:00:00.000000Z') ? '<' : '<='} ${day(to)}`,
      `timestamp < TIMESTAMP '${to}'`,
    );
  return conditions.join(' AND ') || 'true';
}
