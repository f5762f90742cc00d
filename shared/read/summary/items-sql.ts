/** Pieces of SQL over the relation `items`. */
import type { Metric } from './metrics.js';

/**
 * Describes the relation `items`. Beside the keys it has `weight` and a column for each measured value.
 * With a window, an item belongs to every bin from `bin` to `last_bin`.
 */
export interface ItemsShape {
  /** The columns that tell the rows of the result apart. */
  readonly keys: readonly string[];
  /** With a window: the numbers of the result's first and last bins. */
  readonly windowed?: { readonly first: number; readonly last: number };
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
  if (!windowed) return source;
  const bins = `range(greatest(bin, ${windowed.first}), least(last_bin, ${windowed.last}) + 1)`;
  return `(SELECT * REPLACE (unnest(${bins}) AS bin) FROM ${source})`;
}

export function grouped(columns: readonly string[], source: string): string {
  return `(SELECT ${columns.join(', ')} FROM ${source} GROUP BY ALL)`;
}
