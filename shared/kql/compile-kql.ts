/** From a parsed query to the statement that answers it. */

import { nearestName, quote } from '../base/suggest.js';
import type { TimeRange } from '../base/timestamp.js';
import { quoteName } from '../duckdb/sql-text.js';
import type { SqlValue } from '../duckdb/statement.js';
import { invalid, KqlError, tooComplex } from './faults.js';
import { declaredParameters } from './parameters.js';
import type { ParsedKql } from './parser/messages.js';
import { type RenderHint, renderHint } from './render.js';
import { type Answers, Compilation, exactSql, type Query, Question } from './sql/compilation.js';
import { convert } from './sql/convert.js';
import { read } from './sql/relation.js';
import { inForm, timestampOfTicks, type Value } from './sql/values.js';
import { LAST_TICK } from './ticks.js';
import { translateQuery } from './translate.js';
import type { Declaration } from './tree.js';

export interface CompileOptions {
  /** In ticks. */
  readonly now: bigint;
  readonly params?: Readonly<Record<string, SqlValue>> | undefined;
  readonly range?: TimeRange | undefined;
  readonly app?: string | readonly string[] | undefined;
  /** `plain` gives the types of a SQL result. `exact` gives what `readExact` reads, with NaN and single ticks. */
  readonly values: 'plain' | 'exact';
}

export interface CompiledKql extends Query {
  readonly columns: readonly Declaration[];
  readonly render?: RenderHint | undefined;
  readonly warnings: readonly string[];
  /** How many queries the text holds. */
  readonly queries: number;
}

const NOTHING: Query = { statement: { text: 'SELECT 1 AS nothing LIMIT 0' }, needs: [] };

/** Gives a question instead when the statement depends on data that `answers` does not hold yet. */
export function compileKql(parsed: ParsedKql, options: CompileOptions, answers: Answers): CompiledKql | Question {
  const { query, queries, dialect } = parsed;
  const { params = {}, values } = options;
  refuseUndeclared(Object.keys(params), declaredParameters(query));
  const compilation = new Compilation(answers);
  try {
    const relation = translateQuery(query, { ...options, compilation, dialect, params });

    const selected = relation.columns.map((column, index) => ({
      sql: (values === 'exact' ? exactSql : plainSql)(read(column)),
      alias: aliasOf(column.name, values === 'exact' ? `c${index}` : column.name),
    }));
    // A pivot over no rows can have no columns, which SQL cannot say.
    const written = selected.length > 0 ? compilation.write(relation, selected) : NOTHING;
    const columns = relation.columns.map(({ name, type }) => ({ name, type }));
    return { ...written, columns, queries, render: renderHint(query), warnings: [...compilation.warnings] };
  } catch (error) {
    if (error instanceof Question) return error;
    throw error instanceof RangeError ? tooComplex('it is nested too deep, or a value is too large') : error;
  }
}

/** Exact rows are read by position, so their columns get short aliases, which each row carries out of the engine. */
function aliasOf(name: string, alias: string): string {
  if (name === '' || name.includes('\0') || !name.isWellFormed())
    throw invalid(`A column cannot be named ${quote(name)}`);
  return quoteName(alias);
}

function plainSql(column: Value): string {
  const { type, sql } = column;
  if (type === 'timespan') return `CASE WHEN ${sql} IS NOT NULL THEN ${convert(column, 'string').sql} END`;
  if (type === 'dynamic') return inForm(column, 'textMap', 'numberMap') ?? sql;
  if (type !== 'datetime') return sql;
  return (
    inForm(column, 'timestamp') ??
    `CASE WHEN ${sql} BETWEEN 0 AND ${LAST_TICK} THEN ${timestampOfTicks(sql)}::TIMESTAMPTZ END`
  );
}

/** A value that the query does not use is most likely a filter that the caller believes to be in force. */
function refuseUndeclared(given: readonly string[], declared: readonly { name: string }[]): void {
  const names = declared.map(({ name }) => name);
  const name = given.find((each) => !names.includes(each));
  if (name === undefined) return;
  const message = `The query has no parameter ${quote(name)}. Declare it with "declare query_parameters"`;
  throw new KqlError({ code: 'unknown_parameter', message, suggestion: nearestName(name, names) });
}
