import { invalid } from '../faults.js';
import { nameOf } from '../names.js';
import { bool } from '../sql/compare.js';
import { commonType, convert } from '../sql/convert.js';
import { arrayOf, distinctInOrder, dynamic, elementsOf } from '../sql/dynamic.js';
import { ticksOfJson } from '../sql/read-times.js';
import { inForm, isNumber, isReal, isTime, literal, long, type Value, value, withName } from '../sql/values.js';
import { HOUR } from '../ticks.js';
import { aliases, type Functions, known, NULL, type ScalarFunction } from './define.js';

/** Kusto's arrays end here, however many elements were asked for. */
export const MOST_ELEMENTS = 1_048_576;

const json = (element: Value): string => convert(element, 'dynamic').sql;
const whole = (number: Value): string => convert(number, 'long').sql;
const fromEnd = (index: string): string =>
  `CASE WHEN ${index} < 0 THEN greatest(len(a) + ${index}, 0) ELSE ${index} END`;

/** The body calls the elements `a`. Anything but an array gives null. */
function overElements(array: Value, body: string): string {
  return withName('a', elementsOf(array), `CASE WHEN a IS NOT NULL THEN ${body} END`);
}

/** How many steps lead from `from` to `to`, and the value after a number of them. */
export function progression(from: Value, to: Value, step: Value): { count: string; at(index: string): Value } {
  const common = isTime(from.type) ? from.type : commonType([from, to, step]);
  const type = common === 'int' ? 'long' : common;
  if (isTime(type) ? step.type !== 'timespan' : !isNumber(type))
    throw invalid('A range needs numbers, or times and a timespan');
  const [start, end] = [convert(from, type).sql, convert(to, type).sql];
  const size = convert(step, isTime(type) ? 'timespan' : type).sql;
  const steps = isReal(type)
    ? `TRY_CAST(floor((${end} - ${start}) / ${size} + 1e-9) AS BIGINT)`
    : `(${end} - ${start}) // ${size}`;
  return {
    count: `CASE WHEN sign(${end} - ${start}) = -sign(${size}) THEN 0 ELSE ${steps} + 1 END`,
    at: (index) => value(type, `(${start} + ${index} * ${size})`),
  };
}

const moved =
  (direction: 1 | -1, wraps: boolean): ScalarFunction =>
  ([array = NULL, count = NULL, fill = NULL]) => {
    const from = `(i - 1 + ${direction} * ${whole(count)})`;
    const element = wraps
      ? `a[(${from} % len(a) + len(a)) % len(a) + 1]`
      : `CASE WHEN ${from} BETWEEN 0 AND len(a) - 1 THEN a[${from} + 1] ELSE ${json(fill)} END`;
    return arrayOf(overElements(array, `list_transform(a, lambda e, i: ${element})`));
  };

/** Of the element `e`. Numbers and times come first, then strings, and then all else. */
const sortKey = `CASE WHEN e IS NOT NULL THEN {${[
  `'number': CASE WHEN json_type(e) = 'VARCHAR' THEN ${ticksOfJson('e')} ELSE TRY_CAST(e AS DOUBLE) END`,
  `'other': json_type(e) <> 'VARCHAR'`,
  `'text': e ->> '$'`,
].join(', ')}} END`;

const sorted =
  (direction: 'ASC' | 'DESC'): ScalarFunction =>
  (args, call) => {
    const last = args.at(-1) ?? NULL;
    const arrays = last.type === 'bool' ? args.slice(0, -1) : args;
    const nulls = last.type !== 'bool' || known(last, call, 'last argument') ? 'NULLS LAST' : 'NULLS FIRST';
    const [keys = NULL] = arrays;
    const order = `list_grade_up(list_transform(${elementsOf(keys)}, lambda e: ${sortKey}), '${direction}', '${nulls}')`;
    const results = arrays.map((array) =>
      arrayOf(overElements(array, `CASE WHEN len(a) = len(${elementsOf(keys)}) THEN list_select(a, ${order}) END`)),
    );
    const names = call.syntax.map((arg, index) => `${nameOf(arg) ?? `array${index}`}_sorted`);
    return results.map((result, index) => ({ name: names[index], value: result }));
  };

const filteredSet =
  (keeps: string): ScalarFunction =>
  ([first = NULL, ...others]) => {
    const tests = others.map((other) => `${keeps} (list_position(${elementsOf(other)}, e) IS NOT NULL)`);
    return arrayOf(distinctInOrder(`list_filter(${elementsOf(first)}, lambda e: ${tests.join(' AND ')})`));
  };

const concatenated = (arrays: readonly Value[]): string => `flatten([${arrays.map(elementsOf).join(', ')}])`;

