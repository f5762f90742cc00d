import type { BacksightError } from '../../base/errors.js';
import { invalidParameter, quote } from '../../base/suggest.js';
import { parseTime } from '../../base/time-range.js';
import {
  parseIsoTimestamp,
  timestampFromMicros,
  timestampFromMillis,
  timestampToMicros,
} from '../../base/timestamp.js';
import { DAY, HOUR, MINUTE, SECOND } from '../../base/units.js';
import type { Expression, FunctionName, Scalar } from '../../model/filter.js';
import type { ColumnType } from '../../model/tables.js';
import { type EntitySet, requireProperty, unsupported } from './model.js';
import type { Syntax } from './syntax.js';

export interface Scope {
  readonly entitySet: EntitySet;
  readonly now: number;
}

interface Signature {
  readonly takes: readonly ColumnType[];
  readonly gives: ColumnType;
}

const partOfTime: Signature = { takes: ['datetime'], gives: 'integer' };
const textToText: Signature = { takes: ['string'], gives: 'string' };

export const signatures: Readonly<Record<FunctionName, Signature>> = {
  tolower: textToText,
  toupper: textToText,
  trim: textToText,
  length: { takes: ['string'], gives: 'integer' },
  indexof: { takes: ['string', 'string'], gives: 'integer' },
  substring: { takes: ['string', 'integer', 'integer'], gives: 'string' },
  concat: { takes: ['string', 'string'], gives: 'string' },
  year: partOfTime,
  month: partOfTime,
  day: partOfTime,
  hour: partOfTime,
  minute: partOfTime,
  second: partOfTime,
  date: { takes: ['datetime'], gives: 'datetime' },
};

/** Reads a value and checks its types. Null is the literal `null`, and any function of it. */
export function toExpression(syntax: Syntax, scope: Scope): Expression | null {
  switch (syntax.type) {
    case 'Identifier':
      return requireProperty(scope.entitySet, syntax.name);
    case 'Literal':
      if (typeof syntax.value === 'number') return numberLiteral(syntax.value);
      return syntax.value === null ? null : literal('boolean', syntax.value);
    case 'TypedLiteral':
      if (syntax.kind === 'duration') throw unsupported('a duration except after add or sub');
      return syntax.kind === 'string' ? literal('string', syntax.text) : timeLiteral(parseTime(syntax.text));
    case 'UnaryExpression': {
      const value = syntax.operator === '-' && syntax.argument.type === 'Literal' ? syntax.argument.value : undefined;
      if (typeof value === 'number') return numberLiteral(-value);
      throw unsupported(`${syntax.operator} in that place (write "not (…)" around a whole condition)`);
    }
    case 'BinaryExpression':
      return shiftedTime(syntax, scope);
    case 'CallExpression':
      return call(functionName(syntax), syntax.arguments, scope);
    case 'SequenceExpression':
      throw wrongFilter('has a list without "in" before it');
  }
}

export function functionName({ callee }: Extract<Syntax, { type: 'CallExpression' }>): string {
  if (callee.type !== 'Identifier') throw wrongFilter('lacks an operator before a parenthesis');
  return callee.name;
}

export function wrongFilter(fault: string): BacksightError {
  return invalidParameter('$filter', fault);
}

function call(name: string, args: readonly Syntax[], scope: Scope): Expression | null {
  if (name === 'now' && args.length === 0) return literal('datetime', timestampFromMillis(scope.now));
  if (!Object.hasOwn(signatures, name)) throw unsupported(`the function ${quote(name)} in that place`);
  const { takes, gives } = signatures[name as FunctionName];
  const values = args.map((arg) => toExpression(arg, scope));
  const complete = values.length === takes.length || (name === 'substring' && values.length === 2);
  if (!complete || values.some((value, index) => value && value.type !== takes[index])) {
    throw wrongFilter(`must call ${name}(${takes.join(', ')})`);
  }
  if (!values.every((value) => value !== null)) return null;
  return { kind: 'call', type: gives, name: name as FunctionName, args: values };
}

/** The one piece of arithmetic that a filter on telemetry needs: `now() sub duration'P1D'`. */
function shiftedTime(
  { operator, left, right }: Extract<Syntax, { type: 'BinaryExpression' }>,
  scope: Scope,
): Expression {
  const shifts =
    (operator === 'add' || operator === 'sub') && right.type === 'TypedLiteral' && right.kind !== 'datetime';
  const time = shifts ? toExpression(left, scope) : undefined;
  if (!shifts || time?.kind !== 'literal' || time.type !== 'datetime') throw unsupported(`${operator} in that place`);
  const match = /^(-)?P(?=.)(?:(\d{1,7})D)?(?:T(?=.)(?:(\d{1,7})H)?(?:(\d{1,7})M)?(?:(\d{1,9}(?:\.\d+)?)S)?)?$/.exec(
    right.text,
  );
  if (!match) throw wrongFilter(`has a duration that is not like duration'P1DT12H'`);
  const millis = [DAY, HOUR, MINUTE, SECOND].reduce(
    (sum, unit, index) => sum + unit * Number(match[index + 2] ?? 0),
    0,
  );
  const sign = (operator === 'sub') === (match[1] === '-') ? 1 : -1;
  const micros = timestampToMicros(String(time.value)) + BigInt(sign * Math.round(millis * 1000));
  return timeLiteral(parseIsoTimestamp(timestampFromMicros(micros)));
}

function timeLiteral(timestamp: string | undefined): Expression {
  if (!timestamp) throw wrongFilter('names a time that does not exist');
  return literal('datetime', timestamp);
}

function numberLiteral(value: number): Expression {
  if (!Number.isFinite(value)) throw wrongFilter('has a number that is out of range');
  return literal(Number.isInteger(value) ? 'integer' : 'number', value);
}

function literal(type: ColumnType, value: Scalar): Expression {
  return { kind: 'literal', type, value };
}
