/** Resolves names: tables, `let`, functions and parameters. A function is expanded at each call. */

import { nearestName, quote } from '../base/suggest.js';
import type { TimeRange } from '../base/timestamp.js';
import type { SqlValue } from '../duckdb/statement.js';
import { first, translateCall, translateScalar } from './expressions.js';
import { invalid, KqlError, located, unknownTable, unsupported } from './faults.js';
import { namesIn } from './names.js';
import { translateOperator } from './operators/index.js';
import { parameterValue } from './parameters.js';
import type { Result, Scope, Site } from './scope.js';
import { type Compilation, isConstant } from './sql/compilation.js';
import { convert } from './sql/convert.js';
import type { Frame } from './sql/frame.js';
import { oneRow, type Relation, read } from './sql/relation.js';
import { Row } from './sql/row.js';
import { scan } from './sql/scan.js';
import type { Value } from './sql/values.js';
import { type Dialect, findKqlTable, type KqlTable, matchesWildcard, tablesMatching } from './tables.js';
import type { Block, Expression, ExpressionOf, Operator, Parameter, Scalar } from './tree.js';

export interface Environment {
  readonly compilation: Compilation;
  readonly now: bigint;
  readonly dialect: Dialect;
  readonly range?: TimeRange | undefined;
  readonly app?: string | readonly string[] | undefined;
  readonly params: Readonly<Record<string, SqlValue>>;
}

type Translation = Environment & { readonly mentioned: ReadonlySet<string> };

/** A `let` is translated when it is first used, in the scope where it was written. */
type Binding =
  | { readonly kind: 'value'; readonly value: Value }
  | { readonly kind: 'table'; readonly use: () => Relation }
  | {
      readonly kind: 'let';
      readonly expression: Expression;
      readonly scope: Names;
      readonly frame: Frame;
      settled?: Binding;
    };

type Call = Pick<ExpressionOf<'call'>, 'name' | 'args'>;

const tabularCalls = new Set(['materialize', 'totable', 'table']);

export function translateQuery(query: Block, environment: Environment): Relation {
  return new Names({ ...environment, mentioned: new Set(namesIn(query)) }, new Map()).within(query).table(query.result);
}

class Names implements Scope {
  readonly compilation: Compilation;
  readonly now: bigint;
  readonly #environment: Translation;
  readonly #bindings: Map<string, Binding>;

  constructor(environment: Translation, bindings: Map<string, Binding>) {
    this.compilation = environment.compilation;
    this.now = environment.now;
    this.#environment = environment;
    this.#bindings = bindings;
  }

