/**
 * What the plugins for user analytics share. Each first groups its input, mostly to one row for an id and a period,
 * and does the rest on those groups. So the only step that reads the items is an ordinary `summarize`.
 */
import { invalid } from '../../faults.js';
import { periods as calendarPeriods, periodsBefore, startOfNumbered } from '../../functions/time.js';
import type { Scope } from '../../scope.js';
import { below, logical } from '../../sql/compare.js';
import { convert } from '../../sql/convert.js';
import { ascending, type Column, type Relation, read, step } from '../../sql/relation.js';
import { Row } from '../../sql/row.js';
import { isNumber, isReal, isTime, type Value, value } from '../../sql/values.js';
import { DAY } from '../../ticks.js';
import type { Expression, KqlType } from '../../tree.js';
import { Grouping } from '../grouping.js';
import { columnNamed, Projection } from '../projection.js';
import { filter } from '../rows.js';

/** The periods of a timeline, numbered in order. */
export interface Periods {
  /** In the timeline's unit, and only roughly so for a month or a year. */
  readonly length: number;
  /** The SQL of the number of the period that a point lies in. */
  numberOf(point: Value): string;
  startOf(number: string): Value;
}

/** One row for each id, period and combination of dimensions. */
export interface Visits {
  /** The step that makes them, to which more keys and aggregates can be added. */
  readonly grouping: Grouping;
  readonly id: Column;
  /** The SQL that reads the id. */
  readonly who: string;
  /** The SQL that reads the period's number. */
  readonly period: string;
  readonly dimensions: readonly Column[];
}

const daysIn = new Map([
  ['week', 7n],
  ['month', 30n],
  ['year', 365n],
]);

/** Reads a plugin's arguments in their order. The first two are always the id and the time. */
export class Timeline {
  readonly id: Column;
  readonly time: Column;
  readonly #type: KqlType;
  readonly #args: Expression[];
  readonly #input: Relation;
  readonly #scope: Scope;

