/** Scalar expressions, apart from the names in them, which the scope resolves. */
import { invalid, unsupported } from './faults.js';
import { aggregates } from './functions/aggregates.js';
import { NULL } from './functions/define.js';
import { scalarFunctions } from './functions/index.js';
import { Grouping } from './operators/grouping.js';
import type { Result, Scope, Site } from './scope.js';
import { type ArithmeticOperator, arithmetic } from './sql/arithmetic.js';
import { below, bool, comparable, equals, logical, not } from './sql/compare.js';
import { isConstant } from './sql/compilation.js';
import { convert } from './sql/convert.js';
import { knownElements, member } from './sql/dynamic.js';
import { matchList, matchText } from './sql/match.js';
import { translateRegex } from './sql/regex.js';
import { type Column, type Relation, read } from './sql/relation.js';
import type { Row } from './sql/row.js';
import { literal, textSql, type Value } from './sql/values.js';
import type { Expression, ExpressionOf } from './tree.js';

export function translateScalar(expression: Expression, site: Site, scope: Scope): Value {
  const { row } = site;
  const one = (inner: Expression): Value => first(scope.results(inner, site));
  const built = (inner: readonly Expression[], from: (...values: Value[]) => Value): Value =>
    row.build(inner.map(one), (values) => from(...values));

  switch (expression.kind) {
    case 'literal':
      return scope.compilation.literal(expression.type, expression.value);
    case 'member': {
      const { of, key } = expression;
      const results = scope.results(of, site);
      // An index after a call with several results, such as `array_sort_asc(a, b)[1]`, picks one of them.
      const picked = results.length > 1 && key.kind === 'literal' ? results[Number(key.value)] : undefined;
      return picked?.value ?? row.build([first(results), one(key)], ([a = NULL, b = NULL]) => member(a, b));
    }
    case 'logical':
      return logical(expression.operator, expression.operands.map(one));
    case 'binary': {
      const { operator, left, right } = expression;
      if (left.kind === 'wildcard' && left.pattern === '*') return anyColumn(row, operator, one(right));
      return built([left, right], (a, b) => binary(row, operator, a, b));
    }
    case 'between': {
      const within = built([expression.left, expression.low, expression.high], (subject, low, high) => {
        const isSpan = subject.type === 'datetime' && high.type === 'timespan';
        return logical('and', [
          below(low, subject, false),
          below(subject, isSpan ? arithmetic('+', low, high) : high, false),
        ]);
      });
      return expression.negated ? not(within) : within;
    }
    case 'list':
      return list(expression, row, scope, one);
    case 'named':
      return one(expression.value);
    default:
      throw invalid('A scalar value is expected here');
  }
}

export function translateCall(call: ExpressionOf<'call'>, site: Site, scope: Scope): readonly Result[] {
  const { name } = call;
  const { row } = site;
  const aggregated = site.aggregator?.(call, scope);
  if (aggregated) return aggregated;
  if (name === 'toscalar' && call.args[0]) return [{ value: toScalar(call.args[0], row, scope) }];
  const translate = scalarFunctions.get(name);
  if (!translate) {
    throw aggregates.has(name)
      ? invalid(`${name}() can only be used in an aggregation`)
      : unsupported(`The function "${name}"`);
  }
  const args = call.args.flatMap((arg) =>
    arg.kind === 'wildcard' ? row.columns.map(read) : first(scope.results(arg, site)),
  );
  return row.build(args, (values) => {
    const results = translate(values, { name, row, now: scope.now, syntax: call.args });
    return 'sql' in results ? [{ value: results }] : results;
  });
}

export function first(results: readonly Result[]): Value {
  if (!results[0]) throw invalid('The expression has no value');
  return results[0].value;
}

/**
 * It is run before the rest of the query, as in Kusto, so that its value can serve wherever a constant must. Over the
 * rows of one partition it has a value for each, and stays in the statement.
 */
function toScalar(expression: Expression, row: Row, scope: Scope): Value {
  if (!scope.isTabular(expression)) return scope.constant(expression);
  const table = scope.table(expression);
  const [column] = table.columns;
  if (!column) throw invalid('toscalar() needs a table with a column');
  const { at } = expression;
  const count: Expression = { kind: 'literal', at, type: 'long', value: 1n };
  const top = scope.pipe({ ...table, columns: [column] }, [{ kind: 'take', at, options: {}, count }]);
  const { compilation } = scope;
  if (!compilation.isCorrelated(top)) return compilation.literal(column.type, compilation.rowsOf(top)[0]?.[0] ?? null);
  return row.beside(top, column);
}