export const arrayFunctions: Functions = {
  ...aliases<ScalarFunction>('array_length arraylength', ([array = NULL]) =>
    value('long', `len(${inForm(array, 'texts') ?? elementsOf(convert(array, 'dynamic'))})`),
  ),
  pack_array: (args) => dynamic(`json_array(${args.map(json).join(', ')})`),
  array_concat: (args) => arrayOf(concatenated(args)),
  array_reverse: ([array = NULL]) => arrayOf(overElements(array, 'list_reverse(a)')),
  array_slice: ([array = NULL, start = NULL, end = NULL]) => {
    const last = `CASE WHEN ${whole(end)} < 0 THEN greatest(len(a) + ${whole(end)} + 1, 0) ELSE ${whole(end)} + 1 END`;
    return arrayOf(overElements(array, `list_slice(a, ${fromEnd(whole(start))} + 1, ${last})`));
  },
  array_split: ([array = NULL, places = NULL]) => {
    const listed = places.type === 'dynamic' ? `TRY_CAST(${places.sql} AS BIGINT[])` : `[${whole(places)}]`;
    const cuts = `list_concat([0], list_transform(${listed}, lambda p: ${fromEnd('p')}))`;
    const parts = 'list_transform(cuts, lambda c, i: list_slice(a, c + 1, coalesce(cuts[i + 1], len(a))))';
    return arrayOf(overElements(array, withName('cuts', cuts, parts)));
  },
  array_index_of: ([array = NULL, sought = NULL, start, length = long(-1), occurrence = long(1)]) => {
    if (!start)
      return value('long', overElements(array, `(coalesce(list_position(a, ${json(sought)}), 0) - 1)::BIGINT`));
    const end = `CASE WHEN ${whole(length)} = -1 THEN len(a) ELSE least(f + ${whole(length)}, len(a)) END`;
    const places = `list_filter(range(f, ${end}), lambda p: a[p + 1] = ${json(sought)})`;
    return value(
      'long',
      overElements(array, withName('f', fromEnd(whole(start)), `coalesce(${places}[${whole(occurrence)}], -1)`)),
    );
  },
  array_sum: ([array = NULL]) => value('real', `list_sum(TRY_CAST(${array.sql} AS DOUBLE[]))`),
  array_sort_asc: sorted('ASC'),
  array_sort_desc: sorted('DESC'),
  array_rotate_left: moved(1, true),
  array_rotate_right: moved(-1, true),
  array_shift_left: moved(1, false),
  array_shift_right: moved(-1, false),
  ...aliases<ScalarFunction>('array_iff array_iif', ([conditions = NULL, ...branches]) => {
    const [yes, no] = branches.map((branch) => (branch.type === 'dynamic' ? `${elementsOf(branch)}[i]` : json(branch)));
    const holds = `TRY_CAST(e AS DOUBLE) <> 0`;
    return arrayOf(
      `list_transform(${elementsOf(conditions)}, lambda e, i: CASE WHEN ${holds} THEN ${yes} WHEN NOT ${holds} THEN ${no} END)`,
    );
  }),
  range: ([from = NULL, to = NULL, step]) => {
    const { count, at } = progression(from, to, step ?? (isTime(from.type) ? literal('timespan', HOUR) : long(1)));
    const limited = withName('n', count, `CASE WHEN n > ${MOST_ELEMENTS} THEN ${MOST_ELEMENTS} ELSE n END`);
    return arrayOf(`list_transform(range(${limited}), lambda i: ${json(at('i'))})`);
  },
  repeat: ([element = NULL, count = NULL]) =>
    arrayOf(`list_transform(range(${whole(count)}), lambda i: ${json(element)})`),
  zip: (args) => {
    const lists = args.map(elementsOf);
    const longest = `greatest(${lists.map((list) => `len(${list})`).join(', ')})`;
    return arrayOf(
      withName(
        'ls',
        `[${lists.join(', ')}]`,
        `list_transform(range(${longest}), lambda i: list_transform(ls, lambda l: l[i + 1]))`,
      ),
    );
  },
  set_has_element: ([array = NULL, sought = NULL]) =>
    bool(overElements(array, `list_position(a, ${json(sought)}) IS NOT NULL`)),
  set_union: (args) => arrayOf(distinctInOrder(concatenated(args))),
  set_intersect: filteredSet(''),
  set_difference: filteredSet('NOT'),
  jaccard_index: (args) => {
    const [a, b] = args.map(elementsOf);
    return value('real', `(len(list_intersect(${a}, ${b})) / len(list_distinct(list_concat(${a}, ${b}))))`);
  },
};
