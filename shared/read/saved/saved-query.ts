import { z } from 'zod';
import type { TimeRange } from '../../base/timestamp.js';
import type { SqlValue } from '../../duckdb/statement.js';
import type { Engine } from '../../engine/engine.js';
import { guardSql, parameterNames, type SqlRequest } from '../../sql/plan-sql.js';
import type { Origin } from './folders.js';
import { fileFault, parseQueryFile, type QueryFile, valueSchemaOf } from './query-file.js';

interface CheckedQuery extends QueryFile {
  /** The ends of the time range that the SQL names, and so applies itself. */
  readonly ownEnds: ReadonlySet<string>;
}

export interface SavedSql extends CheckedQuery {
  readonly language: 'sql';
  readonly name: string;
  readonly origin: Origin;
}

/** What `$from` and `$to` are when the caller leaves that end open. */
const allTime = { from: '0001-01-01T00:00:00.000000Z', to: '9999-12-31T23:59:59.999999Z' };

/** Checks a file without running it: its header, that it is one allowed SELECT, and that the two agree. */
export async function loadQuery(engine: Engine, text: string): Promise<CheckedQuery> {
  const file = parseQueryFile(text);
  const used = parameterNames(await guardSql(engine, file.sql)).map((name) => name.toLowerCase());
  const declared = file.parameters.map(({ name }) => name.toLowerCase());
  const ownEnds = new Set(Object.keys(allTime).filter((end) => used.includes(end)));
  const undeclared = used.find((name) => !declared.includes(name) && !ownEnds.has(name));
  if (undeclared) throw fileFault(`The SQL uses $${undeclared}, which no @param line declares.`);
  const unused = file.parameters.find(({ name }) => !used.includes(name.toLowerCase()));
  if (unused) throw fileFault(`The parameter ${unused.name} is declared, but the SQL does not use it.`);
  return { ...file, ownEnds };
}

/** The schemas of the query's own parameters. They fill in the defaults. */
export function parameterSchemas({ parameters }: SavedSql): Record<string, z.ZodType<SqlValue>> {
  const schemas = parameters.map((parameter) => {
    const schema = z.string().pipe(valueSchemaOf(parameter));
    if (parameter.required) return [parameter.name, schema];
    return [parameter.name, parameter.default === null ? schema.default(null) : schema.prefault(parameter.default)];
  });
  return Object.fromEntries(schemas);
}

export function sqlRequestOf(query: SavedSql, values: Readonly<Record<string, unknown>>, range: TimeRange): SqlRequest {
  const own = Object.fromEntries(query.parameters.map(({ name }) => [name, values[name] as SqlValue]));
  const applied = (end: 'from' | 'to'): string | undefined => (query.ownEnds.has(end) ? undefined : range[end]);
  return {
    text: query.sql,
    params: { ...own, from: range.from ?? allTime.from, to: range.to ?? allTime.to },
    range: { from: applied('from'), to: applied('to') },
    isBuiltIn: query.origin === 'built-in',
  };
}
