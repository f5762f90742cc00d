/** What the ledger holds of a query job's request, and the query that it stands for. */

import type { TimeRange } from '../../../base/timestamp.js';
import type { SqlValue } from '../../../duckdb/statement.js';
import type { ReadOptions } from '../../../engine/needs.js';
import type { KqlRequest } from '../../../kql/run-kql.js';
import { requireTable } from '../../../model/field.js';
import { parseFilters } from '../../../read/items/filter-parser.js';
import type { CsvOptions } from '../../../read/output/text-formats.js';
import { type LibraryContext, withFunctions } from '../../../read/saved/kql-functions.js';
import { requireQuery } from '../../../read/saved/library.js';
import { sqlRequestOf } from '../../../read/saved/saved-query.js';
import { parseShape, type SummaryRequest, summaryParameters } from '../../../read/summary/request.js';
import type { SqlRequest } from '../../../sql/plan-sql.js';

type Values = Readonly<Record<string, SqlValue>>;

/** The parameters of `/summary` as text. A filter that is given several times has a list. */
type SummaryValues = Readonly<Record<string, string | readonly string[]>>;

export type QuerySource =
  /** `language` is absent for SQL. */
  | { readonly q: string; readonly language?: 'kql'; readonly params: Values }
  | { readonly saved: string; readonly params: Values }
  | { readonly summary: string; readonly params: SummaryValues };

export interface ResultFormat extends CsvOptions {
  readonly format: 'csv' | 'ndjson' | 'parquet';
}

/** `engine` is absent for a job that the app runs itself. */
export type QueryRequest = QuerySource & TimeRange & ResultFormat & { readonly engine?: 'spark' };

export type Query =
  | { readonly kind: 'sql'; readonly request: SqlRequest }
  | { readonly kind: 'kql'; readonly request: KqlRequest }
  | { readonly kind: 'summary'; readonly request: SummaryRequest };

/** Saved queries and functions are read as they are now. */
export async function queryOf(context: LibraryContext, request: QueryRequest, options?: ReadOptions): Promise<Query> {
  const range = { from: request.from, to: request.to };
  if ('summary' in request) return { kind: 'summary', request: summaryOf(request.summary, request.params, range) };
  const { params } = request;
  if ('saved' in request) {
    const saved = await requireQuery(context, request.saved);
    if (saved.language === 'sql') return { kind: 'sql', request: sqlRequestOf(saved, params, range) };
    return { kind: 'kql', request: { text: saved.kql, functions: saved.calls, params, range } };
  }
  const statement = { text: request.q, params, range };
  if (request.language !== 'kql') return { kind: 'sql', request: statement };
  return { kind: 'kql', request: await withFunctions(context, statement, options) };
}

export function pairsOf(values: SummaryValues): [name: string, value: string][] {
  return Object.entries(values).flatMap(([name, given]) =>
    [given].flat().map((text): [string, string] => [name, text]),
  );
}

function summaryOf(tableName: string, values: SummaryValues, range: TimeRange): SummaryRequest {
  const table = requireTable(tableName);
  const ownNames = [...Object.keys(summaryParameters.shape), 'limit'];
  const pairs = pairsOf(values);
  const filters = pairs.filter(([name]) => !ownNames.includes(name));
  const filter = parseFilters(table, filters, ownNames);
  const limit = values.limit === undefined ? undefined : Number(values.limit);
  return {
    ...parseShape(table, summaryParameters.parse(Object.fromEntries(pairs))),
    table,
    filter,
    range,
    offset: 0,
    limit,
  };
}
