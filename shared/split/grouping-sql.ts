/**
 * The statements of a grouping. Its partial rows are of two kinds. One row for each key has the states, such as sums.
 * Where an aggregate needs the values themselves, further rows have one value each, with its `weight`. Each kind has
 * null in the columns of the others, which all aggregates ignore.
 */
import { distinctCountOf } from './aggregates.js';
import type { Grouping } from './grouping.js';
import { PARTIALS, type Stage } from './plan.js';

/** Of so many values with the smallest hashes, the greatest hash tells their number to within 0.8%, as in Kusto. */
const KEPT_DISTINCT = 16_384;
/** The slices into which an estimate cuts a group's sorted values. They are finest at both ends, as in a t-digest. */
const SLICES = 1024;

const ESTIMATED =
  'There were too many values to hold, so dcount() and percentiles are estimates, as in Kusto. They are within about 1%.';

export function groupingStatements(
  grouping: Grouping,
  rows: string,
  mayEstimate: boolean,
): Pick<Stage, 'partial' | 'combine' | 'merge' | 'keys' | 'estimate'> {
  const { keys, values, results } = grouping;
  const combine = combineSql(grouping);
  const stage = { keys, partial: partialSql(grouping, rows), combine, merge: mergeSql(grouping, PARTIALS) };
  if (!mayEstimate || values.size === 0) return stage;

  const thinned = thinnedSql(grouping, combine);
  const estimates = new Map([...values.keys()].map((value) => [distinctCountOf(value), estimatedCountOf(value)]));
  const estimated = new Map([...results].map(([name, sql]) => [name, estimates.get(sql) ?? sql]));
  const merge = mergeSql({ ...grouping, results: estimated }, `(${thinned})`);
  return { ...stage, estimate: { combine: thinned, merge, warning: ESTIMATED } };
}

function partialSql({ keys, values, states }: Grouping, rows: string): string {
  if (values.size === 0) {
    const list = [...keys, ...states.map(({ partial, column }) => `${partial} AS ${column}`)];
    return grouped(list, `(${rows})`, keys);
  }
  const names = [...values.keys()];
  const isStateRow = names.map((value) => `grouping(${value}) = 1`).join(' AND ');
  const list = states.map(({ partial, column }) => `CASE WHEN ${isStateRow} THEN ${partial} END AS ${column}`);
  const sets = [keys, ...names.map((value) => [...keys, value])].map((set) => `(${set.join(', ')})`);
  // The rows of any one value already hold every key.
  const needed = states.length > 0 ? sets : sets.slice(1);
  return grouped([...keys, ...names, 'count(*) AS weight', ...list], `(${rows})`, [
    `GROUPING SETS (${needed.join(', ')})`,
  ]);
}

function combineSql({ keys, values, states }: Grouping): string {
  const weight = values.size > 0 ? ['sum(weight)::BIGINT AS weight'] : [];
  const groups = [...keys, ...values.keys()];
  return grouped(
    [...groups, ...weight, ...states.map((each) => `${each.combined} AS ${each.column}`)],
    PARTIALS,
    groups,
  );
}

function mergeSql({ keys, values, results, outputs }: Grouping, partials: string): string {
  const ranked = [...values].filter(([, use]) => use === 'ranked').flatMap(([value]) => weightsOf(value, keys));
  const rows = ranked.length > 0 ? `(SELECT *, ${ranked.join(', ')} FROM ${partials})` : partials;
  const list = [...keys, ...[...results].map(([name, sql]) => `${sql} AS ${name}`)];
  return `SELECT ${outputs.join(', ')}\nFROM (${grouped(list, rows, keys)})`;
}

/** The weight of a group's rows up to and with each value, and of all that have one. */
function weightsOf(value: string, keys: readonly string[]): string[] {
  const weight = `sum(CASE WHEN ${value} IS NOT NULL THEN weight END)`;
  return [
    `(${weight} OVER (${partitionBy(keys)} ORDER BY ${value}))::BIGINT AS ${value}_running`,
    `(${weight} OVER (${partitionBy(keys)}))::BIGINT AS ${value}_total`,
  ];
}

/** As `combine`, but it keeps only a bounded number of values for each key. */
function thinnedSql({ keys, values }: Grouping, combine: string): string {
  const hasNoValue = [...values.keys()].map((value) => `${value} IS NULL`).join(' AND ');
  const kept = [...values].map(([value, use]) => {
    const own = `FROM combined WHERE ${value} IS NOT NULL`;
    if (use === 'distinct') {
      const place = `row_number() OVER (${partitionBy(keys)} ORDER BY hash(${value}))`;
      return `SELECT ${[...keys, value, 'weight'].join(', ')} ${own} QUALIFY ${place} <= ${KEPT_DISTINCT}`;
    }
    const middle = `(${value}_running - weight / 2) / ${value}_total`;
    const slice = `floor(asin(2 * ${middle} - 1) * ${SLICES} / pi())`;
    // A slice is stood for by its middle value, so that thinning again and again drifts neither up nor down.
    const list = [...keys, `quantile_disc(${value}, 0.5) AS ${value}`, 'sum(weight)::BIGINT AS weight'];
    return grouped(list, `(SELECT *, ${weightsOf(value, keys).join(', ')} ${own})`, [...keys, slice]);
  });
  return [`WITH combined AS (${combine})\nFROM combined WHERE ${hasNoValue}`, ...kept].join('\nUNION ALL BY NAME ');
}

function estimatedCountOf(value: string): string {
  const share = `max(hash(${value})) FILTER (${value} IS NOT NULL) / 2 ** 64`;
  const estimate = `(${KEPT_DISTINCT - 1} / (${share}))::BIGINT`;
  return `CASE WHEN count(${value}) < ${KEPT_DISTINCT} THEN count(${value}) ELSE ${estimate} END`;
}

function partitionBy(keys: readonly string[]): string {
  return keys.length > 0 ? `PARTITION BY ${keys.join(', ')}` : '';
}

function grouped(list: readonly string[], source: string, groups: readonly string[]): string {
  return `SELECT ${list.join(', ')}\nFROM ${source}${groups.length > 0 ? `\nGROUP BY ${groups.join(', ')}` : ''}`;
}
