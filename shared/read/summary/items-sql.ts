/** Pieces of SQL over the relation `items`. */
import type { Metric } from './metrics.js';

/**
 * Describes the relation `items`. Beside the keys it has `weight` and a column for each measured value.
 * With a window, an item belongs to every bin from `bin` to `last_bin`.
 */
export interface ItemsShape {
  /** The columns that tell the rows of the result apart. */
  readonly keys: readonly string[];
  readonly windowed: boolean;
  /** False when every weight is known to be 1. */
  readonly sampled: boolean;
}

export interface Measure {
  readonly metric: Metric;
  /** The column of `items` that is measured. */
  readonly value: string;

  /** Its column in the output. */
  readonly alias: string;
}

export function sameKeys(keys: readonly string[], left: string, right: string): string {
  return keys.map((key) => `${left}.${key} IS NOT DISTINCT FROM ${right}.${key}`).join(' AND ') || 'true';
}

export function perBin({ keys, windowed }: ItemsShape, columns: readonly string[]): string {
  return grouped([...keys, ...(windowed ? ['last_bin'] : []), ...columns], 'items');
}

/** Repeats each row for every bin whose window covers it. */
export function spread({ windowed }: ItemsShape, source: string): string {
  return windowed ? `(SELECT * REPLACE (unnest(range(bin, last_bin + 1)) AS bin) FROM ${source})` : source;
}

export function grouped(columns: readonly string[], source: string): string {
  return `(SELECT ${columns.join(', ')} FROM ${source} GROUP BY ALL)`;
}
