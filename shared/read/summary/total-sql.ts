/** The measures that can be computed for subsets of the items and then combined: counts, sums, means and extremes. */
import type { Measure } from './items-sql.js';

/** An aggregate over items, and the function that combines its results for several subsets. */
interface Term {
  readonly name: string;
  readonly aggregate: string;
  readonly join: string;
}

/** The value of its one term or, for a mean, the first term divided by the second. */
interface Total {
  readonly alias: string;
  readonly terms: readonly Term[];
}

export interface TotalColumns {
  /** Over `items`, in one step. */
  readonly direct: readonly string[];
  /** In two steps: `partial` over `items`, and `joined` over that. */
  readonly partial: readonly string[];
  readonly joined: readonly string[];
}

/** A placeholder for a summary with no such measure, since a query without an aggregate would not group its rows. */
const anyTotal: Total = { alias: 'stored', terms: [{ name: 'stored', aggregate: 'count(*)', join: 'sum' }] };

export function totalColumns(measures: readonly Measure[]): TotalColumns {
  const totals = measures.length > 0 ? measures.map(totalOf) : [anyTotal];
  const columns = (sqlOf: (term: Term) => string): string[] =>
    totals.map(({ alias, terms }) => `${terms.map(sqlOf).join(' / ')} AS ${alias}`);
  return {
    direct: columns(({ aggregate }) => aggregate),
    partial: totals.flatMap(({ terms }) => terms.map(({ aggregate, name }) => `${aggregate} AS ${name}`)),
    joined: columns(({ join, name }) => `${join}(${name})`),
  };
}

/** `fsum` compensates for rounding, so the order in which files are read hardly shows in the last digits. */
function totalOf({ metric, value, alias }: Measure): Total {
  const term = (aggregate: string, join: string, name = alias): Term => ({ name, aggregate, join });
  const weightedSum = term(`fsum(${value}::DOUBLE * weight)`, 'fsum');
  switch (metric.kind) {
    case 'count':
      return { alias, terms: [term('sum(weight)', 'sum')] };
    case 'rows':
      return { alias, terms: [term('count(*)', 'sum')] };
    case 'sum':
      return { alias, terms: [weightedSum] };
    case 'avg': {
      const weight = `CASE WHEN ${value} IS NOT NULL THEN weight END`;
      return { alias, terms: [weightedSum, term(`sum(${weight})`, 'sum', `${alias}_weight`)] };
    }
    default:
      return { alias, terms: [term(`${metric.kind}(${value})`, metric.kind)] };
  }
}
