import type { Statement } from '../../duckdb/statement.js';
import { PARTIALS, type Stage } from '../../split/plan.js';
import { type CacheEntry, cacheBusy } from '../../store/cache/disk-cache.js';
import { FileTooLargeError } from '../process/engine-process.js';
import type { SplitContext } from './context.js';
import { columnsOf, type KeptRows, keepRows, pinRows, selectKept, type TypedColumns } from './kept-rows.js';

/** DuckDB opens so many files in a fraction of a second. */
const MOST_FILES = 1000;

/** A stage's partial rows so far. They are combined whenever they have grown, so they take room like the answer does. */
export class Partials {
  readonly #context: SplitContext;
  readonly #stage: Stage;
  readonly #params: Statement['params'];
  readonly #columns: TypedColumns;
  #files: KeptRows[] = [];
  #combinedRows = 0;
  #estimate: Stage['estimate'];

  constructor(context: SplitContext, stage: Stage, params: Statement['params'], columns: TypedColumns) {
    this.#context = context;
    this.#stage = stage;
    this.#params = params;
    this.#columns = columns;
  }

  get files(): readonly KeptRows[] {
    return this.#files;
  }

  /** Takes over the pin of the file. Throws `FileTooLargeError` when the rows are too many even so. */
  async add(file: KeptRows): Promise<void> {
    const { pins, cache, mostBytes, mostRows } = this.#context;
    if (file.rows === 0) return pins.unpin(file.entry);
    this.#files.push(file);
    // Waiting until the rows have doubled keeps the work linear when combining removes few of them.
    const hasGrown = this.#rows > Math.max(mostRows, 2 * this.#combinedRows);
    if (hasGrown || this.#bytes > mostBytes || this.#files.length > MOST_FILES) await this.#combine();
    if (this.#bytes > mostBytes) throw new FileTooLargeError();
    if (cache.bytes > cache.capacity + mostBytes) throw cacheBusy();
  }

  /** Keeps the stage's result in `entry`, and lets go of the partial rows. */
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

  get #bytes(): number {
    return this.#files.reduce((sum, { entry }) => sum + entry.bytes, 0);
  }

  async #combine(): Promise<void> {
    const { pins, mostBytes, mostRows } = this.#context;
    const text = this.#estimate?.combine ?? this.#stage.combine;
    if (text === undefined) return;
    const target = { entry: pinRows(pins, undefined), columns: this.#columns };
    // The rows that are about to become an estimate may pass the limit for a moment.
    const context = { ...this.#context, mostBytes: 2 * mostBytes };
    this.#replaceFiles([await keepRows(context, await this.#over(text), target)]);
    this.#combinedRows = this.#rows;
    if (this.#estimate || !this.#stage.estimate || (this.#rows <= mostRows && this.#bytes <= mostBytes / 2)) return;
    this.#estimate = this.#stage.estimate;
    await this.#combine();
  }

  async #over(text: string): Promise<Statement> {
    await this.#context.session.setViews(new Map([[PARTIALS, selectKept(this.#columns, this.#files)]]));
    return { text, params: this.#params };
  }

  #replaceFiles(files: KeptRows[]): void {
    for (const { entry } of this.#files) this.#context.pins.unpin(entry);
    this.#files = files;
  }
}