function binary(row: Row, operator: string, left: Value, right: Value): Value {
  if (/^[-+*/%]$/.test(operator)) return arithmetic(operator as ArithmeticOperator, left, right);
  if (operator === '==') return equals(left, right);
  if (operator === '!=' || operator === '<>') return not(equals(left, right));
  if (/^<=?$/.test(operator)) return below(left, right, operator === '<');
  if (/^>=?$/.test(operator)) return below(right, left, operator === '>');
  if (operator === 'matches regex') {
    const { source } = translateRegex(String(row.compilation.known(convert(right, 'string'), 'A regular expression')));
    return bool(`regexp_matches(${convert(left, 'string').sql}, ${textSql(source)})`);
  }
  const matches = matchText(operator, left, right);
  if (!matches) throw unsupported(`The operator "${operator}"`);
  return matches;
}

/** `* has "x"` holds when it holds for any column, and `* !has "x"` when it fails for none. */
function anyColumn(row: Row, operator: string, right: Value): Value {
  if (operator.startsWith('!')) {
    return not(anyColumn(row, { '!=': '==', '!~': '=~' }[operator] ?? operator.slice(1), right));
  }
  const texts = row.columns.filter(({ name }) => name !== '$table').map((column) => convert(read(column), 'string'));
  const isInOneLine = typeof right.literal === 'string' && !right.literal.includes('\n');
  if (!/^(has|contains)/.test(operator) || !isInOneLine || texts.length === 0) {
    return logical(
      'or',
      texts.map((text) => binary(row, operator, text, right)),
    );
  }
  const lines = row.keep({ type: 'string', sql: `concat_ws(chr(10), ${texts.map((text) => text.sql).join(', ')})` });
  return binary(row, operator, lines, right);
}

function list(expression: ExpressionOf<'list'>, row: Row, scope: Scope, one: (inner: Expression) => Value): Value {
  const { compilation } = scope;
  const { operator, items } = expression;
  const left = one(expression.left);
  const [only] = items;
  const isTable = only && !(only.kind === 'name' && row.find(only.name)) && scope.isTabular(only);
  if (!isTable) {
    const settled = (item: Value): Value =>
      item.type === 'dynamic' && isConstant(item) ? compilation.literal(item.type, compilation.known(item)) : item;
    const values = items.map(one).map(settled);
    return row.build([left], ([subject = left]) => matchList(compilation, operator, subject, values));
  }
  const table = scope.table(only);
  const [column] = table.columns;
  if (!column) throw invalid(`${operator} needs a table with a column`);
  if (operator.startsWith('has') || column.type === 'dynamic') {
    const cells = compilation.rowsOf({ ...table, columns: [column] }).map(([cell = null]) => cell);
    const values = cells.flatMap((cell) =>
      column.type === 'dynamic' && cell !== null ? knownElements(String(cell)) : [literal(column.type, cell)],
    );
    return row.build([left], ([subject = left]) => matchList(compilation, operator, subject, values));
  }
  const folded = (side: Value): Value => ({ type: 'string', sql: `lower(${convert(side, 'string').sql})` });
  const [subject, item] = operator.endsWith('~')
    ? [folded(left), folded(read(column))]
    : comparable(left, read(column));
  const among = compilation.isCorrelated(table)
    ? listBeside(row, table, item, scope)
    : compilation.subquery(table, item);
  // DuckDB allows no subquery inside a lambda, where an enclosing function might put it.
  const isIn = row.keep(bool(`coalesce(${subject.sql} IN ${among}, false)`));
  return operator.startsWith('!') ? not(isIn) : isIn;
}

/** The SQL of a list that holds the values of a table. */
function listBeside(row: Row, table: Relation, item: Value, scope: Scope): string {
  const grouping = new Grouping({ ...table, order: [] }, scope);
  const column: Column = { name: '', type: 'dynamic', id: grouping.call(`list(DISTINCT ${item.sql})`) };
  return row.beside(grouping.relation([column]), column).sql;
}
