/** Finds the conditions on `timestamp` that a row must meet to matter to a statement. What it cannot prove, it leaves. */

import { type Expression, fold, type TableRef } from '../duckdb/syntax-tree.js';
import type { CheckedSql } from './guard.js';

export interface TimeBound {
  readonly kind: 'from' | 'before' | 'through';
  readonly value: Expression;
  /** The condition is on `timestamp::DATE`. */
  readonly onDate: boolean;
}

export type TimeCondition = TimeBound | { readonly kind: 'all' | 'any'; readonly conditions: readonly TimeCondition[] };

const anyTime: TimeCondition = { kind: 'all', conditions: [] };

/** The bounds that a comparison sets when the column is on its left, and when it is on its right. */
const comparisons: Readonly<Record<string, readonly [TimeBound['kind'][], TimeBound['kind'][]]>> = {
  COMPARE_EQUAL: [
    ['from', 'through'],
    ['from', 'through'],
  ],
  COMPARE_GREATERTHAN: [['from'], ['before']],
  COMPARE_GREATERTHANOREQUALTO: [['from'], ['through']],
  COMPARE_LESSTHAN: [['before'], ['from']],
  COMPARE_LESSTHANOREQUALTO: [['through'], ['from']],
};

/** A table that is not in the result is needed for all time. */
export function timeConditions(sql: CheckedSql): Map<TableRef, TimeCondition> {
  const found = new Map<TableRef, TimeCondition>();
  const apply = (condition: Expression | undefined, from: TableRef | undefined, allowBare: boolean): void => {
    if (!condition) return;
    for (const relation of filterable(from)) {
      const table = sql.tables.get(relation);
      if (!table) continue;
      const qualifier = fold(relation.alias ?? table);
      const paths = allowBare ? ['timestamp', `${qualifier}\0timestamp`] : [`${qualifier}\0timestamp`];
      const conditions = [found.get(relation) ?? anyTime, conditionOf(condition, paths)];
      found.set(relation, { kind: 'all', conditions });
    }
  };
  for (const { where_clause, from_table, sample } of sql.queries) {
    // In a join, a bare `timestamp` is this table's or is ambiguous, unless the join has merged two of them.
    if (!sample) apply(where_clause, from_table, !mergesColumns(from_table));
  }
  for (const join of sql.relations.filter(isPlainJoin)) {
    if (join.join_type === 'INNER') apply(join.condition, join, false);
    if (join.join_type === 'LEFT') apply(join.condition, join.right, false);
  }
  return found;
}

/** The relations whose rows can be dropped before the joins when a filter would drop them afterwards. */
function filterable(relation: TableRef | undefined): TableRef[] {
  if (!relation || relation.sample || relation.column_name_alias) return [];
  if (!isPlainJoin(relation)) return [relation];
  const hidesRight = relation.join_type === 'SEMI' || relation.join_type === 'ANTI';
  return [...filterable(relation.left), ...(hidesRight ? [] : filterable(relation.right))];
}

/** Not ASOF or POSITIONAL, in which one row's absence changes the partner of another. */
function isPlainJoin({ ref_type = '', join_type = '' }: TableRef): boolean {
  return (
    ['REGULAR', 'CROSS', 'NATURAL'].includes(ref_type) &&
    ['INNER', 'LEFT', 'RIGHT', 'FULL', 'SEMI', 'ANTI'].includes(join_type)
  );
}

function mergesColumns(relation: TableRef | undefined): boolean {
  if (relation?.type !== 'JOIN') return false;
  const merges = relation.ref_type === 'NATURAL' || relation.using_columns?.map(fold).includes('timestamp');
  return merges || mergesColumns(relation.left) || mergesColumns(relation.right);
}

function conditionOf(node: Expression, paths: readonly string[]): TimeCondition {
  const bounds = (operand: Expression | undefined, kinds: TimeBound['kind'][], value?: Expression): TimeBound[] => {
    const onDate = operand?.class === 'CAST' && operand.cast_type?.id === 'DATE';
    const path = (onDate ? operand.child : operand)?.column_names?.map(fold).join('\0');
    return value && path !== undefined && paths.includes(path) ? kinds.map((kind) => ({ kind, value, onDate })) : [];
  };
  const all = (...conditions: TimeCondition[]): TimeCondition => ({ kind: 'all', conditions });
  const children = node.children ?? [];
  switch (node.type) {
    case 'CONJUNCTION_AND':
      return all(...children.map((child) => conditionOf(child, paths)));
    case 'CONJUNCTION_OR':
      return { kind: 'any', conditions: children.map((child) => conditionOf(child, paths)) };
    case 'COMPARE_BETWEEN':
      return all(...bounds(node.input, ['from'], node.lower), ...bounds(node.input, ['through'], node.upper));
    case 'COMPARE_IN':
      return {
        kind: 'any',
        conditions: children.slice(1).map((value) => all(...bounds(children[0], ['from', 'through'], value))),
      };
    default: {
      const [onLeft, onRight] = comparisons[node.type] ?? [[], []];
      return all(...bounds(node.left, onLeft, node.right), ...bounds(node.right, onRight, node.left));
    }
  }
}