  /** The scope after a block's statements. */
  within({ statements }: Block): Names {
    return statements.reduce<Names>((scope, statement) => {
      if (statement.kind === 'let')
        return scope.#with(statement.name, {
          kind: 'let',
          expression: statement.value,
          scope,
          frame: this.compilation.frame,
        });
      return statement.parameters.reduce((inner, parameter) => {
        const value = parameterValue(parameter, this.#environment.params, inner);
        return inner.#with(parameter.name, { kind: 'value', value });
      }, scope);
    }, this);
  }

  results(expression: Expression, site: Site): readonly Result[] {
    this.compilation.spend();
    return located(expression.at, () => {
      if (expression.kind === 'name') return [{ value: this.#scalarNamed(expression.name, site.row) }];
      if (expression.kind !== 'call') return [{ value: translateScalar(expression, site, this) }];
      const declared = this.#function(expression.name);
      if (!declared) return translateCall(expression, site, this);
      const scope = this.#enter(expression, declared, site);
      return [{ value: site.row.apart(() => scope.scalar(declared.expression.body.result, site.row)) }];
    });
  }

  scalar(expression: Expression, row: Row): Value {
    return first(this.results(expression, { row }));
  }

  constant(expression: Expression): Value & { literal: Scalar } {
    const row = new Row(this.compilation, oneRow);
    const given = this.scalar(expression, row);
    const known = isConstant(given)
      ? this.compilation.known(given)
      : (this.compilation.rowsOf(row.relation([row.column('', given)]))[0]?.[0] ?? null);
    return { ...this.compilation.literal(given.type, known), literal: known };
  }

  isTabular(expression: Expression): boolean {
    this.compilation.spend();
    if (expression.kind === 'pipeline') return true;
    if (expression.kind === 'member') return scopeCall(expression.of) !== undefined;
    if (expression.kind !== 'name' && expression.kind !== 'call') return false;
    const binding = this.#bindings.get(expression.name);
    if (!binding) return tabularCalls.has(expression.name) || findKqlTable(expression.name) !== undefined;
    if (binding.kind !== 'let') return binding.kind === 'table';
    if (binding.expression.kind !== 'function') return binding.scope.isTabular(binding.expression);
    const { parameters, body } = binding.expression;
    const standIn = ({ type }: Parameter): Binding =>
      type === 'table' ? { kind: 'table', use: () => oneRow } : { kind: 'value', value: { type, sql: '' } };
    const inner = parameters.reduce((scope, each) => scope.#with(each.name, standIn(each)), binding.scope);
    return inner.within(body).isTabular(body.result);
  }

  table(expression: Expression): Relation {
    this.compilation.spend();
    return located(expression.at, () => {
      switch (expression.kind) {
        case 'pipeline':
          return this.pipe(expression.source && this.table(expression.source), expression.operators);
        case 'name':
          return this.#tableNamed(expression.name);
        case 'call':
          return this.#tableCalled(expression);
        case 'member':
          return this.#tableOfApp(expression);
        default:
          throw invalid('A table is expected here');
      }
    });
  }

  tables(expression: Expression): Relation[] {
    if (expression.kind !== 'wildcard') return [this.table(expression)];
    const views = [...this.#bindings.keys()].filter(
      (name) => this.#function(name)?.expression.isView && matchesWildcard(expression.pattern, name),
    );
    const stored = tablesMatching(expression.pattern, this.#environment.dialect).filter(
      ({ name }) => !views.includes(name),
    );
    return [...stored.map((table) => this.#scan(table)), ...views.map((name) => this.#tableNamed(name))];
  }

  pipe(input: Relation | undefined, operators: readonly Operator[]): Relation {
    const translated = (relation: Relation | undefined, operator: Operator): Relation => {
      this.compilation.spend(1 + Math.floor((relation?.columns.length ?? 0) / 10));
      return located(operator.at, () => translateOperator(operator, relation, this));
    };
    return operators.reduce(translated, input) ?? oneRow;
  }

  invoke(call: ExpressionOf<'call'>, input: Relation): Relation {
    return this.#tableCalled(call, input);
  }

  define(name: string, use: () => Relation): void {
    this.#bindings.set(name, { kind: 'table', use });
  }

  #with(name: string, binding: Binding): Names {
    this.compilation.spend(Math.floor(this.#bindings.size / 20));
    return new Names(this.#environment, new Map(this.#bindings).set(name, binding));
  }

  #function(name: string): { expression: ExpressionOf<'function'>; scope: Names } | undefined {
    const binding = this.#bindings.get(name);
    if (binding?.kind !== 'let') return undefined;
    const { expression, scope } = binding;
    if (expression.kind === 'name') return scope.#function(expression.name);
    return expression.kind === 'function' ? { expression, scope } : undefined;
  }

  /** The scope of a function's body, with its parameters bound. */
  #enter(
    call: Call,
    declared: { expression: ExpressionOf<'function'>; scope: Names },
    site: Site,
    input?: Relation,
  ): Names {
    const positional = call.args.map((arg) => (arg.kind === 'named' ? undefined : arg));
    const bound = declared.expression.parameters.reduce((scope, parameter, index) => {
      const named = call.args.find((arg) => arg.kind === 'named' && arg.names[0] === parameter.name);
      const given =
        (named?.kind === 'named' ? named.value : positional[input ? index - 1 : index]) ?? parameter.fallback;
      if (input && index === 0) return scope.#with(parameter.name, this.#tableArgument(input, parameter));
      if (!given) throw invalid(`${call.name}() needs a value for ${quote(parameter.name)}`);
      if (parameter.type === 'table')
        return scope.#with(parameter.name, this.#tableArgument(this.table(given), parameter));
      const value = convert(first(this.results(given, site)), parameter.type);
      const isShort = value.sql.length < 1000;
      if (!isConstant(value)) return scope.#with(parameter.name, { kind: 'value', value: site.row.keep(value) });
      const kept = isShort ? value : this.compilation.literal(value.type, this.compilation.known(value));
      return scope.#with(parameter.name, { kind: 'value', value: kept });
    }, declared.scope);
    return bound.within(declared.expression.body);
  }

  #tableArgument(relation: Relation, { name, columns = [] }: Parameter): Binding {
    const lacking = columns.find((wanted) => !relation.columns.some((column) => column.name === wanted.name));
    if (lacking) throw invalid(`The table given for ${quote(name)} has no column ${quote(lacking.name)}`);
    return { kind: 'table', use: this.compilation.share(relation) };
  }

  #scalarNamed(name: string, row: Row): Value {
    const column = row.find(name);
    if (column) return read(column);
    const binding = this.#bindings.get(name);
    const known = binding?.kind === 'let' ? (binding.settled ?? binding) : binding;
    if (known?.kind === 'value') return known.value;
    if (known?.kind !== 'let') {
      const earlier = row.earlier.findLast((each) => each.name === name);
      if (earlier) return read(earlier);
      if (known || findKqlTable(name)) throw invalid(`${quote(name)} is a table, but a scalar value is expected here`);
      const suggestion = nearestName(name, [...row.columns.map((each) => each.name), ...this.#bindings.keys()]);
      throw new KqlError({ code: 'invalid_kql', message: `There is no column ${quote(name)} here`, suggestion });
    }
    const { expression, scope } = known;
    if (expression.kind === 'function') return this.scalar({ kind: 'call', at: expression.at, name, args: [] }, row);
    const value = row.apart(() => scope.scalar(expression, row));
    if (!isConstant(value)) return value;
    known.settled = { kind: 'value', value: value.sql.length < 1000 ? value : scope.constant(expression) };
    return known.settled.value;
  }

  #tableNamed(name: string): Relation {
    if (this.#function(name)) return this.#tableCalled({ name, args: [] });
    const binding = this.#bindings.get(name);
    if (binding?.kind === 'let') {
      const relation = (): Relation => ({ ...binding.scope.table(binding.expression), source: undefined });
      binding.settled ??= {
        kind: 'table',
        use: this.compilation.within(binding.frame, () => this.compilation.share(relation())),
      };
    }
    const known = binding?.kind === 'let' ? binding.settled : binding;
    if (known?.kind === 'table') return known.use();
    if (known) throw invalid(`${quote(name)} is a scalar value, but a table is expected here`);
    return this.#scan(storedTable(name));
  }

  #tableCalled(call: Call, input?: Relation): Relation {
    const declared = this.#function(call.name);
    if (declared) {
      const row = new Row(this.compilation, oneRow);
      const args = call.args.map((arg) => this.#asConstant(arg));
      const relation = this.#enter({ ...call, args }, declared, { row }, input).table(declared.expression.body.result);
      return declared.expression.isView ? { ...relation, source: call.name } : relation;
    }
    const [argument] = call.args;
    if (!argument || input || !tabularCalls.has(call.name)) throw unsupported(`The function "${call.name}"`);
    if (call.name === 'table') return this.#tableNamed(String(this.constant(argument).literal));
    const relation = this.table(argument);
    return call.name === 'materialize' ? this.compilation.share(relation, true)() : relation;
  }

  /** A tabular function is expanded once, not for each row, so its scalar arguments must be settled first. */
  #asConstant(arg: Expression): Expression {
    if (arg.kind === 'named') return { ...arg, value: this.#asConstant(arg.value) };
    if (this.isTabular(arg)) return arg;
    const { type, literal: value } = this.constant(arg);
    return { kind: 'literal', at: arg.at, type, value };
  }

  #tableOfApp({ of, key }: ExpressionOf<'member'>): Relation {
    const call = scopeCall(of);
    if (!call?.args[0])
      throw of.kind === 'call' ? unsupported(`The function "${of.name}"`) : invalid('A table is expected here');
    if (key.kind !== 'literal') throw unsupported(`Anything but a table's name after ${call.name}()`, key.at);
    const app = call.name === 'app' ? String(this.constant(call.args[0]).literal) : undefined;
    return this.#scan(storedTable(String(key.value)), app);
  }

  #scan(table: KqlTable, app?: string): Relation {
    const { range, app: requested, mentioned } = this.#environment;
    const columns = [...table.columns, ...table.hidden.filter(({ name }) => mentioned.has(name))];
    // As in the portal, `app()` reaches past the app that the request names.
    return scan(this.compilation, { ...table, columns }, { range, app: app ?? requested });
  }
}

function scopeCall(expression: Expression): ExpressionOf<'call'> | undefined {
  return expression.kind === 'call' && ['app', 'workspace'].includes(expression.name) ? expression : undefined;
}

function storedTable(name: string): KqlTable {
  const table = findKqlTable(name);
  if (!table) throw unknownTable(name);
  return table;
}
