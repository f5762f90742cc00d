/** The steps that choose some rows, and choose the same again from what they chose in each batch. */
import { type Expression, fold, type Modifier, type QueryNode } from '../duckdb/syntax-tree.js';
import type { Stage } from './plan.js';
import { hasWindow, isGrouped } from './row-wise.js';
import { bareName, constant, findExpressions, wholeNumber } from './syntax.js';
import { timeColumns } from './time-limits.js';

export interface Selection extends Pick<Stage, 'kind' | 'keys' | 'enough'> {
  /** What follows the WHERE of `partial` and of `combine`. */
  readonly clauses: Pick<QueryNode, 'modifiers' | 'qualify'>;
}

/** Undefined for any other step. */
export function selectionOf(query: QueryNode): Selection | undefined {
  const { qualify, modifiers } = query;
  const hasOtherWork = isGrouped(query) || hasWindow({ ...query, qualify: undefined });
  if (hasOtherWork || query.sample || namesAnItem([qualify, modifiers], query)) return undefined;
  return qualify ? firstRowsOf(qualify) : limitOf(query);
}

/** `QUALIFY row_number() OVER (PARTITION BY …) = 1`, as in KQL's default join. */
function firstRowsOf(qualify: Expression): Selection | undefined {
  const { type, left, right } = qualify;
  if (type !== 'COMPARE_EQUAL' || left?.type !== 'WINDOW_ROW_NUMBER' || !right || wholeNumber(right) !== 1n) {
    return undefined;
  }
  const keys = (left.partitions ?? []).flatMap(({ column_names: names = [] }) => (names.length === 1 ? names : []));
  return { kind: 'first rows', keys, clauses: { qualify } };
}

function limitOf({ modifiers = [], from_table: from }: QueryNode): Selection | undefined {
  const order = modifiers.find(({ type }) => type === 'ORDER_MODIFIER');
  const [cut, ...others] = modifiers.filter((modifier) => modifier !== order);
  const count = cut?.type === 'LIMIT_MODIFIER' && cut.limit ? wholeNumber(cut.limit) : undefined;
  const skipped = cut?.offset ? wholeNumber(cut.offset) : 0n;
  if (count === undefined || skipped === undefined || others.length > 0) return undefined;
  const rows = Number(count + skipped);
  if (!Number.isSafeInteger(rows)) return undefined;

  const limit: Modifier = { type: 'LIMIT_MODIFIER', limit: constant('BIGINT', rows) };
  const selection = { kind: 'limit', keys: [], clauses: { modifiers: order ? [order, limit] : [limit] } } as const;
  const [leading] = order?.orders ?? [];
  if (!leading) return { ...selection, enough: { rows, order: 'any' } };
  if (!timeColumns(from).includes(bareName(leading.expression) ?? '')) return selection;
  return { ...selection, enough: { rows, order: leading.type === 'DESCENDING' ? 'newest' : 'oldest' } };
}

/** Whether the clauses can mean one of the query's own items, by its alias or its place. A batch has only the input. */
function namesAnItem(clauses: unknown, { select_list: items = [], modifiers = [] }: QueryNode): boolean {
  const aliases = items.flatMap(({ alias }) => (alias === undefined ? [] : fold(alias)));
  const isByPlace = modifiers.some(({ orders = [] }) => orders.some(({ expression }) => expression.value));
  return isByPlace || findExpressions(clauses, (each) => aliases.includes(bareName(each) ?? '')).length > 0;
}
