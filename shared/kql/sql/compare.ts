/** Comparisons and logic. Unlike SQL's, `==` is false for one null, and nothing compares with NaN. */
import { invalid } from '../faults.js';
import { convert } from './convert.js';
import { bothTimes, eitherTimes } from './relation.js';
import {
  type Bound,
  inForm,
  isFlag,
  isNumber,
  isReal,
  isTime,
  literal,
  mayBeNan,
  type Value,
  value,
} from './values.js';

export const bool = (sql: string, filter?: string): Value => ({ type: 'bool', sql, filter });

export function not(condition: Value): Value {
  if (typeof condition.literal === 'boolean') return literal('bool', !condition.literal);
  return bool(`(NOT ${asCondition(condition).sql})`);
}

export function asCondition(given: Value): Value {
  if (given.type === 'bool' || given.type === 'dynamic' || isFlag(given)) return convert(given, 'bool');
  throw invalid(`A condition must be a bool, not a ${given.type}`);
}

export function filterSql(given: Value): string {
  const condition = asCondition(given);
  return condition.filter ?? condition.sql;
}

export function logical(operator: 'and' | 'or', given: readonly Value[]): Value {
  const decisive = operator === 'or';
  const operands = given.map(asCondition).filter((operand) => operand.literal !== !decisive);
  if (operands.some((operand) => operand.literal === decisive)) return literal('bool', decisive);
  if (operands.length <= 1) return operands[0] ?? literal('bool', !decisive);
  const joined = (parts: string[]): string => `(${parts.join(` ${operator.toUpperCase()} `)})`;
  const times = operands.map((operand) => operand.times ?? [[]]);
  return {
    ...bool(joined(operands.map((operand) => operand.sql)), joined(operands.map(filterSql))),
    times: operator === 'and' ? times.reduce(bothTimes) : eitherTimes(times),
  };
}

export const spellsBool = (given: Value): boolean => /^(true|false)$/i.test(String(given.literal));

/** Two values in one type, as Kusto compares them. */
export function comparable(left: Value, right: Value): [Value, Value] {
  const both = (type: Value['type']): [Value, Value] => [convert(left, type), convert(right, type)];
  const types = [left.type, right.type];
  const hasFlag = [left, right].some(isFlag);
  const namesFlag = [left, right].some((side) => isNumber(side.type) || spellsBool(side));
  if (types.includes('bool') || (hasFlag && namesFlag)) return both('bool');
  if (left.type === right.type) return both(left.type === 'dynamic' ? 'string' : left.type);
  if (types.every(isNumber)) return both(types.some(isReal) ? 'real' : 'long');
  // Zero is the one number that means the same in every unit of time.
  if (types.includes('timespan') && [left, right].some((side) => side.literal === 0n && isNumber(side.type)))
    return both('timespan');
  const [typed, second] = types.filter((type) => type !== 'string' && type !== 'dynamic');
  if (second) throw invalid(`The types ${left.type} and ${right.type} cannot be compared`);
  if (typed && isTime(typed)) {
    const pair = both(typed);
    const written = [left, right].find((side) => side.type === 'string' && side.literal !== undefined);
    if (written && typeof pair[types.indexOf('string')]?.literal !== 'bigint') {
      throw invalid(`${JSON.stringify(String(written.literal).slice(0, 100))} is not a valid ${typed}`);
    }
    return pair;
  }
  return both(typed && isNumber(typed) ? 'real' : (typed ?? 'string'));
}

export function equals(left: Value, right: Value): Value {
  const [a, b] = comparable(left, right);
  if (a.type === 'string') {
    if (a.literal !== undefined && b.literal !== undefined) return literal('bool', a.literal === b.literal);
    const bare = (side: Value, other: Value): string => (other.literal && inForm(side, 'nullable')) || side.sql;
    return bool(`(${a.sql} = ${b.sql})`, `(${bare(a, b)} = ${bare(b, a)})`);
  }
  const same = `(${a.sql} = ${b.sql}${mayBeNan(a) && mayBeNan(b) ? ` AND NOT isnan(${a.sql})` : ''})`;
  const hasValue = [a, b].some((side) => side.literal !== undefined && side.literal !== null);
  const decided = `coalesce(${same}, false)`;
  const sql = hasValue ? decided : `CASE WHEN ${a.sql} IS NOT NULL OR ${b.sql} IS NOT NULL THEN ${decided} END`;
  return { ...bool(sql, same), times: [[...boundsOf(a, b, false), ...boundsOf(b, a, false)]] };
}

/** `low < high`, or `low <= high`. */
export function below(low: Value, high: Value, isStrict: boolean): Value {
  const isDynamic = low.type === 'dynamic' && high.type === 'dynamic';
  const [a, b] = isDynamic ? [convert(low, 'real'), convert(high, 'real')] : comparable(low, high);
  // To DuckDB, NaN is the greatest number.
  const notNan = mayBeNan(b) ? ` AND (${a.sql} IS NULL OR NOT isnan(${b.sql}))` : '';
  return { ...bool(`(${a.sql} ${isStrict ? '<' : '<='} ${b.sql}${notNan})`), times: [boundsOf(a, b, isStrict)] };
}

function boundsOf(low: Value, high: Value, isStrict: boolean): Bound<Value>[] {
  if (low.type !== 'datetime') return [];
  const before =
    typeof high.literal === 'bigint' ? literal('datetime', high.literal - 1n) : value('datetime', `(${high.sql} - 1)`);
  return [
    ...(low.id ? [{ id: low.id, side: 'to' as const, limit: isStrict ? before : high }] : []),
    ...(high.id ? [{ id: high.id, side: 'from' as const, limit: low }] : []),
  ];
}
