/** Which columns a statement can read. When in doubt it names more, never fewer. */

import { type Expression, fold, type QueryNode, type TableRef } from '../duckdb/syntax-tree.js';
import { tables } from '../model/tables.js';
import type { CheckedSql } from './guard.js';

/** The flat columns that are read through one mention of a table. Undefined: all of them. */
export function columnsRead(sql: CheckedSql): Map<TableRef, string[] | undefined> {
  const sortAliases = new Set(sql.queries.flatMap(aliasesSortedBy));
  const paths = sql.expressions.filter(({ node }) => !sortAliases.has(node));
  const used = [
    ...paths.flatMap(({ node }) => pathOf(node)),
    ...sql.relations.flatMap((each) => each.using_columns ?? []),
  ];
  const names = new Set(used.map(fold));
  const whole = new Set([
    ...paths.flatMap(({ node, within }) => rowsReadBy(node, within)),
    ...sql.relations.filter(usesEveryColumn).flatMap(membersOf),
  ]);
  return new Map(
    [...sql.tables].map(([relation, table]) => {
      if (whole.has(relation)) return [relation, undefined];
      return [relation, tables[table].columns.map(({ name }) => name).filter((name) => names.has(fold(name)))];
    }),
  );
}

/** The names that could be columns beyond the flat ones. `event` in `name AS event … GROUP BY event` is not. */
export function possibleRoots(sql: CheckedSql): string[] {
  const aliases = new Set(sql.expressions.map(({ node }) => fold(node.alias ?? '')));
  const tableAliases = new Set(sql.relations.map((relation) => fold(relation.alias ?? relation.table_name ?? '')));
  const roots = sql.expressions.flatMap(({ node, alias = '' }) => {
    const [first, second] = pathOf(node);
    if (first === undefined) return [];
    if (second !== undefined) return tableAliases.has(fold(first)) ? [second] : [first];
    return aliases.has(fold(first)) && fold(alias) !== fold(first) ? [] : [first];
  });
  return [...new Set(roots)];
}

/** Each reference to a column with its text subscripts: `r.context['location']` is `r`, `context`, `location`. */
export function fullPaths(sql: CheckedSql): string[][] {
  const continued = new Set(sql.expressions.flatMap(({ node }) => subscriptOf(node)?.of ?? []));
  const follow = (node: Expression): string[] => {
    const subscript = subscriptOf(node);
    return subscript ? [...follow(subscript.of), subscript.key] : [...pathOf(node)];
  };
  return sql.expressions
    .filter(({ node }) => !continued.has(node))
    .map(({ node }) => follow(node))
    .filter((path) => path.length > 0);
}

function subscriptOf({ type, children = [] }: Expression): { of: Expression; key: string } | undefined {
  const [of, key] = [children[0], children[1]?.value?.value];
  const extracts = type === 'ARRAY_EXTRACT' || type === 'STRUCT_EXTRACT';
  return extracts && of && typeof key === 'string' ? { of, key } : undefined;
}

/** Whether a select list asks for a column of this name by more than a star. */
export function isSelected(sql: CheckedSql, name: string): boolean {
  const items = sql.queries.flatMap((query) => query.select_list ?? []);
  return items.some((item) => fold(item.alias ?? item.column_names?.at(-1) ?? '') === fold(name));
}

/** In `SELECT count(*) AS requests FROM requests ORDER BY requests`, the last word is the alias and reads nothing. */
function aliasesSortedBy({ select_list = [], modifiers = [] }: QueryNode): Expression[] {
  const aliases = select_list.flatMap(({ alias }) => (alias === undefined ? [] : fold(alias)));
  const terms = modifiers.flatMap(({ orders = [] }) => orders.map(({ expression }) => expression));
  return terms.filter(({ column_names: names = [] }) => names.length === 1 && aliases.includes(fold(names.join())));
}

function pathOf(node: Expression): readonly string[] {
  return node.column_names ?? [node.catalog, node.schema, node.relation_name].filter((name) => name !== undefined);
}

/** The relations of which an expression can read whole rows: by a star, a position, or as in `select r from requests r`. */
function rowsReadBy(node: Expression, within: readonly QueryNode[]): TableRef[] {
  const isByPlace =
    node.class === 'POSITIONAL_REFERENCE' || (node.class === 'STAR' && node.relation_name === undefined);
  if (isByPlace) return membersOf(within.at(-1)?.from_table);
  const name = pathOf(node).at(-1);
  if (name === undefined) return [];
  const visible = within.flatMap((query) => membersOf(query.from_table));
  return visible.filter(({ alias, table_name = '' }) => fold(alias ?? table_name) === fold(name));
}

function usesEveryColumn(relation: TableRef): boolean {
  return relation.ref_type === 'NATURAL' || relation.type === 'PIVOT' || relation.column_name_alias !== undefined;
}

function membersOf(relation: TableRef | undefined): TableRef[] {
  return relation ? [relation, ...[relation.left, relation.right, relation.source].flatMap(membersOf)] : [];
}
