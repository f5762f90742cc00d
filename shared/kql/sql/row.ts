import { ROW_LABEL } from '../../split/functions.js';
import { invalid, tooComplex } from '../faults.js';
import { type Compilation, isConstant } from './compilation.js';
import {
  ANY_TIME,
  ascending,
  type Column,
  idsIn,
  orderBy,
  type Plan,
  type Relation,
  read,
  selectList,
  step,
} from './relation.js';
import { type Value, value } from './values.js';

/** SQL up to this length may be repeated. A constant gets more room, as computing it first costs a statement. */
const SHORT = { column: 120, constant: 1000 };
const LONGEST_EXPRESSION = 200_000;

/** Where an operator's expressions are translated: it knows the input's columns, and can compute more beneath them. */
export class Row {
  readonly compilation: Compilation;
  /** The columns that a name can refer to. */
  columns: readonly Column[];
  /** Those that the same `extend` has defined so far. A name means one of them only if it means nothing else. */
  earlier: readonly Column[] = [];
  #input: Relation;
  /** Each is one SELECT, and uses only the columns of those before it. */
  readonly #layers: Map<string, string>[] = [];
  readonly #layerOf = new Map<string, number>();
  readonly #windows = new Set<string>();

  constructor(compilation: Compilation, input: Relation) {
    this.compilation = compilation;
    this.columns = input.columns;
    this.#input = input;
  }

  find(name: string): Column | undefined {
    return this.columns.find((column) => column.name === name);
  }

  /** The input with all that has been computed, showing these columns. */
  relation(columns = this.columns): Relation {
    const plan = this.#layers.reduce((input, own): Plan => {
      const [alone, together] = [step(input, { own, times: (times) => times }), step(input, { own })];
      return (demand, output) => {
        const used = [...demand.ids].filter((id) => own.has(id));
        if (used.length === 0) return input(demand, output);
        return (used.some((id) => this.#windows.has(id)) ? together : alone)(demand, output);
      };
    }, this.#input.plan);
    return { ...this.#input, columns, plan };
  }

  /** Makes a column of a value. */
  column(name: string, content: Value): Column {
    const { type, held } = content;
    if (content.id) return { name, type, id: content.id, form: held?.form };
    const sql = held?.sql ?? content.sql;
    const id = this.compilation.newId(name);
    const depth = idsIn(sql).reduce((deepest, used) => Math.max(deepest, (this.#layerOf.get(used) ?? -1) + 1), 0);
    this.#layers[depth] = (this.#layers[depth] ?? new Map<string, string>()).set(id, sql);
    this.#layerOf.set(id, depth);
    return { name, type, id, form: held?.form };
  }

  /** The same value, computed once for each row. */
  keep(content: Value): Value {
    return read(this.column('', content));
  }

  /** Keeps a value that depends on other rows, which must then all be read. */
  window(content: Value): Value {
    const column = this.column('', content);
    this.#windows.add(column.id);
    return read(column);
  }

  /**
   * Gives every row the value of a table that has one column and at most one row. It takes a join, because DuckDB
   * mixes up the partitions when a subquery in an expression reads a table that is shared within one.
   */
  beside(table: Relation, { id, type, form }: Column): Value {
    const { plan: rows } = this.#input;
    const plan: Plan = (demand, output) => {
      if (!demand.ids.has(id)) return rows(demand, output);
      const own = rows({ ...demand, ids: new Set([...demand.ids].filter((each) => each !== id)) }, output);
      const other = table.plan({ ids: new Set([id]), times: ANY_TIME }, output);
      return `SELECT ${selectList(demand.ids)} FROM (\n${own}) LEFT JOIN (\n${other}) ON true`;
    };
    this.#input = { ...this.#input, plan };
    return read({ name: '', id, type, form: form ?? (type === 'string' ? 'nullable' : undefined) });
  }

  /** The id of a column that counts the rows in their order, so that all who use the order break its ties alike. */
  number(): string {
    const { order, isNumbered } = this.#input;
    if (isNumbered && order[0]) return order[0].id;
    const { sql: id } = this.window(value('long', `row_number() OVER (${orderBy(order)})`));
    this.#input = { ...this.#input, order: [ascending(id)], isNumbered: true };
    return id;
  }

  /** The id of a column that gives each row some number of its own. It need not see the rows of other times. */
  label(): string {
    return this.column('row', value('long', `${ROW_LABEL}(row_number() OVER ())`)).id;
  }

  /** As `number`, for a function that has no meaning without an order. */
  sequence(functionName: string): string {
    if (this.#input.order.length > 0) return this.number();
    throw invalid(`${functionName}() needs ordered rows. Put "sort" or "serialize" before it`);
  }

  /** Runs `translate` where no column can be seen, as in the body of a function. */
  apart<T>(translate: () => T): T {
    const { columns, earlier } = this;
    this.columns = [];
    this.earlier = [];
    try {
      return translate();
    } finally {
      this.columns = columns;
      this.earlier = earlier;
    }
  }

  /**
   * Builds a result from arguments. A long argument that the result repeats is computed first, or else nested calls
   * would make the SQL grow exponentially.
   */
  build<T extends Value | readonly { readonly value: Value }[]>(args: readonly Value[], from: (args: Value[]) => T): T {
    const first = from([...args]);
    const results: readonly Value[] = 'sql' in first ? [first] : first.map((each) => each.value);
    const sql = results.map((each) => each.sql).join(' ');
    if (sql.length > LONGEST_EXPRESSION * 20) throw tooComplex('an expression is too long');
    const shorter = args.map((arg) => {
      const own = arg.held?.sql ?? arg.sql;
      if (own.length <= SHORT.column || sql.indexOf(own) === sql.lastIndexOf(own)) return arg;
      if (!isConstant(arg)) return this.keep(arg);
      return own.length <= SHORT.constant ? arg : this.compilation.literal(arg.type, this.compilation.known(arg));
    });
    const result = shorter.some((arg, index) => arg !== args[index]) ? from(shorter) : first;
    if ('sql' in result && result.sql.length > LONGEST_EXPRESSION) throw tooComplex('an expression is too long');
    return result;
  }
}
