import type { Json } from '../base/json.js';
import type { Column } from './tables.js';

export type Row = Record<string, Json>;

/** Rows as the API gives them: every column present, times as canonical text, an integer past 2^53 as text. */
export interface RowSet {
  readonly columns: readonly Column[];
  readonly rows: Row[];
}

export interface Page extends RowSet {
  /** The cursor of the next page. */
  readonly next: string | null;
}

export interface QueryResult extends Page {
  readonly stats: {
    readonly elapsedMs: number;
    readonly engine: 'cosmos' | 'lake' | 'ledger';
    readonly requestCharge: number;
  };
}

/** `started` is a reading of `performance.now()`. */
export function statsSince(
  started: number,
  engine: QueryResult['stats']['engine'],
  requestCharge = 0,
): QueryResult['stats'] {
  return { elapsedMs: Math.round(performance.now() - started), engine, requestCharge };
}

/** A row, and the cursor that continues after it. */
export interface KeyedRow {
  readonly key: string;
  readonly row: Row;
}

export async function takePage(
  columns: readonly Column[],
  from: AsyncIterable<KeyedRow>,
  limit: number,
): Promise<Page> {
  const rows: Row[] = [];
  let lastKey: string | null = null;
  for await (const { key, row } of from) {
    if (rows.length === limit) return { columns, rows, next: lastKey };
    rows.push(row);
    lastKey = key;
  }
  return { columns, rows, next: null };
}
