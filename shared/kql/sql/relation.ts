/**
 * A table in the making. Its SQL is written last, from the result down to the scans, when it is known which columns
 * and which times the rest of the query asks for. So a column that nothing uses is neither computed nor fetched.
 */
import type { TableNeed } from '../../model/table-need.js';
import type { KqlType } from '../tree.js';
import { type Bound, type Form, heldAs, type Value } from './values.js';

export interface Column {
  readonly name: string;
  readonly type: KqlType;
  /** Its name in SQL, such as `"name#7"`. The number keeps `name` apart from `Name`, as DuckDB would not. */
  readonly id: string;
  readonly form?: Form | undefined;
}

export interface SortKey {
  readonly id: string;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

/** A row matters only if it lies within all the bounds of one of the lists. */
export type Times = readonly (readonly Bound[])[];
export const ANY_TIME: Times = [[]];
const MOST_TIME_RANGES = 32;

export interface Demand {
  readonly ids: ReadonlySet<string>;
  readonly times: Times;
}

/** What the parts of one statement tell each other while it is written. */
export interface Output {
  readonly needs: TableNeed[];
  /** By the name of a common table expression. */
  readonly demands: Map<string, Demand[]>;
}

/** Writes a SELECT that has at least the demanded columns. */
export type Plan = (demand: Demand, output: Output) => string;

export interface Relation {
  readonly columns: readonly Column[];
  readonly plan: Plan;
  /** SQL keeps no order between steps, so the keys travel as columns, also when the query has dropped them. */
  readonly order: readonly SortKey[];
  /** Whether the order is one key without ties. */
  readonly isNumbered?: boolean;
  /** What `union withsource` calls it. */
  readonly source?: string | undefined;
}

/** The SQL of each of a step's own columns, by id. */
export type Definitions = ReadonlyMap<string, string>;

export const oneRow: Relation = { columns: [], plan: () => 'SELECT 1', order: [] };

export function read({ type, form, id }: Column): Value {
  return { ...heldAs(type, form, id), id };
}

/** The columns that a piece of SQL mentions outside its strings. */
export function idsIn(sql: string): string[] {
  return (sql.match(/'[^']*'|"\w*#\d+"/g) ?? []).filter((token) => token.startsWith('"'));
}

export function selectList(ids: Iterable<string>, own: Definitions = new Map()): string {
  return [...ids].map((id) => (own.has(id) ? `${own.get(id)} AS ${id}` : id)).join(', ') || '1';
}

export interface Step {
  readonly own?: Definitions;
  /** Own columns that are selected even when nothing demands them. */
  readonly always?: readonly string[];
  /** What follows FROM. */
  readonly clauses?: string;
  /** The times to ask of the input. A step in which one row affects another leaves this out, and so asks for all. */
  readonly times?: (demanded: Times) => Times;
}

export function step(input: Plan, { own = new Map(), always = [], clauses = '', times }: Step): Plan {
  return (demand, output) => {
    const list = selectList(new Set([...demand.ids, ...always]), own);
    const ids = new Set(idsIn(`${list} ${clauses}`).filter((id) => !own.has(id)));
    const from = input({ ids, times: times?.(demand.times) ?? ANY_TIME }, output);
    return `SELECT ${list} FROM (\n${from})${clauses && ` ${clauses}`}`;
  };
}

export function orderBy(keys: readonly SortKey[]): string {
  const terms = keys.map(
    (key) => `${key.id} ${key.descending ? 'DESC' : 'ASC'} NULLS ${key.nullsFirst ? 'FIRST' : 'LAST'}`,
  );
  return terms.length > 0 ? `ORDER BY ${terms.join(', ')}` : '';
}

export function ascending(id: string): SortKey {
  return { id, descending: false, nullsFirst: true };
}

/** The times that lie in both. Too many to list, it keeps those of one side, which is wider and so still right. */
export function bothTimes<T>(a: readonly (readonly T[])[], b: readonly (readonly T[])[]): readonly (readonly T[])[] {
  return a.length * b.length > MOST_TIME_RANGES ? a : a.flatMap((left) => b.map((right) => [...left, ...right]));
}

export function eitherTimes<T>(all: readonly (readonly (readonly T[])[])[]): readonly (readonly T[])[] {
  const lists = all.flat();
  return lists.length > MOST_TIME_RANGES || lists.some((bounds) => bounds.length === 0) ? [[]] : lists;
}

/** The same times, said of the columns that these ids stand for. */
export function timesOf(times: Times, sources: ReadonlyMap<string, string | undefined>): Times {
  return times.map((bounds) =>
    bounds.flatMap((bound) => {
      const id = sources.get(bound.id);
      return id ? [{ ...bound, id }] : [];
    }),
  );
}
