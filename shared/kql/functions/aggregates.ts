/** The aggregates, with Kusto's results for a group without values: 0 for sums and counts, NaN for an average. */
import { createHash } from 'node:crypto';
import { invalid } from '../faults.js';
import { nameOf } from '../names.js';
import type { Result } from '../scope.js';
import { filterSql } from '../sql/compare.js';
import { convert } from '../sql/convert.js';
import { arrayOf, bagOf, distinctInOrder, dynamic, elementsOf, knownElements, membersOf } from '../sql/dynamic.js';
import type { Row } from '../sql/row.js';
import { heldAs, isInteger, isNumber, isTime, mayBeNan, sqlTypes, type Value, value, withName } from '../sql/values.js';
import type { Expression } from '../tree.js';
import { MOST_ELEMENTS } from './arrays.js';
import { hashesOf, sketchOf } from './bags.js';
import { aliases, known, NULL } from './define.js';
import { outlineSql, schemaOf } from './schema.js';

export interface Group {
  readonly name: string;
  /** The rows that are aggregated. */
  readonly row: Row;
  /** One for each argument, with `*` written out. */
  readonly syntax: readonly Expression[];
  /** An ORDER BY for the rows of the group, or empty when they have no order. */
  readonly order: string;
  /** Computes a call of a DuckDB aggregate over the rows that meet the conditions, and gives its column. */
  of(call: string, ...conditions: string[]): string;
  /** Runs the grouping ahead of the query, and gives each group's value of some text over its aggregates. */
  preview(sql: string): string[];
}

export type Aggregate = (args: readonly Value[], group: Group) => Value | readonly Result[];

/** The aggregate, and its twin that takes a condition as the argument at `place`. */
function withTwin(name: string, twin: string, aggregate: Aggregate, place = 1): Record<string, Aggregate> {
  const conditional: Aggregate = (args, group) => {
    const condition = filterSql(args[place] ?? NULL);
    return aggregate(args.toSpliced(place, 1), { ...group, of: (call, ...more) => group.of(call, condition, ...more) });
  };
  return { [name]: aggregate, [twin]: conditional };
}

const plain = (subject: Value): Value =>
  subject.type === 'dynamic' || subject.type === 'bool' ? convert(subject, 'real') : subject;
const argumentName = (group: Group, index: number): string | undefined => {
  const syntax = group.syntax[index];
  return syntax && nameOf(syntax);
};

const sum: Aggregate = ([given = NULL], group) => {
  const { type, sql } = given.type === 'bool' ? convert(given, 'long') : plain(given);
  return value(type === 'int' ? 'long' : type, `coalesce(${group.of(`sum(${sql})`)}, 0)::${sqlTypes[type]}`);
};

const average: Aggregate = ([given = NULL], group) => {
  const { type, sql } = plain(given);
  if (isTime(type)) return value(type, `(${group.of(`sum(${sql})`)} // ${group.of(`count(${sql})`)})::BIGINT`);
  return value(type === 'decimal' ? type : 'real', `coalesce(${group.of(`avg(${sql})`)}, 'NaN'::DOUBLE)`);
};

const extreme =
  (name: 'min' | 'max'): Aggregate =>
  ([subject = NULL], group) => {
    if (subject.type === 'dynamic')
      throw invalid(`${group.name}() needs a value that is not dynamic. Convert it first`);
    const { held, type } = subject;
    if (held?.form === 'timestamp' || held?.form === 'finite')
      return heldAs(type, held.form, group.of(`${name}(${held.sql})`));
    if (!mayBeNan(subject))
      return heldAs(type, type === 'string' ? 'nullable' : undefined, group.of(`${name}(${subject.sql})`));
    // To DuckDB, NaN is the greatest number.
    return value(
      type,
      `coalesce(${group.of(`${name}(${subject.sql})`, `NOT isnan(${subject.sql})`)}, ${group.of(`${name}(${subject.sql})`)})`,
    );
  };

const distinctCount: Aggregate = ([subject = NULL], group) => value('long', group.of(`count(DISTINCT ${subject.sql})`));

const exactDistinctCount: Aggregate = (args, group) => {
  group.row.compilation.mayEstimate = false;
  return distinctCount(args, group);
};

/** DuckDB's own throw on NaN and infinity. */
const spread =
  (name: string): Aggregate =>
  (args, group) => {
    const numbers = args.map((arg) => convert(arg, 'real').sql);
    const finite = numbers.map((number) => `isfinite(${number})`).join(' AND ');
    const result = group.of(`${name}(${numbers.map((number) => `CASE WHEN ${finite} THEN ${number} END`).join(', ')})`);
    return value(
      'real',
      `CASE WHEN ${group.of(`bool_and(${finite})`)} IS FALSE THEN 'NaN'::DOUBLE ELSE coalesce(${result}, 0) END`,
    );
  };

