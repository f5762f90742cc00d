import { type DuckDBResult, ResultReturnType } from '@duckdb/node-api';
import { BacksightError } from '../../base/errors.js';
import { RowReader, type Weigh } from '../../duckdb/row-reader.js';
import { parquetFormat, quoteText } from '../../duckdb/sql-text.js';
import type { RunMode, Statement } from '../../duckdb/statement.js';
import type { RowSet } from '../../model/result.js';
import type { RowsAs, Views } from '../needs.js';
import { cancelled, explainFailure, explainFileFailure, mayBeAboutFile } from '../query-errors.js';
import type { ConnectionPool } from './connection-pool.js';
import type { PooledConnection } from './pooled-connection.js';
import { resultLimit } from './result-limit.js';

/** One read's statements, on one connection of the engine process. The caller runs one method at a time. */
export class Session {
  readonly #pool: ConnectionPool;
  #pooled: PooledConnection | undefined;
  #stream: AsyncGenerator<RowSet, undefined> | undefined;
  #interrupts: NodeJS.Timeout | undefined;
  /** False after a statement that failed or was not read to its end, since it still holds memory and files. */
  #isClean = false;

  constructor(pool: ConnectionPool) {
    this.#pool = pool;
  }

  async open(views: Views): Promise<void> {
    this.#pooled = await this.#pool.acquire(views);
    await this.setViews(views);
    this.#isClean = true;
  }

  setViews(views: Views): Promise<void> {
    return this.#opened().setViews(views).catch(throwFileFailure);
  }

  async query(statement: Statement, maxMegabytes: number, rowsAs: RowsAs = 'objects'): Promise<RowSet> {
    const batches = this.#batches(statement, resultLimit(maxMegabytes, rowsAs));
    let whole: RowSet = { columns: [], rows: [] };
    for await (const { columns, rows } of batches) {
      whole.rows.push(...rows);
      whole = { columns, rows: whole.rows };
    }
    return whole;
  }

  async cachedQuery(statement: Statement): Promise<RowSet> {
    const { cachedResults } = this.#opened();
    const key = JSON.stringify(statement);
    const result = cachedResults.get(key) ?? (await this.query(statement, 1));

    cachedResults.set(key, result);
    return result;
  }

  /** Starts the statement, and returns its first batch of rows. */
  stream(statement: Statement): Promise<RowSet | undefined> {
    this.#stream = this.#batches(statement);
    return this.nextBatch();
  }

  async nextBatch(): Promise<RowSet | undefined> {
    return (await this.#stream?.next())?.value;
  }

  async saveParquet(statement: Statement, file: string): Promise<number> {
    const text = `${statement.text}\n) TO ${quoteText(file)} (${parquetFormat}, ROW_GROUP_SIZE 16384)`;
    return (await this.#start({ ...statement, text }, 'whole', 'COPY (')).rowsChanged;
  }

  /** Interrupts repeatedly, because DuckDB loses an interrupt that comes just before a statement starts. */
  interrupt(): void {
    this.#interrupts ??= setInterval(() => this.#pooled?.connection.interrupt(), 10);
  }

  async close(): Promise<void> {
    const pooled = this.#pooled;
    // DuckDB frees an unfinished result only when the connection runs another statement.
    if (!this.#isClean) await pooled?.connection.run('SELECT 1').catch(() => {});
    clearInterval(this.#interrupts);
    if (pooled?.isUsable && !this.#interrupts) this.#pool.release(pooled);
    else pooled?.close();
  }

  async *#batches(statement: Statement, weigh?: Weigh): AsyncGenerator<RowSet, undefined> {
    const result = await this.#start(statement, 'stream');
    const reader = new RowReader(result, weigh);
    let empty = true;
    for (let chunk = await result.fetchChunk(); chunk?.rowCount; chunk = await result.fetchChunk()) {
      empty = false;
      yield reader.read(chunk);
      if (this.#interrupts) throw cancelled();
    }
    if (result.returnType === ResultReturnType.INVALID) await this.#throwHiddenFailure(statement);
    this.#isClean = true;
    if (empty) yield { columns: reader.columns, rows: [] };
  }

  /** DuckDB's Node client ends a failed stream as if it were complete. Running it without streaming gives the error. */
  async #throwHiddenFailure(statement: Statement): Promise<never> {
    await this.#start(statement, 'whole', 'EXPLAIN ANALYZE ');
    const message = 'The query failed after its first rows, but not when it was repeated. Try again.';
    throw new BacksightError('query_interrupted', message, { status: 503, retryAfterSeconds: 2 });
  }

  async #start(statement: Statement, mode: RunMode, prefix = ''): Promise<DuckDBResult> {
    if (this.#interrupts) throw cancelled();
    this.#isClean = false;
    try {
      return await this.#opened().run({ ...statement, text: prefix + statement.text }, mode);
    } catch (error) {
      const failure = explainFailure(error, prefix.length);
      if (mayBeAboutFile(failure)) await this.#opened().readViews().catch(throwFileFailure);
      throw failure;
    }
  }

  #opened(): PooledConnection {
    if (!this.#pooled) throw new Error('The session is not open.');
    return this.#pooled;
  }
}

function throwFileFailure(error: unknown): never {
  throw explainFileFailure(error);
}
