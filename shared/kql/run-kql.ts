/** The ways to run or check a KQL query. Each statement passes the guard of a user's SQL, under one time limit. */

import { BacksightError } from '../base/errors.js';
import type { Clock, TimeRange } from '../base/timestamp.js';
import { SECOND } from '../base/units.js';
import type { SqlValue } from '../duckdb/statement.js';
import type { Engine } from '../engine/engine.js';
import type { QuerySession, ReadOptions } from '../engine/needs.js';
import { StatementError, timedOut } from '../engine/query-errors.js';
import { withTimeLimit } from '../engine/time-limit.js';
import type { QueryResult, RowSet } from '../model/result.js';
import { statsSince } from '../model/result.js';
import type { Settings } from '../settings/index.js';
import { checkSql } from '../sql/guard.js';
import { MAX_SQL_LENGTH, parseSql } from '../sql/parse-sql.js';
import { type CompiledKql, type CompileOptions, compileKql } from './compile-kql.js';
import { invalid, KqlError, tooComplex } from './faults.js';
import { declaredParameters } from './parameters.js';
import type { ParsedKql } from './parser/messages.js';
import { parseKql } from './parser/parse-kql.js';
import type { RenderHint } from './render.js';
import { type KqlDiagnostic, type KqlFunction, Source } from './source.js';
import { type Query, Question, readExact } from './sql/compilation.js';
import type { Dialect } from './tables.js';
import { ticksFromMillis } from './ticks.js';
import type { Declaration, KqlType, Parameter, Scalar } from './tree.js';

export interface KqlContext {
  readonly engine: Engine;
  readonly clock: Clock;
  readonly settings: Settings;
}

export interface KqlRequest {
  readonly text: string;
  /** Which of the text's queries, from 1. Left out, a text with several is refused. */
  readonly query?: number | undefined;
  /** The values for `declare query_parameters`. */
  readonly params?: Readonly<Record<string, SqlValue>> | undefined;
  /** Every table holds only the items of this range. */
  readonly range?: TimeRange | undefined;
  /** Every table holds only the items of these apps, by `appId` or `appName`, unless the query names one with `app()`. */
  readonly app?: string | readonly string[] | undefined;
  /** The set of names that `*` stands for. Left out, it follows from the names in the query. */
  readonly dialect?: Dialect | undefined;
  readonly functions?: readonly KqlFunction[] | undefined;
}

interface Hints {
  readonly render?: RenderHint | undefined;
  readonly warnings: readonly string[];
  /** How many queries the text holds. */
  readonly queries: number;
}

export interface KqlResult extends QueryResult, Hints {
  /** The KQL type of each column, in their order. */
  readonly types: readonly KqlType[];
}

/** A result with Kusto's types, and no value rounded. */
export interface KqlTableResult extends Hints {
  readonly columns: readonly Declaration[];
  readonly rows: readonly (readonly Scalar[])[];
}

export interface KqlCheck {
  /** Empty when the query is good. */
  readonly diagnostics: readonly KqlDiagnostic[];
  readonly parameters: readonly Parameter[];
  /** Unknown when they depend on the data or on a parameter without a value. */
  readonly columns?: readonly Declaration[];
  /** How many queries the text holds, or 1 if it cannot be parsed. */
  readonly queries: number;
}

type Limits = ReadOptions & { readonly signal: AbortSignal };
type Use<T> = (session: QuerySession, compiled: CompiledKql) => Promise<T>;

export const MAX_KQL_LENGTH = 100_000;
const MOST_QUESTIONS = 100;

/** Gives rows as `/sql` does. */
export async function runKql(context: KqlContext, request: KqlRequest, options?: ReadOptions): Promise<KqlResult> {
  const started = performance.now();
  const answer: Use<KqlResult> = async (session, { statement, columns, render, warnings, queries }) => {
    const result = columns.length > 0 ? await session.query(statement) : { columns: [], rows: [] };
    const stats = statsSince(started, 'lake' as const);
    return { ...result, next: null, stats, types: columns.map(({ type }) => type), render, warnings, queries };
  };
  return withKql(context, request, answer, options);
}

export function runKqlTable(context: KqlContext, request: KqlRequest, options?: ReadOptions): Promise<KqlTableResult> {
  return within(context, request, options, async (run) => {
    const compiled = await run.compile('exact');
    const { columns, render, warnings, queries } = compiled;
    const result = await run.read(compiled, (session) => session.query(compiled.statement, 'arrays'));
    return {
      columns,
      rows: exactRows(
        result,
        columns.map(({ type }) => type),
      ),
      render,
      warnings,
      queries,
    };
  });
}

/** Lends a session and the statement, to stream or to save. `use` may be called again, and must then start afresh. */
export function withKql<T>(context: KqlContext, request: KqlRequest, use: Use<T>, options?: ReadOptions): Promise<T> {
  return within(context, request, options, async (run) => {
    const compiled = await run.compile('plain');
    return run.read(compiled, (session) => use(session, compiled));
  });
}

