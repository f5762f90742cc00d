import { resolve, sep } from 'node:path';
import { Database } from '../../duckdb/database.js';
import { listOf } from '../../duckdb/sql-text.js';
import { macros } from '../macros.js';
import type { Views } from '../needs.js';
import type { EngineOptions } from './messages.js';
import { PooledConnection } from './pooled-connection.js';

const IDLE_CONNECTIONS = 8;

/** The DuckDB that runs users' statements. It can reach only the given folders, and its settings are locked. */
export class ConnectionPool {
  readonly #database: Database;
  /** In order of last use. */
  readonly #idle: PooledConnection[] = [];

  constructor({ folder, readable, memoryMegabytes, spillMegabytes }: EngineOptions) {
    const allowed = [folder, ...readable].map((path) => resolve(path) + sep);
    this.#database = new Database({
      folder,
      config: { memory_limit: `${memoryMegabytes}MiB`, allow_community_extensions: 'false' },
      setup: [
        ...macros,
        `SET max_temp_directory_size = '${spillMegabytes}MiB'`,
        'SET GLOBAL parquet_metadata_cache = true',
        `SET allowed_directories = ${listOf(allowed)}`,
        "SET allowed_configs = ['errors_as_json']",
        'SET enable_external_access = false',
        'SET lock_configuration = true',
      ],
    });
  }

  /** Prefers a connection that already has these views, so that a dashboard's queries reuse their prepared statements. */
  async acquire(views: Views): Promise<PooledConnection> {
    const index = this.#idle.findLastIndex((pooled) => pooled.hasViews(views));
    if (index >= 0) return this.#idle.splice(index, 1)[0] as PooledConnection;
    if (this.#idle.length >= IDLE_CONNECTIONS) return this.#idle.shift() as PooledConnection;
    const connection = await this.#database.connect();
    await connection.run('SET errors_as_json = true');
    return new PooledConnection(connection);
  }

  release(pooled: PooledConnection): void {
    this.#idle.push(pooled);
    if (this.#idle.length > IDLE_CONNECTIONS) this.#idle.shift()?.close();
  }
}
