/** The values of `declare query_parameters`. */

import { quote } from '../base/suggest.js';
import type { SqlValue } from '../duckdb/statement.js';
import { KqlError } from './faults.js';
import { parseScalar } from './scalars.js';
import type { Scope } from './scope.js';
import { convert } from './sql/convert.js';
import type { Value } from './sql/values.js';
import type { Block, Parameter } from './tree.js';

export function declaredParameters({ statements }: Block): Parameter[] {
  return statements.flatMap((statement) => (statement.kind === 'parameters' ? statement.parameters : []));
}

/** A value is read as a literal of its type, and never as an expression. */
export function parameterValue(parameter: Parameter, given: Readonly<Record<string, SqlValue>>, scope: Scope): Value {
  const { name, type, fallback, at } = parameter;
  const fault = (code: string, what: string): KqlError =>
    new KqlError({ code, at, message: `The parameter ${quote(name)} ${what}` });
  if (type === 'table') throw fault('kql_not_supported', 'cannot be a table');
  if (!Object.hasOwn(given, name)) {
    if (fallback) return convert(scope.constant(fallback), type);
    throw fault('missing_parameter', `has no value. Give it as param.${name} or in params`);
  }
  const known = given[name] === null ? null : parseScalar(type, String(given[name]));
  if (known === undefined) throw fault('invalid_parameter', `must be a ${type}`);
  return scope.compilation.literal(type, known);
}
