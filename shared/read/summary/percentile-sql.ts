import { grouped, type ItemsShape, type Measure, perBin, sameKeys, spread } from './items-sql.js';
import { percentOf } from './metrics.js';

export function plainPercentiles({ keys }: ItemsShape, value: string, measures: readonly Measure[]): string {
  // DuckDB computes equal aggregates once, so all the percentiles share one pass.
  const all = `quantile_disc(${value}, [${measures.map(({ metric }) => Number(percentOf(metric)) / 100).join(', ')}])`;
  return grouped([...keys, ...measures.map(({ alias }, index) => `${all}[${index + 1}] AS ${alias}`)], 'items');
}

/** The items' weight in each bucket of a value, and any further aggregates. Those without the value have no bucket. */
export function histogramOf(shape: ItemsShape, value: string, aggregates: readonly string[]): string {
  return perBin(shape, [bucketOf(value), 'sum(weight) AS bucket_weight', ...aggregates]);
}

/** The buckets in which the running weight reaches each share, with the weight below them and that of the group. */
export function chosenBuckets(shape: ItemsShape, measures: readonly Measure[], histogram: string): string {
  const { keys } = shape;
  const weights = grouped(
    [...keys, 'bucket', 'sum(bucket_weight) AS weight'],
    `${spread(shape, histogram)} WHERE bucket IS NOT NULL`,
  );
  const perGroup = keys.length > 0 ? `PARTITION BY ${keys.join(', ')}` : '';
  const holdsShare = (measure: Measure): string =>
    `(${reaches('(below + weight)', measure)} AND NOT ${reaches('below', measure)})`;
  return `(
    SELECT *, sum(weight) OVER (${perGroup} ORDER BY bucket) - weight AS below, sum(weight) OVER (${perGroup}) AS total
    FROM ${weights} QUALIFY ${measures.map(holdsShare).join(' OR ')})`;
}

/** Exact, without sorting all items: a second pass takes only the values in the chosen buckets. */
export function weightedPercentiles(
  shape: ItemsShape,
  value: string,
  measures: readonly Measure[],
  chosen: string,
): string {
  const { keys } = shape;
  const place = [...keys, 'bucket'];
  const inBucket = `item.bucket = chosen.bucket AND ${sameKeys(keys, 'item', 'chosen')}`;
  // The second pass is told only which buckets, so that a split plan can use it again while they stay the same.
  const items = `${spread(shape, `(SELECT *, ${bucketOf(value)} FROM items)`)} item
    SEMI JOIN (SELECT ${place.join(', ')} FROM ${chosen}) chosen ON ${inBucket}`;
  const candidates = grouped([...place, value, 'sum(weight) AS weight'], items);
  const running = `below + sum(item.weight) OVER (PARTITION BY ${place.map((key) => `item.${key}`).join(', ')} ORDER BY ${value})`;
  return grouped(
    [...keys, ...measures.map((each) => `min(${value}) FILTER (${reaches('running', each)}) AS ${each.alias}`)],
    `(SELECT item.*, total, ${running} AS running FROM ${candidates} item JOIN ${chosen} chosen ON ${inBucket})`,
  );
}

function reaches(running: string, { metric }: Measure): string {
  return `100 * ${running} >= ${percentOf(metric)} * total`;
}

/** Buckets are about 3% wide. `asinh` is a logarithm that also takes zero and negative values, and stays below 711. */
function bucketOf(value: string): string {
  return `(asinh(${value}) * 32)::SMALLINT AS bucket`;
}
