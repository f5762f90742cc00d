import { resolve, sep } from 'node:path';
import type { Settings } from '../settings.js';
import { Database } from './database.js';
import { sizeMacros } from './size-macros.js';
import { sparkMacros } from './spark-macros.js';
import { listOf } from './sql-text.js';
import { type Views, Workspace } from './workspace.js';

const IDLE_WORKSPACES = 8;

/** The DuckDB that runs users' statements. It can reach only the given folders, and its settings are locked. */
export class QueryEngine {
  readonly database: Database;
  /** In order of last use. */
  readonly #idle: Workspace[] = [];

  constructor(folder: string, readable: readonly string[], settings: Settings) {
    const allowed = [folder, ...readable].map((path) => resolve(path) + sep);
    this.database = new Database({
      folder,
      config: { memory_limit: `${settings.BACKSIGHT_QUERY_MEMORY_MB}MiB`, allow_community_extensions: 'false' },
      setup: [
        ...sparkMacros,
        ...sizeMacros,
        `SET max_temp_directory_size = '${settings.BACKSIGHT_QUERY_SPILL_MB}MiB'`,
        'SET GLOBAL parquet_metadata_cache = true',
        `SET allowed_directories = ${listOf(allowed)}`,
        "SET allowed_configs = ['errors_as_json']",
        'SET enable_external_access = false',
        'SET lock_configuration = true',
      ],
    });
  }

  /** Lends a workspace with these views, and interrupts whatever runs on it once `signal` fires. */
  async withWorkspace<T>(views: Views, signal: AbortSignal, use: (workspace: Workspace) => Promise<T>): Promise<T> {
    const workspace = this.#takeIdle(views) ?? (await this.#connect());
    let interrupts: NodeJS.Timeout | undefined;
    // DuckDB forgets an interrupt that comes just before a statement starts.
    const interrupt = (): void => {
      interrupts = setInterval(() => workspace.connection.interrupt(), 10);
    };
    signal.addEventListener('abort', interrupt, { once: true });
    try {
      signal.throwIfAborted();
      await workspace.show(views);
      const result = await use(workspace);
      if (this.#idle.push(workspace) > IDLE_WORKSPACES) this.#idle.shift()?.close();
      return result;
    } catch (error) {
      workspace.close();
      throw error;
    } finally {
      signal.removeEventListener('abort', interrupt);
      clearInterval(interrupts);
    }
  }

  close(): void {
    for (const workspace of this.#idle.splice(0)) workspace.close();
    this.database.close();
  }

  /** While there is room, other views get a workspace of their own, so that a dashboard's queries each find theirs. */
  #takeIdle(views: Views): Workspace | undefined {
    const index = this.#idle.findLastIndex((workspace) => workspace.shows(views));
    if (index >= 0) return this.#idle.splice(index, 1)[0];
    return this.#idle.length < IDLE_WORKSPACES ? undefined : this.#idle.shift();
  }

  async #connect(): Promise<Workspace> {
    const connection = await this.database.connect();
    await connection.run('SET errors_as_json = true');
    return new Workspace(connection);
  }
}
