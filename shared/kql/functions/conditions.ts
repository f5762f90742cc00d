import { arithmetic } from '../sql/arithmetic.js';
import { below, bool, filterSql, logical, not } from '../sql/compare.js';
import { commonType, convert } from '../sql/convert.js';
import { read } from '../sql/relation.js';
import { inForm, literal, type Value, value } from '../sql/values.js';
import { aliases, type Functions, knownText, NULL, nullableText, type ScalarFunction, typed } from './define.js';

export function isNull(subject: Value): Value {
  if (subject.type === 'string') return literal('bool', false);
  return subject.literal === undefined
    ? bool(`(${subject.held?.sql ?? subject.sql} IS NULL)`)
    : literal('bool', subject.literal === null);
}

export function isEmpty(subject: Value): Value {
  if (subject.type === 'string' && subject.literal !== undefined) return literal('bool', subject.literal === '');
  if (subject.type === 'string' || inForm(subject, 'text')) return bool(`(${convert(subject, 'string').sql} = '')`);
  return subject.type === 'dynamic' ? bool(`coalesce(${subject.sql} = '""', true)`) : isNull(subject);
}

/** Conditions and results by turns, and then the result for all other rows. */
export function choose(args: readonly Value[]): Value {
  const isResult = (index: number): boolean => index % 2 === 1 || index === args.length - 1;
  const type = commonType(args.filter((_, index) => isResult(index)));
  const branches: string[] = [];
  let otherwise = args.at(-1) ?? NULL;
  for (let index = 0; index + 1 < args.length; index += 2) {
    const [condition = NULL, result = NULL] = args.slice(index);
    if (condition.literal === true) {
      otherwise = result;
      break;
    }
    if (condition.literal !== false) branches.push(`WHEN ${filterSql(condition)} THEN ${convert(result, type).sql}`);
  }
  const last = convert(otherwise, type);
  return branches.length === 0 ? last : value(type, `CASE ${branches.join(' ')} ELSE ${last.sql} END`);
}

const extreme =
  (name: string): ScalarFunction =>
  (args) => {
    const type = commonType(args);
    return value(type, `${name}(${args.map((arg) => convert(arg, type).sql).join(', ')})`);
  };

export const conditionFunctions: Functions = {
  ...aliases('iff iif case', choose),
  not: ([condition = NULL]) => not(convert(condition, 'bool')),
  isnull: ([subject = NULL]) => isNull(subject),
  ...aliases<ScalarFunction>('isnotnull notnull', ([subject = NULL]) => not(isNull(subject))),
  isempty: ([subject = NULL]) => isEmpty(subject),
  ...aliases<ScalarFunction>('isnotempty notempty', ([subject = NULL]) => not(isEmpty(subject))),
  coalesce: (args) => {
    // Unlike in `iff`, one dynamic argument makes the result dynamic.
    const type = args.some((arg) => arg.type === 'dynamic') ? 'dynamic' : commonType(args);
    const all = args.map((arg) => convert(arg, type));
    if (type === 'string') return nullableText(`coalesce(${all.map(({ sql }) => `nullif(${sql}, '')`).join(', ')})`);
    return value(type, `coalesce(${all.map(({ sql }) => sql).join(', ')})`);
  },
  max_of: extreme('greatest'),
  min_of: extreme('least'),
  around: ([subject = NULL, centre = NULL, delta = NULL]) =>
    logical('and', [
      below(arithmetic('-', centre, delta), subject, false),
      below(subject, arithmetic('+', centre, delta), false),
    ]),
  assert: typed('bool string', 'bool', (holds, message) => `CASE WHEN ${holds} THEN true ELSE error(${message}) END`),
  ...aliases<ScalarFunction>('column_ifexists columnifexists', ([name = NULL, fallback = NULL], call) => {
    const column = call.row.find(knownText(name, call, 'name'));
    return column ? [{ name: column.name, value: read(column) }] : fallback;
  }),
};
