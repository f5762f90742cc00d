import type { BacksightError } from '../base/errors.js';
import { nearestName, quote } from '../base/suggest.js';
import { type Expression, fold, type QueryNode, type TableRef } from '../duckdb/syntax-tree.js';
import { sizeMacroNames } from '../engine/size-macros.js';
import { type TableName, tableNames } from '../model/tables.js';
import { functionNames, isAllowedFunction, tableFunctionNames } from './allowed-functions.js';
import type { ParsedSql } from './parse-sql.js';
import { BACKTICKS, positionOfByte, sqlError } from './sql-errors.js';

/** What a statement that passed the guard is made of. */
export interface CheckedSql extends ParsedSql {
  readonly queries: readonly QueryNode[];
  /** Each with the alias of the select-list item that it is part of, and the queries around it, innermost last. */
  readonly expressions: readonly ({ readonly node: Expression } & Omit<Scope, 'ctes'>)[];
  readonly relations: readonly TableRef[];
  /** The relations that are one of the eleven tables, and not a CTE of the same name. */
  readonly tables: ReadonlyMap<TableRef, TableName>;
}

interface Scope {
  readonly ctes: readonly string[];
  readonly alias?: string;
  readonly within: readonly QueryNode[];
}

const queryTypes = new Set(['SELECT_NODE', 'SET_OPERATION_NODE', 'RECURSIVE_CTE_NODE']);
const relationTypes = new Set([
  'BASE_TABLE',
  'JOIN',
  'SUBQUERY',
  'TABLE_FUNCTION',
  'EXPRESSION_LIST',
  'PIVOT',
  'EMPTY',
]);
const expressionClasses = new Set([
  ...['BETWEEN', 'CASE', 'CAST', 'COLLATE', 'COLUMN_REF', 'COMPARISON', 'CONJUNCTION', 'CONSTANT', 'FUNCTION'],
  ...['LAMBDA', 'OPERATOR', 'PARAMETER', 'POSITIONAL_REFERENCE', 'STAR', 'SUBQUERY', 'TYPE', 'WINDOW'],
]);
const tablesByFoldedName = new Map(tableNames.map((name) => [fold(name), name]));

/** Visits every member of the tree, also those it has no name for, and refuses whatever is not on an allow-list. */
export function checkSql(parsed: ParsedSql): CheckedSql {
  const { text, root } = parsed;
  const queries: QueryNode[] = [];
  const expressions: CheckedSql['expressions'][number][] = [];
  const relations: TableRef[] = [];
  const tables = new Map<TableRef, TableName>();

  function visit(value: unknown, scope: Scope): void {
    if (typeof value !== 'object' || value === null) return;
    if ('class' in value) visitExpression(value as Expression, scope);
    else if ('type' in value && String(value.type).endsWith('_NODE')) visitQuery(value as QueryNode, scope);
    else visitMembers(value, scope);
  }

  function visitMembers(value: object, scope: Scope, except: readonly string[] = []): void {
    for (const [key, member] of Object.entries(value)) if (!except.includes(key)) visit(member, scope);
  }

  function visitQuery(query: QueryNode, outer: Scope): void {
    if (!queryTypes.has(query.type)) throw refuse('This kind of query cannot be run', {});
    queries.push(query);
    const within = [...outer.within, query];
    // A CTE is known only after its own definition. Before that, its name could be one of the engine's views.
    let ctes = outer.ctes;

    for (const { key, value } of query.cte_map?.map ?? []) {
      visit(value, { ctes, within });
      ctes = [...ctes, fold(key)];
    }
    if (query.from_table) visitRelation(query.from_table, { ctes, within });
    visit(query.right, { ctes: query.cte_name === undefined ? ctes : [...ctes, fold(query.cte_name)], within });
    visitMembers(query, { ctes, within }, ['cte_map', 'from_table', 'right']);
  }

  function visitRelation(relation: TableRef, scope: Scope): void {
    if (!relationTypes.has(relation.type))
      throw refuse('Only SELECT can be run. /schema describes the tables', relation);
    relations.push(relation);
    if (relation.type === 'BASE_TABLE') checkTable(relation, scope);
    if (relation.function) checkTableFunction(relation.function, relation);
    for (const inner of [relation.left, relation.right, relation.source]) if (inner) visitRelation(inner, scope);
    visitMembers(relation.function ?? {}, scope);
    visitMembers(relation, scope, ['left', 'right', 'source', 'function']);
  }

  function visitExpression(node: Expression, outer: Scope): void {
    if (!expressionClasses.has(node.class)) throw refuse('This kind of expression cannot be used', node);
    const name = node.function_name;
    if (name?.includes('`')) throw sqlError('invalid_sql', text, BACKTICKS, { position: text.indexOf('`') });
    if (name !== undefined && !isAllowedFunction(fold(name))) {
      const suggestion = nearestName(name, functionNames);
      throw refuse(`The function ${quote(name)} is unknown or not allowed`, node, suggestion);
    }
    // The engine's own catalog has the functions that the size macros hide.
    const isSystem = fold(node.catalog ?? node.schema ?? '') === 'system';
    if (name !== undefined && isSystem && sizeMacroNames.includes(fold(name))) {
      throw refuse(`Call ${quote(name)} without a catalog`, node);
    }
    const scope = { ...outer, alias: outer.alias ?? node.alias };
    expressions.push({ node, alias: scope.alias, within: scope.within });
    visitMembers(node, scope);
  }

  function checkTable(relation: TableRef, { ctes }: Scope): void {
    const name = [relation.catalog_name, relation.schema_name, relation.table_name].filter(Boolean).join('.');
    const isPlain = name === relation.table_name;
    if (isPlain && ctes.includes(fold(name))) return;
    const table = isPlain ? tablesByFoldedName.get(fold(name)) : undefined;
    if (table) {
      tables.set(relation, table);
      return;
    }
    const suggestion = nearestName(relation.table_name ?? '', [...tableNames, ...ctes]);
    const choices = suggestion ? '' : `. The tables are ${tableNames.join(', ')}`;
    const position = positionOfByte(text, relation.query_location);
    throw sqlError('unknown_table', text, `Unknown table ${quote(name)}${choices}`, { position, suggestion });
  }

  function checkTableFunction({ function_name: name = '', schema }: Expression, relation: TableRef): void {
    if (schema === undefined && tableFunctionNames.has(fold(name))) return;
    throw refuse(`FROM takes the tables and ${[...tableFunctionNames].join(', ')}, but not ${quote(name)}`, relation);
  }

  function refuse(message: string, node: { query_location?: number }, suggestion?: string): BacksightError {
    return sqlError('sql_not_allowed', text, message, {
      position: positionOfByte(text, node.query_location),
      suggestion,
    });
  }

  visitQuery(root, { ctes: [], within: [] });
  return { ...parsed, queries, expressions, relations, tables };
}
