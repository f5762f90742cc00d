import { quoteName } from '../../duckdb/sql-text.js';
import type { Statement } from '../../duckdb/statement.js';
import { PARTIALS, type Stage } from '../../split/plan.js';
import { type CacheEntry, cacheBusy } from '../../store/cache/disk-cache.js';
import { FileTooLargeError } from '../process/engine-process.js';
import type { SplitContext } from './context.js';
import { bytesOf, columnsOf, type KeptRows, keepRows, pinRows, selectKept, type TypedColumns } from './kept-rows.js';

/** DuckDB opens so many files in a fraction of a second. */
const MOST_FILES = 1000;

/** The keys whose hash leaves `index` when it is divided by `count`. */
export interface KeyShare {
  readonly index: number;
  readonly count: number;
}

/** The partial rows are too many, but those of a smaller share of the keys would not be. */
export class TooManyKeysError extends Error {}

/** A stage's partial rows so far. They are combined whenever they have grown, so they take room like the answer does. */
export class Partials {
  readonly #context: SplitContext;
  readonly #stage: Stage;
  readonly #params: Statement['params'];
  readonly #columns: TypedColumns;
  readonly #share: KeyShare;
  #files: KeptRows[] = [];
  #combinedRows = 0;
  #estimate: Stage['estimate'];

  constructor(
    context: SplitContext,
    { stage, params }: { stage: Stage; params: Statement['params'] },
    columns: TypedColumns,
    share: KeyShare,
  ) {
    this.#context = context;
    this.#stage = stage;
    this.#params = params;
    this.#columns = columns;
    this.#share = share;
  }

  get files(): readonly KeptRows[] {
    return this.#files;
  }

  /** Takes over the pin of the file. Throws `TooManyKeysError`, or `FileTooLargeError` if nothing would help. */
  async add(file: KeptRows): Promise<void> {
    const { pins, cache, mostBytes, mostCacheBytes, mostRows } = this.#context;
    if (file.rows === 0) return pins.unpin(file.entry);
    this.#files.push(file);
    const hasGrown = this.#rows > this.#combinedRows + mostRows || this.#files.length > MOST_FILES;
    if (this.#stage.combine && (hasGrown || bytesOf(this.#files) > mostBytes)) await this.#shrink(this.#stage.combine);
    if (bytesOf(this.#files) > mostBytes) throw new FileTooLargeError();
    if (cache.bytes > mostCacheBytes) throw cacheBusy();
  }

  /** Keeps the result in `entry`, and lets go of the partial rows. */
  async merge(exact: string, entry: CacheEntry): Promise<KeptRows> {
    const statement = await this.#over(this.#estimate?.merge ?? exact);
    const columns = await columnsOf(this.#context.session, statement);
    const result = await keepRows(this.#context, statement, { entry, columns, warning: this.#estimate?.warning });
    this.#replaceFiles([]);
    return result;
  }

  get #rows(): number {
    return this.#files.reduce((sum, { rows }) => sum + rows, 0);
  }

  async #shrink(exact: string): Promise<void> {
    const { estimate, isRepeatable } = this.#stage;
    await this.#combine(this.#estimate?.combine ?? exact);
    if (estimate && !this.#estimate && this.#isCrowded()) {
      this.#estimate = estimate;
      await this.#combine(estimate.combine);
    }
    // A row that depends on chance could fall to another key in each pass.
    if (isRepeatable && this.#isCrowded() && (await this.#areKeysMany())) throw new TooManyKeysError();
  }

  #isCrowded(): boolean {
    return this.#rows > 2 * this.#context.mostRows || bytesOf(this.#files) > this.#context.mostBytes / 2;
  }

  async #areKeysMany(): Promise<boolean> {
    if (this.#stage.keys.length === 0) return false;
    const text = `SELECT max(size) AS largest FROM (SELECT count(*) AS size FROM ${PARTIALS} GROUP BY ${this.#keyList})`;
    const { rows } = await this.#context.session.query(await this.#over(text));
    return Number(rows[0]?.largest) < this.#rows / 4;
  }

  get #keyList(): string {
    return this.#stage.keys.map(quoteName).join(', ');
  }

  async #combine(text: string): Promise<void> {
    const { pins, mostBytes } = this.#context;
    const target = { entry: pinRows(pins, undefined), columns: this.#columns };
    // The files pass their limit by one batch before they are combined, and may not shrink.
    const context = { ...this.#context, mostBytes: 2 * mostBytes };
    this.#replaceFiles([await keepRows(context, await this.#over(text), target)]);
    this.#combinedRows = this.#rows;
  }

  async #over(text: string): Promise<Statement> {
    const { index, count } = this.#share;
    const all = selectKept(this.#columns, this.#files);
    const rows = count > 1 ? `FROM (${all}) WHERE hash(${this.#keyList}) % ${count} = ${index}` : all;
    await this.#context.session.setViews(new Map([[PARTIALS, rows]]));
    return { text, params: this.#params };
  }

  #replaceFiles(files: KeptRows[]): void {
    for (const { entry } of this.#files) this.#context.pins.unpin(entry);
    this.#files = files;
  }
}
