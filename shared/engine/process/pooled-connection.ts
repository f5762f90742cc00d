import type { DuckDBConnection, DuckDBPreparedStatement, DuckDBResult } from '@duckdb/node-api';
import { LRUCache } from 'lru-cache';
import { quoteName } from '../../duckdb/sql-text.js';
import type { Statement } from '../../duckdb/statement.js';
import { type RunMode, runPrepared } from '../../duckdb/statement.js';
import type { RowSet } from '../../model/result.js';
import type { Views } from '../needs.js';

/** A connection with its views and its last statements, which a later query often needs again. */
export class PooledConnection {
  readonly connection: DuckDBConnection;
  /** The results of `cachedQuery` over these views. */
  readonly cachedResults = new LRUCache<string, RowSet>({ max: 100 });
  /** False after `setViews` has failed, since it is then unknown which views the connection has. */
  isUsable = true;
  #views: Views = new Map();
  /** DuckDB plans a statement over files anew for every run, so preparing it each time would plan it twice. */
  readonly #prepared = new LRUCache<string, DuckDBPreparedStatement>({ max: 4, dispose: (each) => each.destroySync() });

  constructor(connection: DuckDBConnection) {
    this.connection = connection;
  }

  hasViews(views: Views): boolean {
    return views.size === this.#views.size && [...views].every(([table, select]) => this.#views.get(table) === select);
  }

  /** Replaces the connection's views. Only those that differ are created again. */
  async setViews(views: Views): Promise<void> {
    if (this.hasViews(views)) return;
    this.#prepared.clear();
    this.cachedResults.clear();
    const dropped = [...this.#views.keys()].filter((table) => !views.has(table));
    const changed = [...views].filter(([table, select]) => this.#views.get(table) !== select);
    const statements = [
      ...dropped.map((table) => `DROP VIEW ${quoteName(table)}`),
      ...changed.map(([table, select]) => `CREATE OR REPLACE TEMP VIEW ${quoteName(table)} AS ${select}`),
    ];
    this.isUsable = false;
    await this.connection.run(statements.join(';'));
    this.isUsable = true;
    this.#views = views;
  }

  /** Reads every value of the views, and so fails if one of their files is damaged. */
  async readViews(): Promise<void> {
    for (const table of this.#views.keys())
      await this.connection.run(`SELECT max(hash(COLUMNS(*))) FROM ${quoteName(table)}`);
  }

  /** Like `runStatement`, but reuses prepared statements. */
  async run({ text, params }: Statement, mode: RunMode): Promise<DuckDBResult> {
    const prepared = this.#prepared.get(text) ?? (await this.connection.prepare(text));
    this.#prepared.set(text, prepared);
    return runPrepared(prepared, params, mode);
  }

  close(): void {
    this.#prepared.clear();
    this.connection.closeSync();
  }
}
