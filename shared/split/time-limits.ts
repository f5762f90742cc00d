/**
 * Finds where a statement compares an item's time with a constant, and makes each such constant a parameter. The text
 * then stays the same when a range moves, and so do the partial rows of every batch that no limit cuts through.
 */
import { timestampFromMicros } from '../base/timestamp.js';
import type { Statement } from '../duckdb/statement.js';
import { type Expression, fold, type QueryNode, type TableRef } from '../duckdb/syntax-tree.js';
import { tableNames } from '../model/tables.js';
import { canChange } from './functions.js';
import { type Evaluate, printExpression } from './parser.js';
import {
  bareName,
  cast,
  findAll,
  findExpressions,
  isQuery,
  outputName,
  parameter,
  remembered,
  replaceAll,
  wholeNumber,
} from './syntax.js';

/** An item's time as it is, or as a number: its microseconds, times `factor`, plus `shift`. */
interface Reading {
  readonly time: Expression;
  readonly scale?: { readonly factor: bigint; readonly shift: bigint };
}

/** It says that the reading is at least `limit`, or past it if `isPast`. With `isUpper` it says the opposite. */
interface Comparison extends Reading {
  readonly limit: Expression;
  readonly isPast: boolean;
  readonly isUpper: boolean;
}

const TIME_TYPE = 'TIMESTAMP WITH TIME ZONE';
const [EARLIEST, LATEST] = [-62_135_596_800_000_000n, 253_402_300_799_999_999n];

/** With the time on the left. */
const operators: Readonly<Record<string, Pick<Comparison, 'isPast' | 'isUpper'>>> = {
  COMPARE_GREATERTHANOREQUALTO: { isPast: false, isUpper: false },
  COMPARE_GREATERTHAN: { isPast: true, isUpper: false },
  COMPARE_LESSTHAN: { isPast: false, isUpper: true },
  COMPARE_LESSTHANOREQUALTO: { isPast: true, isUpper: true },
};

/** The columns of a relation that hold the time of the item that the row came from. */
export function timeColumns(relation: TableRef | undefined): readonly string[] {
  if (!relation || relation.column_name_alias) return [];
  if (relation.subquery) return timeOutputs(relation.subquery.node);
  if (relation.type === 'JOIN') return [...timeColumns(relation.left), ...timeColumns(relation.right)];
  return tableNames.some((name) => name === relation.table_name) ? ['timestamp'] : [];
}

const timeOutputs = remembered((node: QueryNode): readonly string[] => {
  const { left, right, select_list: items = [] } = node;
  if (left && right) return timeOutputs(left).filter((name) => timeOutputs(right).includes(name));
  const inputs = timeColumns(node.from_table);
  return items.flatMap((item) => {
    if (item.class === 'STAR') return 'replace_list' in item || item.relation_name ? [] : inputs;
    return inputs.includes(bareName(item) ?? '') ? fold(outputName(item) ?? '') : [];
  });
});

/** `query` must be row-wise over the tables. The new parameters are named by `prefix` and a number. */
export async function withTimeLimits(
  evaluate: Evaluate,
  query: QueryNode,
  { prefix, params }: { prefix: string; params: Statement['params'] },
): Promise<{ query: QueryNode; limits: Record<string, string> }> {
  const limits: Record<string, string> = {};
  const rewritten = new Map<object, Expression>();
  for (const [expression, comparison] of comparisonsIn(query)) {
    const cut = await firstTimeAbove(evaluate, comparison, params);
    if (cut === undefined) continue;
    const name = `${prefix}${rewritten.size + 1}`;
    limits[name] = cut;
    const type = comparison.isUpper ? 'COMPARE_LESSTHAN' : 'COMPARE_GREATERTHANOREQUALTO';
    rewritten.set(expression, { ...expression, type, left: comparison.time, right: cast(parameter(name), TIME_TYPE) });
  }
  return { query: replaceAll(query, (member) => rewritten.get(member)), limits };
}

function comparisonsIn(query: QueryNode, found = new Map<Expression, Comparison>()): Map<Expression, Comparison> {
  const times = timeColumns(query.from_table);
  const own = [query.select_list, query.where_clause];
  for (const expression of findExpressions(own, (each) => comparisonOf(each, times) !== undefined)) {
    found.set(expression, comparisonOf(expression, times) as Comparison);
  }
  for (const inner of findAll([query.from_table, query.left, query.right], isQuery)) comparisonsIn(inner, found);
  return found;
}

function comparisonOf({ type, left, right }: Expression, times: readonly string[]): Comparison | undefined {
  const operator = operators[type];
  if (!operator || !left || !right) return undefined;
  const [onLeft, onRight] = [readingOf(left, times), readingOf(right, times)];
  if (onLeft && isConstant(right)) return { ...onLeft, limit: right, ...operator };
  if (onRight && isConstant(left)) {
    return { ...onRight, limit: left, isPast: !operator.isPast, isUpper: !operator.isUpper };
  }
  return undefined;
}

function readingOf(expression: Expression, times: readonly string[]): Reading | undefined {
  if (times.includes(bareName(expression) ?? '')) return { time: expression };
  const { function_name: name, children: [first, second] = [] } = expression;
  const inner = first && readingOf(first, times);
  if (!inner) return undefined;
  const { time, scale } = inner;
  if (!scale) return name === 'epoch_us' ? { time, scale: { factor: 1n, shift: 0n } } : undefined;
  const number = second && wholeNumber(second);
  if (number === undefined || number <= 0n) return undefined;
  if (name === '*') return { time, scale: { factor: scale.factor * number, shift: scale.shift * number } };
  return name === '+' ? { time, scale: { ...scale, shift: scale.shift + number } } : undefined;
}

function isConstant(expression: Expression): boolean {
  const varying = findExpressions(expression, (each) => ['COLUMN_REF', 'SUBQUERY', 'WINDOW'].includes(each.class));
  return varying.length === 0 && !canChange(expression);
}

/** The time at which the comparison turns. Undefined for a limit that is null, of another type or beyond all times. */
async function firstTimeAbove(
  evaluate: Evaluate,
  { limit, scale, isPast }: Comparison,
  params: Statement['params'],
): Promise<string | undefined> {
  const number = scale ? 'given' : 'epoch_us(TRY_CAST(given::VARCHAR AS TIMESTAMPTZ))';
  const given = await printExpression(evaluate, limit);
  const text = `SELECT typeof(given) AS type, ${number}::VARCHAR AS number FROM (SELECT ${given} AS given)`;
  const [row] = (await evaluate({ text, params })).rows;
  const types = scale ? ['INTEGER', 'BIGINT', 'HUGEINT'] : [TIME_TYPE];
  if (typeof row?.number !== 'string' || !types.includes(String(row.type))) return undefined;

  const { factor, shift } = scale ?? { factor: 1n, shift: 0n };
  const least = BigInt(row.number) + (isPast ? 1n : 0n) - shift;
  // Division rounds towards zero, which is already upwards for a negative number.
  const micros = (least > 0n ? least + factor - 1n : least) / factor;
  return micros >= EARLIEST && micros <= LATEST ? timestampFromMicros(micros) : undefined;
}
