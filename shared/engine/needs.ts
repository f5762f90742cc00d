import type { Statement } from '../duckdb/statement.js';
import type { RowSet } from '../model/result.js';

/**
 * A fixed view of the lake in which each needed table is a relation under its own name and holds each item once.
 *
 * Column types: `timestamp` TIMESTAMPTZ (the time zone is UTC), text VARCHAR, integers BIGINT, numbers DOUBLE,
 * `customDimensions` MAP(VARCHAR, VARCHAR), `customMeasurements` MAP(VARCHAR, DOUBLE), `extra` and `details` JSON.
 */
export interface QuerySession {
  /** Whether its statements are split, and so read their files anew, batch by batch. */
  readonly isSplit?: boolean;
  /** The whole result, or an error when it is past the size limit. */
  query(statement: Statement, rowsAs?: RowsAs): Promise<RowSet>;
  /** For a small result that depends on nothing but the files. It is remembered for as long as they stay the same. */
  cachedQuery(statement: Statement): Promise<RowSet>;
  /** The result in batches, without a size limit. The first batch comes even when there are no rows. */
  stream(statement: Statement): AsyncIterable<RowSet>;
  /** Writes the result to a file under the app's work folder, and gives the number of rows. Throws `FileTooLargeError`. */
  saveParquet(statement: Statement, file: string, maxBytes: number): Promise<number>;
}

/** How the caller will send the rows, which decides their size. In an object, each value has its column's name. */
export type RowsAs = 'objects' | 'arrays';

export interface ReadOptions {
  readonly signal?: AbortSignal;
  /** Replaces the time limit of an interactive query. */
  readonly timeoutMs?: number;
  /**
   * Whether statements may be split, which is `never` if left out. Only those that Backsight wrote are in a form that
   * can be. `if needed` splits when the files do not fit the cache, or the work does not fit in memory.
   */
  readonly split?: 'never' | 'if needed' | 'always';
  /** Allows a split read to estimate what it cannot hold exactly, and hears the warning. */
  readonly onEstimate?: ((warning: string) => void) | undefined;
  /** Hears from a read that goes file by file. */
  readonly onProgress?: (progress: { filesDone: number; files: number }) => void;
}

/** The SELECT that presents each table, or each result of a stage. */
export type Views = ReadonlyMap<string, string>;
