import type { DuckDBConnection } from '@duckdb/node-api';
import { newRowsInOrder } from './new-items.js';
import { partFormat, quoteText } from './sql-text.js';

/**
 * Streams the new items of some segments into one file. `paths` are the segments that `findNewItems` has compared on
 * this connection, in the same order.
 *
 * Each segment is in time order, and the earliest goes first, so a row group spans little time. A true sort would
 * double the work, and DuckDB's sort of wide rows overruns its memory limit.
 */
export async function writePart(connection: DuckDBConnection, paths: readonly string[], file: string): Promise<void> {
  await connection.run(`COPY (FROM ${await newRowsInOrder(connection, paths)}) TO ${quoteText(file)} (${partFormat})`);
}
