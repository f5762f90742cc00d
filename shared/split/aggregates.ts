/** How each of DuckDB's aggregates is computed for a batch, combined with that of others, and finished. */

/** One call of an aggregate, over the names of its input columns. */
export interface Call {
  readonly name: string;
  readonly args: readonly string[];
  /** A value that sorts as its ORDER BY does. */
  readonly order: string | undefined;
  /** Its second argument, where that is a constant or a list of them. */
  readonly shares: string | readonly string[];
  /** Writes a call of an aggregate over the rows that pass its FILTER and these conditions. */
  over(call: string, ...conditions: string[]): string;
  /** Adds a column to the partial rows, and gives the SQL that combines it. That ignores nulls, and keeps the type. */
  state(partial: string, combine: (column: string) => string): State;
  /** Has the partial rows list each value of the first argument with its `weight`, and gives the value's column. */
  values(use: ValueUse): string;
}

export interface State {
  readonly column: string;
  readonly combined: string;
}

export type ValueUse = 'distinct' | 'ranked';

/** Gives the aggregate's result as SQL over a group's partial rows. */
type Rule = (call: Call) => string;

const sumOfCounts = (column: string): string => `sum(${column})::BIGINT`;
const concatenated = (column: string): string => `flatten(list(${column}))`;

/** The aggregates that combine their own results. */
const itself: Rule = ({ name, args, over, state }) =>
  state(over(`${name}(${args[0]})`), (column) => `${name}(${column})`).combined;

const count: Rule = ({ args, over, state }) =>
  `coalesce(${state(over(`count(${args[0] ?? '*'})`), sumOfCounts).combined}, 0)`;

const average: Rule = (call) => `(${itself({ ...call, name: 'sum' })}::DOUBLE / nullif(${count(call)}, 0))`;

/** The value in the row with the least or greatest rank. A group in which no row counts takes no part. */
function fromExtremeRow(
  { over, state }: Call,
  end: 'min' | 'max',
  value: string,
  rank: string,
  ...tests: string[]
): string {
  const rows = state(over('count(*)', ...tests), sumOfCounts).column;
  const ranks = state(over(`${end}(${rank})`, ...tests), (column) => `${end}(${column})`).column;
  const pick = `arg_${end}_nulls_last`;
  const combine = (column: string): string => `${pick}(${column}, ${ranks}) FILTER (${rows} > 0)`;
  return state(over(`${pick}(${value}, ${rank})`, ...tests), combine).combined;
}

const extremeRow: Rule = (call) => {
  const [value = '', rank = ''] = call.args;
  const tests = call.name.endsWith('_nulls_last') ? [] : [`${value} IS NOT NULL`, `${rank} IS NOT NULL`];
  return fromExtremeRow(call, call.name.startsWith('arg_min') ? 'min' : 'max', value, rank, ...tests);
};

const first: Rule = (call) => fromExtremeRow(call, 'min', call.args[0] ?? '', call.order ?? '0');

const list: Rule = ({ args, order, over, state }) => {
  const { combined } = state(over(`list({item: ${args[0]}, place: ${order ?? 0}})`), concatenated);
  const sorted = `list_select(${combined}, list_grade_up(list_transform(${combined}, lambda e: e.place)))`;
  return itemsOf(order ? sorted : combined);
};

/** Each value stands in a struct, since `list_distinct` drops a bare null. */
const distinctList: Rule = ({ args, over, state }) => {
  const combine = (column: string): string => `list_distinct(${concatenated(column)})`;
  return itemsOf(state(over(`list(DISTINCT {item: ${args[0]}})`), combine).combined);
};

/** `list` gives null for no rows. */
function itemsOf(structs: string): string {
  return `CASE WHEN len(${structs}) > 0 THEN list_transform(${structs}, lambda e: e.item) END`;
}

/** A variance is a covariance with itself. Each batch's moments are joined by Chan's formula, which keeps precision. */
const spread: Rule = ({ name, args: [x, y = x], over, state }) => {
  const of = (aggregate: string): string => `coalesce(${over(`${aggregate}(${y}, ${x})`)}::DOUBLE, 0)`;
  const own = `{n: ${of('regr_count')}, x: ${of('regr_avgx')}, y: ${of('regr_avgy')}, c: ${of('covar_pop')} * ${of('regr_count')}}`;
  const share = 'b.n / greatest(a.n + b.n, 1)';
  const joined = `{n: a.n + b.n, x: a.x + (b.x - a.x) * ${share}, y: a.y + (b.y - a.y) * ${share}, c: a.c + b.c + (b.x - a.x) * (b.y - a.y) * a.n * ${share}}`;
  const combine = (column: string): string =>
    `list_reduce(list(${column}) FILTER (${column}.n > 0), lambda a, b: ${joined})`;
  const { combined } = state(own, combine);
  const degrees = `(${combined}).n${name.endsWith('_samp') ? ' - 1' : ''}`;
  const variance = `((${combined}).c / nullif(${degrees}, 0))`;
  return name.startsWith('stddev') ? `sqrt(${variance})` : variance;
};

/** The least value whose running weight reaches the share. `merge` provides the running and total weights. */
const percentile: Rule = ({ shares, values }) => {
  const value = values('ranked');
  const at = (share: string): string => `min(${value}) FILTER (${value}_running >= ${share} * ${value}_total)`;
  if (typeof shares === 'string') return at(shares);
  return `CASE WHEN count(${value}) > 0 THEN [${shares.map(at).join(', ')}] END`;
};

export const distinctCountOf = (value: string): string => `count(DISTINCT ${value})`;

const named = (names: string, rule: Rule): [string, Rule][] => names.split(' ').map((name) => [name, rule]);

const rules = new Map<string, Rule>([
  ...named('sum fsum min max bool_and bool_or bit_and bit_or bit_xor', itself),
  ...named('count count_star', count),
  ...named('avg', average),
  ...named('arg_min arg_max arg_min_nulls_last arg_max_nulls_last', extremeRow),
  ...named('var_pop var_samp stddev_pop stddev_samp covar_pop covar_samp', spread),
  ...named('quantile_disc', percentile),
  ...named('first first(ordered)', first),
  ...named('list list(ordered)', list),
  ['list(distinct)', distinctList],
  ['count(distinct)', ({ values }) => distinctCountOf(values('distinct'))],
]);

/** Undefined for an aggregate that needs all of its rows at once. */
export function ruleFor(
  name: string,
  { isDistinct, isOrdered }: { isDistinct: boolean; isOrdered: boolean },
): Rule | undefined {
  return rules.get(`${name}${isDistinct ? '(distinct)' : ''}${isOrdered ? '(ordered)' : ''}`);
}
