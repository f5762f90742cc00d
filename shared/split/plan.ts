/**
 * A query, split so that no step needs all of a table at once. It is plain data, which the engine and Spark both run.
 *
 *     files ──> partial, for each batch ──> combine, at will ──> merge ──> the stage's result ──> later stages
 */
import type { SqlValue } from '../duckdb/statement.js';
import type { TableNeed } from '../model/table-need.js';

/** The relation that `combine` and `merge` read: rows of `partial`, with the same column types. */
export const PARTIALS = 'partials';

/** The parameter that holds a whole number of the batch's own, which rises with the time of its rows. */
export const BATCH_PARAMETER = 'batch';

export interface SplitPlan {
  /** In order: each reads only those before it. The last one gives the query's rows, in their order. */
  readonly stages: readonly Stage[];
  /** The values of the `$name` parameters in all statements, except for the batch's number. */
  readonly params: Readonly<Record<string, SqlValue>>;
  /** The `CREATE MACRO` statements that the others rely on. */
  readonly macros: readonly string[];
}

export interface Stage {
  /** Later statements read its result under this name. */
  readonly name: string;
  /** What it does with its rows, for people. */
  readonly kind: 'aggregate' | 'limit' | 'first rows' | 'rows' | 'join side' | 'once';
  /** Of a stage that keeps every row: the later step that needs them all at once, in a user's words. */
  readonly blocker?: string;

  /**
   * The tables whose rows come in batches. A batch may hold any of the rows of one table, and the others are then
   * empty. With neither `reads` nor `source`, `partial` runs once and its rows are the result.
   */
  readonly reads: readonly TableNeed[];
  /** An earlier stage whose rows come in batches, as those of a table do. Only a plan for a cluster has one. */
  readonly source?: string;
  /** The earlier stages that `partial` reads whole. */
  readonly inputs: readonly string[];

  readonly partial: string;
  /** Turns partial rows into fewer that stand for the same. It is right for any subset of them. */
  readonly combine?: string;
  /** Turns partial rows into the result. Left out, they are the result. */
  readonly merge?: string;
  /** Columns of the partial rows. `merge` can run apart on sets that hold whole keys; without keys it runs once. */
  readonly keys: readonly string[];

  /** Replaces `combine` and `merge` from the moment that the partial rows grow too many. */
  readonly estimate?: { readonly combine: string; readonly merge: string; readonly warning: string };
  /** So many partial rows are enough, if the batches come in this order of time. With `any`, any rows will do. */
  readonly enough?: { readonly rows: number; readonly order: 'any' | 'oldest' | 'newest' };
  /**
   * The parameters that hold a time and serve only as `timestamp >= $name` or `timestamp < $name`. All the values that
   * lie before a batch give the same partial rows, and so do all after it.
   */
  readonly timeLimits: readonly string[];
  /** Whether `partial` gives the same rows each time, so that they can be kept. */
  readonly isRepeatable: boolean;
}
