import { invalid, located } from '../faults.js';
import { aggregates } from '../functions/aggregates.js';
import { nameOf } from '../names.js';
import type { Aggregator, Result, Scope, Site } from '../scope.js';
import {
  ascending,
  type Column,
  orderBy,
  type Plan,
  type Relation,
  read,
  selectList,
  step,
  timesOf,
} from '../sql/relation.js';
import { Row } from '../sql/row.js';
import { inForm, type Value, value } from '../sql/values.js';
import type { Expression, ExpressionOf } from '../tree.js';
import { Projection } from './projection.js';

/** One GROUP BY. Keys and the arguments of aggregates are computed in `inner`, and what follows from them in `outer`. */
export class Grouping {
  readonly inner: Row;
  readonly outer: Row;
  readonly projection = new Projection();
  readonly #scope: Scope;
  readonly #keys = new Set<string>();
  readonly #calls = new Map<string, string>();
  /** The columns that `*` leaves out. */
  readonly #keyNames = new Set<string>();
  readonly #order: string;

  constructor(input: Relation, scope: Scope) {
    this.#scope = scope;
    this.#order = orderBy(input.order);
    this.inner = new Row(scope.compilation, input);
    // Kusto promises no order here, but in practice gives groups as it first meets them, and queries rely on that.
    const [leading] = input.order;
    const order = leading
      ? [{ ...leading, id: this.call(`${leading.descending ? 'max' : 'min'}(${leading.id})`) }]
      : [];
    const plan: Plan = (demand, output) => {
      const clauses = this.#keys.size > 0 ? `GROUP BY ${selectList(this.#keys)}` : '';
      const always = this.#keys.size > 0 ? [] : [rows];
      const times = timesOf(demand.times, new Map([...this.#keys].map((id) => [id, id])));
      return step(this.inner.relation().plan, { own: this.#calls, always, clauses, times: () => times })(
        demand,
        output,
      );
    };
    const rows = this.call('count(*)');
    this.outer = new Row(scope.compilation, { columns: [], plan, order });
  }

  /** Groups by a value, and gives its column without adding it to the result. */
  key(name: string, key: Value): Column {
    if (key.type === 'dynamic') throw invalid(`The key "${name}" is dynamic. Convert it first, as with tostring()`);
    // A missing string and an empty one are one group.
    const column = this.inner.column(name, inForm(key, 'nullable') ? value('string', key.sql) : key);
    this.#keys.add(column.id);
    return column;
  }

  /** Groups by the items of a `by` clause, which come first in the result. */
  by(items: readonly Expression[]): Column[] {
    const names = new Projection();
    return items.flatMap((item) =>
      located(item.at, () =>
        names.add(item, { row: this.inner }, this.#scope).map((column) => {
          const source = item.kind === 'named' ? item.value : item;
          if (source.kind === 'name') this.#keyNames.add(source.name);
          if (this.inner.find(column.name)?.id === column.id) this.#keyNames.add(column.name);
          return this.projection.put(this.key(column.name, read(column)));
        }),
      ),
    );
  }

  /** Adds the columns of an expression over aggregates to the result. */
  aggregate(item: Expression): Column[] {
    return this.projection.add(item, this.site(), this.#scope);
  }

  /** Where aggregates can be called. They take only the rows that meet the conditions. */
  site(...conditions: string[]): Site {
    const aggregator: Aggregator = (call, scope) => this.#translate(call, scope, conditions);
    return { row: this.outer, aggregator };
  }

  /** The id of a column that a DuckDB aggregate computes. */
  call(sql: string, ...conditions: string[]): string {
    const id = this.#scope.compilation.newId(sql.replace(/\(.*/s, ''));
    this.#calls.set(id, conditions.length > 0 ? `${sql} FILTER (WHERE ${conditions.join(' AND ')})` : sql);
    return id;
  }

  relation(columns = this.projection.columns): Relation {
    const relation = this.outer.relation(columns);
    if (this.#keys.size > 0) return relation;
    const row = new Row(this.#scope.compilation, relation);
    const { id } = row.column('row', value('long', '0'));
    return { ...row.relation(), order: [ascending(id)], isNumbered: true };
  }

  #translate(call: ExpressionOf<'call'>, scope: Scope, conditions: readonly string[]): readonly Result[] | undefined {
    const aggregate = aggregates.get(call.name);
    // With several arguments, `hll_merge` is a scalar function.
    if (!aggregate || (call.name === 'hll_merge' && call.args.length > 1)) return undefined;
    const listed = call.args.flatMap((arg) => (arg.kind === 'name' ? arg.name : []));
    const others = this.inner.columns.filter(({ name }) => !this.#keyNames.has(name) && !listed.includes(name));
    const syntax = call.args.flatMap((arg): Expression[] =>
      arg.kind === 'wildcard' ? others.map(({ name }) => ({ kind: 'name', at: arg.at, name })) : [arg],
    );
    const args = syntax.map((arg) => {
      const given = scope.scalar(arg, this.inner);
      return given.sql.length > 120 && given.type !== 'bool' && given.literal === undefined
        ? this.inner.keep(given)
        : given;
    });
    const of = (sql: string, ...own: string[]): string => this.call(sql, ...conditions, ...own);
    const preview = (sql: string): string[] => {
      const texts = this.relation([this.outer.column('', value('string', sql))]);
      return scope.compilation.rowsOf(texts).map(([text]) => String(text ?? ''));
    };
    const results = aggregate(args, { name: call.name, row: this.inner, syntax, order: this.#order, of, preview });
    return 'sql' in results ? [{ name: nameOf(call), value: results }] : results;
  }
}
