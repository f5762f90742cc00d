/** Keeps the rows of a statement in the cache as Parquet, and reads them back with the types that they had. */
import { randomUUID } from 'node:crypto';
import { stat } from 'node:fs/promises';
import pLimit, { type LimitFunction } from 'p-limit';
import { listOf, quoteName } from '../../duckdb/sql-text.js';
import type { Statement } from '../../duckdb/statement.js';
import type { CacheEntry, Pins } from '../../store/cache/disk-cache.js';
import type { QuerySession } from '../needs.js';

/** With DuckDB's own name of the type. */
export type TypedColumns = readonly { readonly name: string; readonly type: string }[];

export interface KeptRows {
  readonly entry: CacheEntry;
  readonly columns: TypedColumns;
  readonly rows: number;
  /** Set when the rows are estimates. */
  readonly warning?: string | undefined;
}

const contents = new WeakMap<CacheEntry, KeptRows>();
const writers = new WeakMap<CacheEntry, LimitFunction>();

/** The rows that an earlier query has kept in an entry. */
export function keptIn(entry: CacheEntry): KeptRows | undefined {
  return contents.get(entry);
}

export function bytesOf(files: readonly KeptRows[]): number {
  return files.reduce((sum, { entry }) => sum + entry.bytes, 0);
}

/** Without a key, the entry is of no use to a later query, and goes when this one lets go of it. */
export function pinRows(pins: Pins, key: string | undefined): CacheEntry {
  const entry = pins.pin(key ?? randomUUID());
  if (key === undefined) entry.isTemporary = true;
  return entry;
}

export async function columnsOf(session: QuerySession, statement: Statement): Promise<TypedColumns> {
  const { rows } = await session.query({ ...statement, text: `DESCRIBE FROM (${statement.text})` });
  return rows.map((row) => ({ name: String(row.column_name), type: String(row.column_type) }));
}

export function keepRows(
  { session, pins, mostBytes }: { session: QuerySession; pins: Pins; mostBytes: number },
  statement: Statement,
  target: Omit<KeptRows, 'rows'>,
): Promise<KeptRows> {
  const { entry, columns } = target;
  const inTurn = writers.get(entry) ?? pLimit(1);
  writers.set(entry, inTurn);
  // Of two queries that want the same rows at once, the second finds them there.
  return inTurn(async () => {
    const known = keptIn(entry);
    if (known) return known;
    // DuckDB would write a HUGEINT, which a sum of integers is, as a DOUBLE.
    const stored = columns.map(({ name, type }) => ({ name, type: type.replace(/\bHUGEINT\b/g, 'DECIMAL(38, 0)') }));
    const text = `SELECT ${castsTo(stored)} FROM (${statement.text})`;
    const kept = { ...target, rows: await session.saveParquet({ ...statement, text }, entry.path, mostBytes) };
    pins.grow(entry, (await stat(entry.path)).size);
    contents.set(entry, kept);
    return kept;
  });
}

/** The SELECT that presents kept rows, in the order of their files. */
export function selectKept(columns: TypedColumns, files: readonly KeptRows[]): string {
  if (files.length === 0) {
    return `SELECT ${columns.map(({ name, type }) => `NULL::${type} AS ${quoteName(name)}`).join(', ')} LIMIT 0`;
  }
  const paths = listOf(files.map(({ entry }) => entry.path));
  return `SELECT ${castsTo(columns)} FROM read_parquet(${paths}, hive_partitioning = false)`;
}

function castsTo(columns: TypedColumns): string {
  return columns.map(({ name, type }) => `${quoteName(name)}::${type} AS ${quoteName(name)}`).join(', ');
}