  constructor(args: readonly Expression[], input: Relation, scope: Scope) {
    this.#args = [...args];
    this.#input = input;
    this.#scope = scope;
    this.id = this.column();
    this.time = this.column();
    this.#type = this.time.type === 'int' ? 'long' : this.time.type;
    if (!isTime(this.#type) && !isNumber(this.#type)) throw invalid(`"${this.time.name}" must be a time or a number`);
  }

  /** How many of the next arguments are neither columns nor tables. */
  get constantsAhead(): number {
    const end = this.#args.findIndex((arg) => this.#isColumn(arg) || this.#scope.isTabular(arg));
    return end < 0 ? this.#args.length : end;
  }

  column(): Column {
    return columnNamed(this.#input.columns, this.#next());
  }

  constant(): Value {
    return this.#scope.constant(this.#next());
  }

  /** A start or an end. */
  point(): Value {
    const given = this.constant();
    const fits = isNumber(this.#type) ? isNumber(given.type) : given.type === this.#type;
    if (!fits || given.literal === null) throw invalid(`A start or an end must be a ${this.#type}, like the timeline`);
    return convert(given, this.#type);
  }

  /** A length on the timeline. */
  span(given = this.constant()): Value {
    const type = isTime(this.#type) ? 'timespan' : this.#type;
    const fits = isReal(type) ? isNumber(given.type) : given.type === type || (type === 'long' && given.type === 'int');
    if (!fits || !(Number(given.literal) > 0)) throw invalid(`A window must be a ${type} greater than zero`);
    return convert(given, type);
  }

  /** Periods of a fixed length count from the origin, and without one they fall as those of `bin` do. */
  periods(origin?: Value, given = this.constant()): Periods {
    const type = this.#type;
    if (given.type === 'string') return calendar(String(given.literal), type);
    const [size, zero] = [this.span(given).sql, origin?.sql ?? '0'];
    return {
      length: Number(given.literal),
      numberOf: ({ sql }) =>
        isReal(type)
          ? `floor((${sql} - ${zero}) / ${size})::BIGINT`
          : `((${sql} - ${zero} - CASE WHEN ${sql} < ${zero} THEN ${size} - 1 ELSE 0 END) // ${size})`,
      startOf: (number) => value(type, `(${zero} + ${number} * ${size})`),
    };
  }

  /** Takes a table from the end of the arguments, if one stands there. */
  lastTable(): Relation | undefined {
    const last = this.#args.at(-1);
    if (!last || this.#isColumn(last) || !this.#scope.isTabular(last)) return undefined;
    this.#args.pop();
    return this.#scope.table(last);
  }

  /** Groups the rows between two points, both included. The arguments that are left are the dimensions. */
  visits(periods: Periods, from?: Value, to?: Value, ...conditions: Value[]): Visits {
    const time = read(this.time);
    const limits =
      from && to ? [below(from, time, false), below(time, to, false)] : [value('bool', `(${time.sql} IS NOT NULL)`)];
    const rows = filter(new Row(this.#scope.compilation, this.#input), logical('and', [...limits, ...conditions]));
    const grouping = new Grouping({ ...rows, order: [] }, this.#scope);
    const dimensions = this.#args.map((arg) => columnNamed(this.#input.columns, arg));
    const id = grouping.key(this.id.name, read(this.id));
    return {
      grouping,
      id,
      who: read(id).sql,
      period: grouping.key('period', value('long', periods.numberOf(time))).id,
      dimensions: dimensions.map((column) => grouping.key(column.name, read(column))),
    };
  }

  #next(): Expression {
    const arg = this.#args.shift();
    if (!arg) throw invalid('The plugin needs more arguments');
    return arg;
  }

  #isColumn(arg: Expression): boolean {
    return arg.kind === 'name' && this.#input.columns.some(({ name }) => name === arg.name);
  }
}

function calendar(name: string, type: KqlType): Periods {
  const [days, period] = [daysIn.get(name), calendarPeriods[name]];
  if (!days || !period || type !== 'datetime') {
    throw invalid('A period in words is "week", "month" or "year", and needs a timeline of datetimes');
  }
  return {
    length: Number(days * DAY),
    numberOf: ({ sql }) => periodsBefore(period, sql),
    startOf: (number) => value(type, startOfNumbered(period, number)),
  };
}

/** The id of a column that a window function computes, apart for each combination of the keys. */
export function over(row: Row, call: string, keys: readonly (string | Column)[], order = ''): string {
  const ids = keys.map((key) => (typeof key === 'string' ? key : key.id));
  const partition = ids.length > 0 ? `PARTITION BY ${ids.join(', ')}` : '';
  return row.window(value('long', `${call} OVER (${partition} ${order && `ORDER BY ${order}`})`)).sql;
}

export function where(rows: Relation, condition: string): Relation {
  return { ...rows, plan: step(rows.plan, { clauses: `WHERE ${condition}` }) };
}

/** Repeats each row for the elements of a list, and gives the id of their column. */
export function repeated(rows: Relation, list: string, scope: Scope): { rows: Relation; id: string } {
  const id = scope.compilation.newId('each');
  const plan = step(rows.plan, { own: new Map([[id, `unnest(${list})`]]), always: [id] });
  return { rows: { ...rows, plan }, id };
}

/** Groups again by columns that keep their ids: numbers of periods, and dimensions. */
export function regroup(rows: Relation, keys: readonly (string | Column)[], scope: Scope): Grouping {
  const grouping = new Grouping({ ...rows, order: [] }, scope);
  for (const key of keys) grouping.key('', read(typeof key === 'string' ? { name: '', type: 'long', id: key } : key));
  return grouping;
}

/** Columns of one type, from the SQL of each by its name. */
export function measures(row: Row, type: 'long' | 'real', named: Readonly<Record<string, string>>): Column[] {
  const cast = type === 'long' ? 'BIGINT' : 'DOUBLE';
  return Object.entries(named).map(([name, sql]) => row.column(name, value(type, `(${sql})::${cast}`)));
}

/** The plugin's result. A name that comes twice gets a number. */
export function result(row: Row, columns: readonly Column[], order: readonly (string | Column)[]): Relation {
  const projection = new Projection();
  for (const column of columns) projection.put(column);
  const keys = order.map((key) => ascending(typeof key === 'string' ? key : key.id));
  return { ...row.relation(projection.columns), order: keys, isNumbered: false };
}
