import { LRUCache } from 'lru-cache';
import { intersectRanges } from '../base/time-range.js';
import type { TimeRange } from '../base/timestamp.js';
import { quoteText } from '../duckdb/sql-text.js';
import type { Statement } from '../duckdb/statement.js';
import { fold } from '../duckdb/syntax-tree.js';
import type { Engine } from '../engine/engine.js';
import type { TableNeed } from '../model/table-need.js';
import { type TableName, tables } from '../model/tables.js';
import type { Settings } from '../settings/index.js';
import type { SchemaCatalog } from '../store/schema-catalog.js';
import { type ClassicColumn, classicColumns } from './classic-paths.js';
import { columnsRead, fullPaths, isSelected, possibleRoots } from './column-needs.js';
import { type CheckedSql, checkSql } from './guard.js';
import { parseSql } from './parse-sql.js';
import { sqlError } from './sql-errors.js';
import { rangesRead } from './time-needs.js';

export interface SqlContext {
  readonly engine: Engine;
  readonly catalog: SchemaCatalog;
  readonly settings: Settings;
}

export interface SqlRequest extends Statement {
  /** Every table holds only the items of this range. */
  readonly range?: TimeRange;
  /** Only a statement that Backsight wrote is known to be in a form that can be split. */
  readonly isBuiltIn?: boolean;
}

export interface SqlPlan {
  readonly sql: CheckedSql;
  readonly needs: readonly TableNeed[];
  /** What to run, and how many bytes into it the user's text starts. */
  readonly statement: Statement;
  readonly shift: number;
}

const remembered = new LRUCache<string, CheckedSql>({
  max: 100,
  maxEntrySize: 5000,
  sizeCalculation: (_, text) => text.length,
});

/** Parses and guards a statement without running it. Throws a 400 for one that cannot be run. */
export async function guardSql(engine: Engine, text: string): Promise<CheckedSql> {
  const sql = remembered.get(text) ?? checkSql(await parseSql(engine, text));
  remembered.set(text, sql);
  return sql;
}

/** As they are spelt in the statement, without the `$`. */
export function parameterNames(sql: CheckedSql): string[] {
  return [...new Set(sql.expressions.flatMap(({ node }) => node.identifier ?? []))];
}

export async function planSql(
  context: Pick<SqlContext, 'engine' | 'catalog'>,
  request: SqlRequest,
  timeoutMs: number,
): Promise<SqlPlan> {
  const { params = {}, range: only = {} } = request;
  const sql = await guardSql(context.engine, request.text);
  requireValues(sql, Object.keys(params));
  const ranges = await rangesRead(context.engine, sql, params, timeoutMs);
  const columns = columnsRead(sql);
  const roots = possibleRoots(sql);
  const classic = new Map<TableName, ClassicColumn[]>();
  for (const table of new Set(sql.tables.values()))
    classic.set(table, await classicColumns(context.catalog, table, roots, fullPaths(sql)));

  const needs = [...sql.tables].map(([relation, table]): TableNeed => {
    const derived = classic.get(table) ?? [];
    const range = intersectRanges(only, ranges.get(relation) ?? {});
    const read = columns.get(relation)?.concat(derived.flatMap((column) => column.columns));
    return { table, columns: read, derived, ...(range.from || range.to ? { range, only } : {}) };
  });
  const added = [...classic].flatMap(([table, roots]) =>
    roots.map(({ name }) => name).filter((name) => !tables[table].columnsByName.has(name)),
  );
  const hasStar = sql.expressions.some(({ node }) => node.class === 'STAR');
  const [opening, closing] = hiding(hasStar ? added.filter((name) => !isSelected(sql, name)) : []);
  return { sql, needs, statement: { text: opening + sql.text + closing, params }, shift: Buffer.byteLength(opening) };
}

/** The text around a statement that keeps added columns out of its `*`. A join numbers the second of a name. */
function hiding(names: readonly string[]): [string, string] {
  if (names.length === 0) return ['', ''];
  const pattern = quoteText(`(?i)(${names.map((name) => `\\Q${name}\\E`).join('|')})(_\\d+)?`);
  return [`SELECT COLUMNS(lambda name: NOT regexp_full_match(name, ${pattern})) FROM (`, '\n)'];
}

function requireValues(sql: CheckedSql, given: readonly string[]): void {
  const name = parameterNames(sql).find((used) => !given.map(fold).includes(fold(used)));
  if (name === undefined) return;
  const message = `The parameter $${name} has no value. Give it as param.${name} or in params`;
  const position = sql.text.indexOf(`$${name}`);
  throw sqlError('missing_parameter', sql.text, message, { position: position < 0 ? undefined : position });
}