/** Picks each value from one row, by a DuckDB aggregate that makes the same choice for all. */
function fromOneRow(subject: Value, pick: (sql: string) => string): Value {
  const { type, held } = subject;
  const picked = pick(held?.sql ?? subject.sql);
  if (held) return heldAs(type, held.form, picked);
  return heldAs(type, type === 'string' ? 'nullable' : undefined, type === 'dynamic' ? `${picked}::JSON` : picked);
}

const extremeRow =
  (name: 'min' | 'max', isOlder: boolean): Aggregate =>
  (args, group) => {
    const [key = NULL] = args;
    if (key.type === 'dynamic')
      throw invalid(`${group.name}() needs a first value that is not dynamic. Convert it first`);
    const rank = mayBeNan(key) ? `CASE WHEN NOT isnan(${key.sql}) THEN ${key.sql} END` : key.sql;
    const keyName = argumentName(group, 0);
    const stem = `${name}_${keyName ?? ''}`;
    return args.map((arg, index) => {
      const own = argumentName(group, index);
      const prefixed = index === 0 ? stem : `${stem}_${own ?? `arg${index}`}`;
      const result = fromOneRow(arg, (sql) => group.of(`arg_${name}_nulls_last(${sql}, ${rank})`));
      return { name: isOlder ? prefixed : (own ?? prefixed), value: result };
    });
  };

const anyRow =
  (prefix: string): Aggregate =>
  (args, group) =>
    args.map((arg, index) => {
      const own = argumentName(group, index);
      const first = (sql: string): string => {
        const some = group.of(`first(${sql} ${group.order})`);
        const hasValue = arg.type === 'string' ? `${arg.sql} <> ''` : `${sql} IS NOT NULL`;
        return args.length > 1 ? some : `coalesce(${group.of(`first(${sql} ${group.order})`, hasValue)}, ${some})`;
      };
      return { name: own ? prefix + own : `${prefix || 'any_'}arg${index}`, value: fromOneRow(arg, first) };
    });

/** An array among the values adds its elements. */
const collect =
  (kind: 'list' | 'set' | 'all', most = MOST_ELEMENTS): Aggregate =>
  ([subject = NULL, limit], group) => {
    const isFlat = subject.type !== 'dynamic' || subject.held?.form === 'text';
    const conditions = kind === 'all' ? [] : [`${subject.sql} IS NOT NULL`];
    const isDistinct = kind === 'set' && !group.order;
    const gathered = group.of(`list(${isDistinct ? 'DISTINCT ' : ''}${subject.sql} ${group.order})`, ...conditions);
    const element = value(subject.type, 'e');
    const parts = isFlat ? convert(element, 'dynamic').sql : `coalesce(${elementsOf(element)}, [e])`;
    const listed = `list_transform(coalesce(${gathered}, []), lambda e: ${parts})`;
    const all = isFlat ? listed : `flatten(${listed})`;
    const kept = kind === 'set' && !(isDistinct && isFlat) ? distinctInOrder(all) : all;
    return arrayOf(`list_slice(${kept}, 1, ${limit ? Number(known(limit, group, 'size')) : most})`);
  };

const bag: Aggregate = ([subject = NULL, limit], group) => {
  const entries = `flatten(coalesce(${group.of(`list(map_entries(${membersOf(subject)}) ${group.order})`)}, []))`;
  const whole = bagOf(entries);
  if (!limit) return whole;
  return bagOf(`list_slice(map_entries(${membersOf(whole)}), 1, ${Number(known(limit, group, 'size'))})`);
};

/** The nearest rank: the least value that at least this share of the rows does not exceed. */
const percentiles =
  (isWeighted: boolean, asArray: boolean): Aggregate =>
  ([given = NULL, ...rest], group) => {
    const subject = plain(given);
    const { type, sql } = subject;
    const ranks = rest.slice(isWeighted ? 1 : 0).flatMap((rank) => {
      const settled = known(rank, group, 'percentile');
      return rank.type === 'dynamic'
        ? knownElements(String(settled)).map((each) => Number(each.literal))
        : Number(settled ?? NaN);
    });
    if (ranks.length === 0 || ranks.some((rank) => !(rank >= 0 && rank <= 100)))
      throw invalid('A percentile lies between 0 and 100');
    if (!isNumber(type) && !isTime(type)) throw invalid(`${group.name}() needs numbers or times`);
    const counted = mayBeNan(subject) ? [`NOT isnan(${sql})`] : [];
    const shares = `[${ranks.map((rank) => (rank / 100).toFixed(10)).join(', ')}]`;
    const list = isWeighted
      ? weightedRanks(sql, convert(rest[0] ?? NULL, 'real').sql, shares, counted, group)
      : group.of(`quantile_disc(${sql}, ${shares})`, ...counted);
    const results = ranks.map((_, index) => value(type, `${list}[${index + 1}]`));
    const stem = argumentName(group, 0) ?? '';
    if (!asArray)
      return results.map((result, index) => ({
        name: `percentile_${stem}_${String(ranks[index]).replace('.', '_')}`,
        value: result,
      }));
    const elements = results.map((result) => convert(result, 'dynamic').sql);
    return [{ name: `percentiles_${stem}`, value: dynamic(`json_array(${elements.join(', ')})`) }];
  };

