import { invalid } from '../faults.js';
import { bin, negate } from '../sql/arithmetic.js';
import { convert } from '../sql/convert.js';
import { isInteger, isNumber, type Value, value } from '../sql/values.js';
import { aliases, type Functions, NULL, type ScalarFunction, typed } from './define.js';

const NAN = `'NaN'::DOUBLE`;

function numeric(subject: Value): Value {
  if (subject.type === 'dynamic') return convert(subject, 'real');
  if (!isNumber(subject.type) && subject.type !== 'timespan')
    throw invalid(`A number is expected, not a ${subject.type}`);
  return subject;
}

/** DuckDB throws outside a function's domain, where Kusto gives null or NaN. */
const real = (name: string, domain: (x: string) => string = () => 'true', otherwise = 'NULL'): ScalarFunction =>
  typed('real', 'real', (x) => `CASE WHEN ${domain(x)} THEN ${name}(${x}) WHEN ${x} IS NOT NULL THEN ${otherwise} END`);

const logarithm = (name: string): ScalarFunction =>
  typed(
    'real',
    'real',
    (x) => `CASE WHEN ${x} > 0 THEN ${name}(${x}) WHEN ${x} = 0 THEN '-Infinity'::DOUBLE WHEN ${x} < 0 THEN ${NAN} END`,
  );

const finite = (x: string): string => `isfinite(${x})`;
const withinOne = (x: string): string => `abs(${x}) <= 1`;
const UNSIGNED = 18446744073709551616n;
const wrapped = (sql: string): string =>
  `((${sql} % ${UNSIGNED} + ${UNSIGNED} + ${UNSIGNED / 2n}) % ${UNSIGNED} - ${UNSIGNED / 2n})::BIGINT`;

export const numberFunctions: Functions = {
  'unary -': ([subject = NULL]) => negate(subject),
  'unary +': ([subject = NULL]) => numeric(subject),
  ...aliases<ScalarFunction>('bin floor', ([subject = NULL, size = NULL]) => bin(subject, size)),
  bin_at: ([subject = NULL, size = NULL, origin = NULL]) => bin(subject, size, origin),
  abs: ([subject = NULL]) => {
    const { type, sql } = numeric(subject);
    return value(type === 'int' ? 'long' : type, `abs(${sql})`);
  },
  round: ([subject = NULL, digits]) => {
    const { type, sql } = numeric(subject);
    return value(type, `round(${sql}${digits ? `, ${convert(digits, 'int').sql}::INTEGER` : ''})`);
  },
  ceiling: ([subject = NULL]) => {
    const number = numeric(subject);
    return isInteger(number.type) ? number : value(number.type, `ceil(${number.sql})`);
  },
  sign: typed('real', 'real', (x) => `sign(${x})::DOUBLE`),
  sqrt: real('sqrt', (x) => `${x} >= 0`, NAN),
  pow: typed('real', 'real', (base, exponent) => `pow(${base}, ${exponent})`),
  exp: typed('real', 'real', (x) => `exp(${x})`),
  exp2: typed('real', 'real', (x) => `pow(2, ${x})`),
  exp10: typed('real', 'real', (x) => `pow(10, ${x})`),
  log: logarithm('ln'),
  log2: logarithm('log2'),
  log10: logarithm('log10'),
  gamma: real('gamma', (x) => `${x} <> 0`),
  loggamma: real('lgamma', (x) => `${x} <> 0`),
  sin: real('sin', finite, NAN),
  cos: real('cos', finite, NAN),
  tan: real('tan', finite, NAN),
  cot: typed('real', 'real', (x) => `CASE WHEN isfinite(${x}) THEN 1 / tan(${x}) END`),
  asin: real('asin', withinOne, NAN),
  acos: real('acos', withinOne, NAN),
  atan: typed('real', 'real', (x) => `atan(${x})`),
  atan2: typed('real', 'real', (y, x) => `atan2(${y}, ${x})`),
  degrees: typed('real', 'real', (x) => `degrees(${x})`),
  radians: typed('real', 'real', (x) => `radians(${x})`),
  pi: () => value('real', 'pi()'),
  isnan: typed('real', 'bool', (x) => `coalesce(isnan(${x}), false)`),
  isinf: typed('real', 'bool', (x) => `coalesce(isinf(${x}), false)`),
  isfinite: typed('real', 'bool', (x) => `coalesce(isfinite(${x}), false)`),
  rand: ([limit], { row }) =>
    row.keep(value('real', limit ? `floor(random() * ${convert(limit, 'real').sql})` : 'random()')),
  binary_and: typed('long', 'long', (a, b) => `(${a} & ${b})`),
  binary_or: typed('long', 'long', (a, b) => `(${a} | ${b})`),
  binary_xor: typed('long', 'long', (a, b) => `xor(${a}, ${b})`),
  binary_not: typed('long', 'long', (a) => `(~ ${a})`),
  binary_shift_left: typed(
    'long',
    'long',
    (a, n) => `CASE WHEN ${n} >= 0 THEN ${wrapped(`${a}::HUGEINT * (1::HUGEINT << (${n} % 64))`)} END`,
  ),
  binary_shift_right: typed('long', 'long', (a, n) => `CASE WHEN ${n} >= 0 THEN ${a} >> (${n} % 64) END`),
  bitset_count_ones: typed('long', 'long', (a) => `bit_count(${a})::BIGINT`),
};
