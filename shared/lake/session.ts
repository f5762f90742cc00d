import { rename } from 'node:fs/promises';
import { type DuckDBResult, ResultReturnType } from '@duckdb/node-api';
import type { RowSet } from '../query/result.js';
import { BacksightError } from '../support/errors.js';
import type { TableName } from '../telemetry/tables.js';
import type { Database } from './database.js';
import { explainFailure, resultTooLarge } from './query-errors.js';
import type { LakeSession, Statement } from './reader.js';
import { RowReader } from './row-reader.js';
import type { RunMode } from './run-statement.js';
import { MEGABYTE } from './settings.js';
import { parquetFormat, quoteName, quoteText } from './sql-text.js';
import type { Workspace } from './workspace.js';

export interface SessionOptions {
  readonly database: Database;
  readonly workspace: Workspace;
  readonly signal: AbortSignal;
  readonly resultMegabytes: number;
}

/** Runs statements on one connection whose views are in place. This module loads DuckDB. */
export class Session implements LakeSession {
  readonly #options: SessionOptions;
  /** A connection has one open result: starting a statement would end the one before it. */
  #turn: Promise<void> = Promise.resolve();
  #openResults = 0;

  constructor(options: SessionOptions) {
    this.#options = options;
  }

  query(statement: Statement): Promise<RowSet> {
    return this.#inTurn(async () => {
      const { resultMegabytes } = this.#options;
      let room = resultMegabytes * MEGABYTE;
      const batches = this.#batches(statement, (bytes) => {
        room -= bytes;
        if (room < 0) throw resultTooLarge(resultMegabytes);
      });
      let whole: RowSet = { columns: [], rows: [] };
      for await (const { columns, rows } of batches) {
        whole.rows.push(...rows);
        whole = { columns, rows: whole.rows };
      }
      return whole;
    });
  }

  async hasRow(table: TableName, condition: string): Promise<boolean> {
    const { facts } = this.#options.workspace;
    const text = `SELECT 1 FROM ${quoteName(table)} WHERE ${condition} LIMIT 1`;
    const hasRow = facts.get(text) ?? (await this.query({ text })).rows.length > 0;
    facts.set(text, hasRow);
    return hasRow;
  }

  stream(statement: Statement): AsyncIterable<RowSet> {
    return this.#batches(statement);
  }

  saveParquet(statement: Statement, file: string): Promise<number> {
    return this.#inTurn(() =>
      this.#options.database.withScratchPath(async (scratch) => {
        const text = `${statement.text}\n) TO ${quoteText(scratch)} (${parquetFormat}, ROW_GROUP_SIZE 16384)`;
        const { rowsChanged } = await this.#start({ ...statement, text }, 'whole', 'COPY (');
        await rename(scratch, file);
        return rowsChanged;
      }),
    );
  }

  /** Ends a result that was not read to its end, which would otherwise keep its memory and files. */
  async finish(): Promise<void> {
    await this.#turn;
    if (this.#openResults > 0) await this.#options.workspace.connection.run('SELECT 1');
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#turn.then(work);
    const ignore = (): void => {};
    this.#turn = result.then(ignore, ignore);
    return result;
  }

  async *#batches(statement: Statement, weigh?: (bytes: number) => void): AsyncGenerator<RowSet> {
    const result = await this.#start(statement, 'stream');
    this.#openResults++;
    const reader = new RowReader(result, weigh);
    let empty = true;
    for (let chunk = await result.fetchChunk(); chunk?.rowCount; chunk = await result.fetchChunk()) {
      empty = false;
      yield reader.read(chunk);
      this.#options.signal.throwIfAborted();
    }
    this.#openResults--;
    if (result.returnType === ResultReturnType.INVALID) await this.#throwHiddenFailure(statement);
    if (empty) yield { columns: reader.columns, rows: [] };
  }

  /** DuckDB's Node client ends a stream that failed as if it were complete. Running it again, whole, gives the cause. */
  async #throwHiddenFailure(statement: Statement): Promise<never> {
    await this.#start(statement, 'whole', 'EXPLAIN ANALYZE ');
    const message = 'The query failed after its first rows, but not when it was repeated. Try again.';
    throw new BacksightError('query_interrupted', message, { status: 503, retryAfterSeconds: 2 });
  }

  async #start(statement: Statement, mode: RunMode, prefix = ''): Promise<DuckDBResult> {
    const { workspace, signal } = this.#options;
    signal.throwIfAborted();
    try {
      return await workspace.run({ ...statement, text: prefix + statement.text }, mode);
    } catch (error) {
      throw explainFailure(error, prefix.length);
    }
  }
}
