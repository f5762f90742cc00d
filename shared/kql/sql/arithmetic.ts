import { invalid } from '../faults.js';
import type { KqlType } from '../tree.js';
import { commonType, convert } from './convert.js';
import { ticksOfJson } from './read-times.js';
import { isInteger, isNumber, isReal, isTime, literal, type Value, value } from './values.js';

export type ArithmeticOperator = '+' | '-' | '*' | '/' | '%';

const timeResults: Readonly<Record<string, KqlType>> = {
  'datetime + timespan': 'datetime',
  'timespan + datetime': 'datetime',
  'datetime - timespan': 'datetime',
  'datetime + datetime': 'datetime',
  'datetime - datetime': 'timespan',
  'datetime % timespan': 'timespan',
  'datetime / timespan': 'real',
  'timespan + timespan': 'timespan',
  'timespan - timespan': 'timespan',
  'timespan % timespan': 'timespan',
  'timespan / timespan': 'real',
  'timespan * number': 'timespan',
  'number * timespan': 'timespan',
  'timespan / number': 'timespan',
};

export function arithmetic(operator: ArithmeticOperator, left: Value, right: Value): Value {
  const [a, b] = [typedBeside(left, right, operator), typedBeside(right, left, operator)];
  const kinds = [a, b].map(({ type }) => (isNumber(type) ? 'number' : type));
  const numeric = kinds.every((kind) => kind === 'number') ? commonType([a, b]) : undefined;
  const type = numeric === 'int' ? 'long' : (numeric ?? timeResults[kinds.join(` ${operator} `)]);
  if (!type) throw invalid(`The operator ${operator} is not defined for the types ${left.type} and ${right.type}`);
  if (![type, a.type, b.type].some(isReal)) return wholeArithmetic(operator, type, a, b);

  const [x, y] = [convert(a, 'real'), convert(b, 'real')];
  const sql = operator === '%' ? modulo(x.sql, y.sql) : `(${x.sql} ${operator} ${y.sql})`;
  return value(type, isReal(type) ? sql : `TRY_CAST(${sql} AS BIGINT)`);
}

export function negate(operand: Value): Value {
  const number = operand.type === 'dynamic' ? convert(operand, 'real') : operand;
  if (!isNumber(number.type) && number.type !== 'timespan') throw invalid(`A ${number.type} cannot be negated`);
  const type = number.type === 'int' ? 'long' : number.type;
  const known = number.literal;
  return typeof known === 'bigint' || typeof known === 'number'
    ? literal(type, -known)
    : value(type, `(- ${number.sql})`);
}

/** Rounds down to a multiple of `size`, counted from `origin`. */
export function bin(given: Value, size: Value, origin?: Value): Value {
  const subject = given.type === 'dynamic' ? convert(given, isTime(size.type) ? 'datetime' : size.type) : given;
  if (isTime(subject.type) && size.type !== 'timespan') {
    // Kusto reads a number here as days for a datetime, which nobody means.
    throw invalid(`A ${subject.type} is binned by a timespan, such as 1h`);
  }
  const operands = [subject, size, ...(origin ? [origin] : [])];
  const common = isTime(subject.type) ? subject.type : commonType(operands);
  const type = common === 'int' ? 'long' : common;
  if (!isTime(type) && !isNumber(type)) throw invalid(`A ${type} cannot be binned`);
  const [x, step, start] = operands.map((each) => (isReal(type) ? convert(each, type) : each).sql);
  const isPositive = size.literal !== undefined && Number(size.literal) > 0;
  const width = isPositive ? `${step}` : `CASE WHEN ${step} > 0 THEN ${step} END`;
  const offset = start ? `(${x} - ${start})` : `${x}`;
  if (isReal(type)) return value(type, `(floor(${offset} / ${width}) * ${width}${start ? ` + ${start}` : ''})`);
  if (type === 'datetime' && !start) return value(type, `(${x} // ${width} * ${width})`);
  return value(type, `(${x} - ${modulo(offset, width)})`);
}

/** A dynamic operand takes the type that suits the other. */
function typedBeside(operand: Value, other: Value, operator: ArithmeticOperator): Value {
  if (operand.type === 'bool') return convert(operand, 'long');
  if (operand.type !== 'dynamic') return operand;
  if (isTime(other.type) && '+-'.includes(operator)) {
    throw invalid('Convert the dynamic value with todatetime() or totimespan() first');
  }
  const number = convert(operand, isInteger(other.type) ? 'long' : 'real');
  // Two elements of an array may be times, which count as their ticks here as they do in a series.
  const mayBeTime = other.type === 'dynamic' && !operand.held;
  return mayBeTime ? value('real', `coalesce(${number.sql}, ${ticksOfJson(operand.sql)})`) : number;
}

function wholeArithmetic(operator: ArithmeticOperator, type: KqlType, a: Value, b: Value): Value {
  const [x, y] = [a.literal, b.literal];
  if (typeof x === 'bigint' && typeof y === 'bigint' && operator !== '%' && (operator !== '/' || y !== 0n)) {
    const results = { '+': () => x + y, '-': () => x - y, '*': () => x * y, '/': () => x / y };
    return literal(type, BigInt.asIntN(64, results[operator]()));
  }
  if (operator === '%') return value(type, modulo(a.sql, b.sql));
  return value(type, `(${a.sql} ${operator === '/' ? '//' : operator} ${b.sql})`);
}

/** Never negative. */
function modulo(a: string, b: string): string {
  return `(${a} % ${b} + CASE WHEN ${a} % ${b} < 0 THEN abs(${b}) ELSE 0 END)`;
}
