/** The state of one translation: the names handed out, the shared tables, and the answers that it had to ask for. */
import type { SqlValue } from '../../duckdb/statement.js';
import type { Query as SplitQuery } from '../../split/split-query.js';
import { invalid, tooComplex, unsupported } from '../faults.js';
import type { KqlType, Scalar } from '../tree.js';
import { type Frame, framesAround, withShared } from './frame.js';
import {
  ANY_TIME,
  type Column,
  idsIn,
  type Output,
  oneRow,
  orderBy,
  type Plan,
  type Relation,
  read,
  selectList,
  timesOf,
} from './relation.js';
import { isReal, literal, sqlTypes, type Value } from './values.js';

const MOST_STEPS = 100_000;
const LONGEST_LITERAL = 2000;
/** The SQL that can give other rows each time: by chance, or by how ties fall. */
const unrepeatable = /\bLIMIT [1-9]|\b(?:random|uuid|first|arg_m\w+)\(|\brow_number\(\) OVER \([^)]/;

export interface Query extends SplitQuery {
  /** Whether distinct counts and percentiles may become estimates, if their values are too many to hold. */
  readonly mayEstimate?: boolean;
}

/**
 * Thrown when the translation depends on data, as `toscalar` and `pivot` do. The caller runs the query, keeps the
 * answer under `key`, and translates again from the start, which is quick and keeps the translation synchronous.
 */
export class Question extends Error {
  constructor(
    readonly key: string,
    readonly query: Query,
    readonly types: readonly KqlType[],
  ) {
    super('The translation needs an answer first');
  }
}

export type Answers = ReadonlyMap<string, readonly (readonly Scalar[])[]>;

/** The SQL whose result `readExact` turns back into a value without loss. */
export function exactSql({ type, sql }: Value): string {
  return isReal(type) || type === 'dynamic' ? `CAST(${sql} AS VARCHAR)` : sql;
}

export function readExact(type: KqlType, cell: unknown): Scalar {
  if (cell === null || cell === undefined) return null;
  if (isReal(type)) return Number(String(cell).replace('inf', 'Infinity'));
  if (sqlTypes[type] === 'BIGINT') return BigInt(cell as number | string);
  return type === 'bool' ? Boolean(cell) : String(cell);
}

export class Compilation {
  /** Where the answer is known to differ from Kusto's. */
  readonly warnings = new Set<string>();
  /** Off once the query uses a function that Kusto promises to be exact. */
  mayEstimate = true;
  readonly #answers: Answers;
  readonly #params: Record<string, SqlValue> = {};
  #frame: Frame = { shared: [], outerIds: new Set() };
  #names = 0;
  #steps = 0;

  constructor(answers: Answers) {
    this.#answers = answers;
  }

  /** Where the translation stands now. */
  get frame(): Frame {
    return this.#frame;
  }

  newId(hint = ''): string {
    return `"${hint.replace(/\W/g, '').slice(0, 20)}#${++this.#names}"`;
  }

  /** Functions that call each other twice can ask for exponential work. */
  spend(steps = 1): void {
    this.#steps += steps;
    if (this.#steps > MOST_STEPS) throw tooComplex('it expands to too many steps');
  }

  /** Like `literal`, but long text is bound, since a statement's length is limited. */
  literal(type: KqlType, known: Scalar): Value {
    if (typeof known !== 'string' || known.length <= LONGEST_LITERAL) return literal(type, known);
    const name = `value${++this.#names}`;
    this.#params[name] = known.toWellFormed();
    return { type, literal: known, sql: `CAST($${name} AS ${sqlTypes[type]})` };
  }

  /** The value of an expression that uses no column. */
  known(constant: Value, what = 'This value'): Scalar {
    if (constant.literal !== undefined) return constant.literal;
    if (!isConstant(constant)) throw invalid(`${what} must be a constant`);
    return this.#ask(oneRow, [constant])[0]?.[0] ?? null;
  }

  rowsOf(relation: Relation): readonly (readonly Scalar[])[] {
    return this.#ask(relation, relation.columns.map(read));
  }

  /**
   * Lets several places read a relation that is written once. Each call of the result gives it under new ids.
   * With `isFixed` they all see the same rows, also where those depend on chance or on how ties fall.
   */
  share(relation: Relation, isFixed = false): () => Relation {
    const name = `shared${++this.#names}`;
    const frame = this.#frame;
    if (frame.parent && this.isRepeatable(relation)) return () => this.#renamed(relation, relation.plan);
    frame.shared.push({ name, plan: relation.plan, isFixed });
    return () => {
      // DuckDB would give the inner subquery the rows of all partitions.
      if (frame.parent && frame !== this.#frame) {
        throw unsupported('A partition within another, after a step that ranks or picks rows,');
      }
      return this.#renamed(relation, (demand, output) => {
        output.demands.set(name, [...(output.demands.get(name) ?? []), demand]);
        return `SELECT ${selectList(demand.ids)} FROM ${name}`;
      });
    };
  }

  /** A subquery that gives one value for each row of a relation. It mentions no id, so it can stand anywhere. */
  subquery(relation: Relation, selected: Value): string {
    const name = `shared${++this.#names}`;
    const demand = { ids: new Set(idsIn(selected.sql)), times: ANY_TIME };
    const plan: Plan = (_, output) => `SELECT ${selected.sql} AS item FROM (\n${relation.plan(demand, output)})`;
    this.#frame.shared.push({ name, plan });
    return `(SELECT item FROM ${name})`;
  }

  /** Translates in another frame: a new one for a subquery, or the one in which a `let` was written. */
  within<T>(frame: Frame, translate: () => T): T {
    const before = this.#frame;
    this.#frame = frame;
    try {
      return translate();
    } finally {
      this.#frame = before;
    }
  }

  /** Whether a relation's rows depend on the row that a subquery runs for, so that they cannot be asked for first. */
  isCorrelated(relation: Relation): boolean {
    return this.#frame.parent !== undefined && this.#readsOuterRow(this.#sqlOf(relation));
  }

  /** Whether a relation gives the same rows each time that it is computed from the same items. */
  isRepeatable(relation: Relation): boolean {
    return !unrepeatable.test(this.#sqlOf(relation));
  }

  /** The whole statement that selects these, in the relation's order. */
  write(relation: Relation, selected: readonly { readonly sql: string; readonly alias: string }[]): Query {
    const output: Output = { needs: [], demands: new Map() };
    const order = orderBy(relation.order.map((key) => ({ ...key, id: `result.${key.id}` })));
    const ids = new Set(idsIn([order, ...selected.map(({ sql }) => sql)].join(' ')));
    const list = selected.map(({ sql, alias }) => `${sql} AS ${alias}`).join(', ');
    const select = `SELECT ${list} FROM (\n${relation.plan({ ids, times: ANY_TIME }, output)}) AS result ${order}`;
    const shared = framesAround(this.#frame).flatMap((frame) => frame.shared);
    const text = withShared(shared, select.trim(), output);
    const params = Object.fromEntries(Object.entries(this.#params).filter(([name]) => text.includes(`$${name} `)));
    return { statement: { text, params }, needs: output.needs, mayEstimate: this.mayEstimate };
  }

  #sqlOf(relation: Relation): string {
    const selected = relation.columns.map(({ id }) => ({ sql: id, alias: id }));
    return this.write(relation, selected).statement.text;
  }

  #readsOuterRow(sql: string): boolean {
    const frames = framesAround(this.#frame);
    return idsIn(sql).some((id) => frames.some(({ outerIds }) => outerIds.has(id)));
  }

  #ask(relation: Relation, values: readonly Value[]): readonly (readonly Scalar[])[] {
    const query = this.write(
      relation,
      values.map((each, index) => ({ sql: exactSql(each), alias: `c${index}` })),
    );
    const key = query.statement.text;
    if (this.#readsOuterRow(key)) {
      throw unsupported('A step inside partition or mv-apply whose columns, ends or constants depend on its rows');
    }
    const answer = this.#answers.get(key);
    if (answer) return answer;
    throw new Question(
      key,
      query,
      values.map((each) => each.type),
    );
  }

  #renamed(relation: Relation, from: Plan): Relation {
    this.spend(relation.columns.length);
    const sources = new Map<string, string>();
    const rename = <T extends Pick<Column, 'id'>>(item: T): T => {
      const id = this.newId(item.id.replace(/#.*/, ''));
      sources.set(id, item.id);
      return { ...item, id };
    };
    const plan: Plan = (demand, output) => {
      this.spend();
      const ids = new Set([...demand.ids].flatMap((id) => sources.get(id) ?? []));
      const rows = from({ ids, times: timesOf(demand.times, sources) }, output);
      return `SELECT ${selectList(demand.ids, sources)} FROM (${rows})`;
    };
    return { ...relation, columns: relation.columns.map(rename), order: relation.order.map(rename), plan };
  }
}

export function isConstant({ sql }: Value): boolean {
  return idsIn(sql).length === 0;
}