/** Runs only the parts that the statement depends on, such as a `toscalar`. */
export function explainKql(context: KqlContext, request: KqlRequest, options?: ReadOptions): Promise<CompiledKql> {
  return within(context, request, options, (run) => run.compile('plain'));
}

/** Finds the faults of a query without reading any data, as an editor needs. */
export function checkKql(context: KqlContext, request: KqlRequest, options?: ReadOptions): Promise<KqlCheck> {
  return within(context, request, options, async (run) => {
    let parameters: readonly Parameter[] = [];
    let queries = 1;
    try {
      const parsed = await run.parse();
      queries = parsed.queries;
      parameters = declaredParameters(parsed.query);
      const compiled = compileKql(parsed, { ...request, now: run.now, values: 'plain' }, new Map());
      return {
        diagnostics: [],
        parameters,
        queries,
        ...(compiled instanceof Question ? {} : { columns: compiled.columns }),
      };
    } catch (error) {
      if (!(error instanceof KqlError)) throw error;
      return {
        diagnostics: run.source.diagnostics(error).filter(({ code }) => code !== 'missing_parameter'),
        parameters,
        queries,
      };
    }
  });
}

async function within<T>(
  context: KqlContext,
  request: KqlRequest,
  options: ReadOptions = {},
  work: (run: Run) => Promise<T>,
): Promise<T> {
  const { timeoutMs = context.settings.BACKSIGHT_QUERY_SECONDS * SECOND } = options;
  const timeoutError = (): Error => timedOut(timeoutMs);
  return withTimeLimit({ ...options, timeoutMs }, timeoutError, async ({ signal }) => {
    const run = new Run(context, request, { ...options, signal, timeoutMs });
    try {
      return await work(run);
    } catch (error) {
      if (error instanceof StatementError)
        throw run.source.explain(invalid(`The query failed: ${gist(error.message)}`));
      throw error instanceof KqlError ? run.source.explain(error) : error;
    }
  });
}

class Run {
  readonly source: Source;
  readonly now: bigint;
  readonly #engine: KqlContext['engine'];
  readonly #request: KqlRequest;
  readonly #limits: Limits;
  /** An estimate adds to these while a statement runs, so they are complete only after that. */
  readonly #warnings: string[] = [];

  constructor({ engine, clock }: KqlContext, request: KqlRequest, limits: Limits) {
    this.source = new Source(request.text, request.functions);
    this.now = ticksFromMillis(clock());
    this.#engine = engine;
    this.#request = request;
    this.#limits = limits;
  }

  parse(): Promise<ParsedKql> {
    const { text, dialect, query } = this.#request;
    if (text.length > MAX_KQL_LENGTH)
      throw invalid(`The query is longer than ${MAX_KQL_LENGTH} characters. Use parameters`);
    return parseKql({ text: this.source.text, dialect, query }, this.#limits.signal);
  }

  async compile(values: CompileOptions['values']): Promise<CompiledKql> {
    const parsed = await this.parse();
    const answers = new Map<string, Scalar[][]>();
    while (answers.size <= MOST_QUESTIONS) {
      const next = compileKql(parsed, { ...this.#request, now: this.now, values }, answers);
      if (!(next instanceof Question)) {
        for (const warning of next.warnings) this.#warn(warning);
        return { ...next, warnings: this.#warnings };
      }
      const result = await this.read(next.query, (session) => session.query(next.query.statement));
      answers.set(next.key, exactRows(result, next.types));
    }
    throw tooComplex(`more than ${MOST_QUESTIONS} of its values would have to be computed first`);
  }

  async read<T>({ statement, needs, mayEstimate }: Query, use: (session: QuerySession) => Promise<T>): Promise<T> {
    if (statement.text.length > MAX_SQL_LENGTH) throw tooComplex(`its SQL is longer than ${MAX_SQL_LENGTH} characters`);
    try {
      checkSql(await parseSql(this.#engine, statement.text));
    } catch (error) {
      if (error instanceof RangeError) throw tooComplex('it is nested too deep');
      if (!(error instanceof BacksightError) || !['invalid_sql', 'sql_not_allowed'].includes(error.code)) throw error;
      throw tooComplex(`its SQL was refused. ${error.message.replace(/ \(line \d+, column \d+\)/, '')}`);
    }
    const onEstimate = mayEstimate ? (warning: string) => this.#warn(warning) : undefined;
    return this.#engine.read(needs, use, { split: 'if needed', ...this.#limits, onEstimate });
  }

  #warn(warning: string): void {
    if (!this.#warnings.includes(warning)) this.#warnings.push(warning);
  }
}

function exactRows({ columns, rows }: RowSet, types: readonly KqlType[]): Scalar[][] {
  return rows.map((row) => columns.map(({ name }, index) => readExact(types[index] ?? 'string', row[name])));
}

/** Without DuckDB's lists of candidates and its excerpt of the statement. */
function gist(message: string): string {
  return (message.split('\n', 1)[0] ?? '').slice(0, 500).toWellFormed();
}
