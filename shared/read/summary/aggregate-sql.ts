import { grouped, type ItemsShape, type Measure, perBin, spread } from './items-sql.js';
import { percentOf } from './metrics.js';
import { chosenBuckets, histogramOf, plainPercentiles, weightedPercentiles } from './percentile-sql.js';
import { totalColumns } from './total-sql.js';

/** Queries over `items`. Each gives the group keys and some of the measures. */
export interface Aggregates {
  /** For the WITH clause: what the queries share. */
  readonly definitions: readonly string[];
  /** The query that has a row for every group. */
  readonly totals: string;
  readonly others: readonly string[];
}

export function aggregateQueries(shape: ItemsShape, measures: readonly Measure[]): Aggregates {
  const distinct = measures.filter(({ metric }) => metric.kind === 'dcount');
  const percentiles = measures.filter(({ metric }) => percentOf(metric));
  const simple = measures.filter((measure) => !distinct.includes(measure) && !percentiles.includes(measure));
  const values = [...new Set(percentiles.map(({ value }) => value))];
  const percentilesOf = (value: string): Measure[] => percentiles.filter((measure) => measure.value === value);
  const counts = distinct.map((measure) => distinctCount(shape, measure));
  const { direct, partial, joined } = totalColumns(simple);
  const totalsOver = (partials: string): string => grouped([...shape.keys, ...joined], spread(shape, partials));

  const [firstValue] = values;
  if (firstValue === undefined || !(shape.sampled || shape.windowed)) {
    return {
      definitions: [],
      // Each bin is summed once, and a window then adds up its bins.
      totals: shape.windowed ? totalsOver(perBin(shape, partial)) : grouped([...shape.keys, ...direct], 'items'),
      others: [...counts, ...values.map((value) => plainPercentiles(shape, value, percentilesOf(value)))],
    };
  }
  // The totals come from the first histogram, which saves a scan.
  const histogramFor = (value: string): string => (value === firstValue ? 'histogram' : histogramOf(shape, value, []));
  return {
    definitions: [
      `histogram AS MATERIALIZED ${histogramOf(shape, firstValue, partial)}`,
      ...values.map(
        (value) =>
          `${value}_buckets AS MATERIALIZED ${chosenBuckets(shape, percentilesOf(value), histogramFor(value))}`,
      ),
    ],
    totals: totalsOver('histogram'),
    others: [
      ...counts,
      ...values.map((value) => weightedPercentiles(shape, value, percentilesOf(value), `${value}_buckets`)),
    ],
  };
}

function distinctCount(shape: ItemsShape, { value, alias }: Measure): string {
  const values = shape.windowed ? spread(shape, perBin(shape, [value])) : 'items';
  return grouped([...shape.keys, `count(DISTINCT ${value}) AS ${alias}`], values);
}