function weightedRanks(sql: string, weight: string, shares: string, conditions: string[], group: Group): string {
  const weights = group.of(`list(${weight} ORDER BY ${sql})`, `${sql} IS NOT NULL`, `${weight} > 0`, ...conditions);
  const values = group.of(`list(${sql} ORDER BY ${sql})`, `${sql} IS NOT NULL`, `${weight} > 0`, ...conditions);
  // The fold adds up the weights, and counts the rows that leave the total short of the goal. Each element carries the
  // goal, because DuckDB's `list_reduce` reads an outer value from the wrong row when the lists differ in length.
  const pairs = `list_transform(${weights}, lambda w: [w, goal])`;
  const step = `[s[1] + w[1], s[2] + (s[1] + w[1] < w[2])::INTEGER]`;
  const short = `list_reduce(${pairs}, lambda s, w: ${step}, [0, 0]::DOUBLE[])[2]::BIGINT`;
  const goal = `share * list_sum(${weights}) * (1 - 1e-12)`;
  return `list_transform(${shares}, lambda share: ${values}[${withName('goal', goal, short)} + 1])`;
}

const schema: Aggregate = ([subject = NULL], group) => {
  const outline = outlineSql(convert(subject, 'dynamic').sql);
  const outlines = `to_json(list_sort(list_distinct(${group.of(`list(DISTINCT ${outline})`)})))::VARCHAR`;
  const { compilation } = group.row;
  const cases = [...new Set(group.preview(outlines))].map((seen) => {
    const digest = createHash('md5').update(seen).digest('hex');
    return `WHEN '${digest}' THEN ${compilation.literal('dynamic', schemaOf(JSON.parse(seen || '[]'))).sql}`;
  });
  const changed = `error('New items arrived while buildschema() ran. Try again')::JSON`;
  return dynamic(
    cases.length > 0 ? `CASE md5(coalesce(${outlines}, '')) ${cases.join(' ')} ELSE ${changed} END` : changed,
  );
};

const bits =
  (name: string): Aggregate =>
  ([subject = NULL], group) =>
    value(isInteger(subject.type) ? subject.type : 'long', group.of(`${name}(${convert(subject, 'long').sql})`));

const count: Aggregate = ([condition], group) =>
  value('long', group.of('count(*)', ...(condition ? [filterSql(condition)] : [])));

const table: Readonly<Record<string, Aggregate>> = {
  ...aliases('count countif', count),
  ...withTwin('sum', 'sumif', sum),
  ...withTwin('avg', 'avgif', average),
  ...withTwin('min', 'minif', extreme('min')),
  ...withTwin('max', 'maxif', extreme('max')),
  ...withTwin('dcount', 'dcountif', distinctCount),
  ...withTwin('count_distinct', 'count_distinctif', exactDistinctCount),
  ...withTwin('stdev', 'stdevif', spread('stddev_samp')),
  stdevp: spread('stddev_pop'),
  ...withTwin('variance', 'varianceif', spread('var_samp')),
  ...withTwin('variancep', 'variancepif', spread('var_pop')),
  ...withTwin('covariance', 'covarianceif', spread('covar_samp'), 2),
  ...withTwin('covariancep', 'covariancepif', spread('covar_pop'), 2),
  ...aliases('percentile percentiles', percentiles(false, false)),
  percentiles_array: percentiles(false, true),
  ...aliases('percentilew percentilesw', percentiles(true, false)),
  percentilesw_array: percentiles(true, true),
  arg_max: extremeRow('max', false),
  arg_min: extremeRow('min', false),
  argmax: extremeRow('max', true),
  argmin: extremeRow('min', true),
  ...withTwin('take_any', 'take_anyif', anyRow('')),
  ...withTwin('any', 'anyif', (args, group) => anyRow(`${group.name}_`)(args, group)),
  ...withTwin('make_list', 'make_list_if', collect('list')),
  make_list_with_nulls: collect('all'),
  ...withTwin('make_set', 'make_set_if', collect('set')),
  makelist: collect('list', 128),
  makeset: collect('set', 128),
  ...withTwin('make_bag', 'make_bag_if', bag),
  make_dictionary: bag,
  ...withTwin('hll', 'hll_if', ([subject = NULL], group) =>
    sketchOf(group.of(`list(DISTINCT hash(${subject.sql}))`, `${subject.sql} IS NOT NULL`)),
  ),
  hll_merge: ([sketch = NULL], group) => sketchOf(`flatten(${group.of(`list(${hashesOf(sketch)})`)})`),
  buildschema: schema,
  binary_all_and: bits('bit_and'),
  binary_all_or: bits('bit_or'),
  binary_all_xor: bits('bit_xor'),
};

export const aggregates: ReadonlyMap<string, Aggregate> = new Map(Object.entries(table));
