import { join } from 'node:path';
import { shuttingDown } from '../../base/errors.js';
import type { Log } from '../../base/log.js';
import { touchesDay } from '../../base/time-range.js';
import type { Clock, TimeRange } from '../../base/timestamp.js';
import { MEGABYTE } from '../../base/units.js';
import { type Database, openBatchDatabase } from '../../duckdb/database.js';
import type { Statement } from '../../duckdb/statement.js';
import type { Item } from '../../model/item.js';
import { type TableName, tableNames } from '../../model/tables.js';
import type { Ledger } from '../../ports/ledger.js';
import type { ObjectStore } from '../../ports/object-store.js';
import type { Settings } from '../../settings/index.js';
import { CacheInvalidation } from '../cache/cache-invalidation.js';
import { DiskCache } from '../cache/disk-cache.js';
import { type FileAccess, LocalFiles } from '../cache/local-files.js';
import { addDrafts } from './add-drafts.js';
import { type BundleOptions, type BundleReport, bundleTables } from './bundles/bundling.js';
import { deleteOutdatedBundles } from './bundles/deletion.js';
import { type CompactOptions, type CompactReport, compact } from './compaction.js';
import type { LakeContext } from './context.js';
import { DayRecords } from './day-records.js';
import { FileIndex } from './file-index.js';
import { type FilesToRead, type LakeDay, type LakeFile, totalSize } from './layout.js';
import { Listing } from './listing.js';
import type { PartDraft } from './part-drafts.js';
import { dropDay, removeItems } from './removal.js';
import { writeSegments } from './segment-writer.js';
import { untilStable } from './stale-listing.js';
import { TableCounter, type TableStats } from './table-stats.js';

export interface LakeOptions {
  readonly objects: ObjectStore;
  readonly ledger: Ledger;
  readonly workFolder: string;
  readonly settings: Settings;
  readonly clock: Clock;
  readonly log: Log;
}

/** Every item once, by table and day, in Parquet. Any number of processes can use one lake at the same time. */
export class Lake {
  readonly #context: LakeContext;
  readonly #index: FileIndex;
  readonly #counter: TableCounter;
  readonly #invalidation: CacheInvalidation;
  readonly #maintenanceDatabases: Database[] = [];
  readonly #working = new Set<Promise<unknown>>();
  #closed = false;

  constructor({ objects, ledger, workFolder, settings, clock, log }: LakeOptions) {
    const folder = join(workFolder, 'lake');
    const listing = new Listing(objects, ledger);
    this.#context = {
      objects,
      ledger,
      clock,
      log,
      listing,
      records: new DayRecords({ objects, ledger, log }),
      cache: new DiskCache(join(folder, 'cache'), settings.BACKSIGHT_CACHE_MB * MEGABYTE),
      files: new LocalFiles(objects),
      maintenanceDatabase: (lane = 0) => {
        this.#maintenanceDatabases[lane] ??= openBatchDatabase(join(folder, `maintenance-${lane}`));
        return this.#maintenanceDatabases[lane];
      },
      extractDatabase: openBatchDatabase(join(folder, 'extracts')),
    };
    this.#index = new FileIndex(this.#context);
    this.#counter = new TableCounter(this.#context);
    this.#invalidation = new CacheInvalidation(ledger, this.#context.cache);
  }

  /** Stores items of any tables and days durably. Repeats, now or later, count once. */
  append(items: readonly Item[]): Promise<void> {
    const { objects, listing } = this.#context;
    return this.#track(() => writeSegments(objects, items).finally(() => listing.forgetSegments()));
  }

  /** As `append`, for items that are in the form of parts already. Most then need no compaction. */
  addDrafts(drafts: readonly PartDraft[]): Promise<void> {
    return this.#track(() => addDrafts(this.#context, drafts));
  }

  /** When a day fails, the others are still done, and then the failure is thrown. */
  compact(options: CompactOptions = {}): Promise<CompactReport> {
    return this.#track(() => compact(this.#context, options));
  }

  /** Copies the small parts of closed days into bundles. What is left undone only makes queries slower. */
  bundle(tables: readonly TableName[] = tableNames, options: BundleOptions = {}): Promise<BundleReport> {
    return this.#track(() => bundleTables(this.#context, tables, options));
  }

  /** Of all eleven tables. */
  tableStats(): Promise<TableStats[]> {
    return this.#track(() => this.#counter.stats());
  }

  /**
   * The files that hold a table's items in some ranges. Where a range covers only part of a day, that day's parts and
   * segments come with their time bounds and columns, and the parts that lie outside the ranges are left out.
   */
  filesToRead(table: TableName, ranges: readonly TimeRange[]): Promise<FilesToRead> {
    return this.untilStable([table], () => this.#index.filesToRead(table, ranges));
  }

  /** One day's parts and segments, each with its time bounds and columns. */
  describeDay(table: TableName, day: string): Promise<LakeFile[]> {
    return this.untilStable([table], () => this.#index.describeDay({ table, day }));
  }

  /** How a reader gets those files onto this machine's disk. */
  get access(): FileAccess {
    return this.#context;
  }

  /** Runs `read`, and lists the tables and runs it again for as long as compaction moves their files under it. */
  untilStable<T>(tables: readonly TableName[], read: () => Promise<T>): Promise<T> {
    return untilStable(read, () => {
      for (const table of tables) this.#context.listing.forget(table);
    });
  }

  /** The days that hold items, in order. No file is read. */
  async days(table: TableName, range?: TimeRange): Promise<LakeDay[]> {
    const days = (await this.#context.listing.table(table)).filter(({ day }) => touchesDay(range, day));
    return days.map(({ day, segments, parts }) => ({ day, bytes: totalSize(segments) + totalSize(parts) }));
  }

  /** `condition` is a DuckDB expression over the table's columns. It is trusted: users' values go into its `params`. */
  removeItems(table: TableName, day: string, condition: Statement): Promise<number> {
    return this.#track(() => removeItems(this.#context, { table, day }, condition).finally(() => this.clearCaches()));
  }

  dropDay(table: TableName, day: string): Promise<void> {
    return this.#track(() => dropDay(this.#context, { table, day }).finally(() => this.clearCaches()));
  }

  /**
   * A removal deletes its day's bundles, but one that crashed can have left some, although the day's items are gone.
   * So whoever must be sure that removed items are nowhere calls this last.
   */
  deleteOutdatedBundles(table: TableName): Promise<void> {
    return this.#track(() => deleteOutdatedBundles(this.#context, table));
  }

  /** Deletes this process's cached files now, and has every process that watches for removals do the same. */
  clearCaches(): Promise<void> {
    return this.#invalidation.announce();
  }

  /** Starts a timer, which `close` stops. */
  watchForRemovals(): void {
    this.#invalidation.start();
  }

  /** Waits for the writes that are under way. */
  async close(): Promise<void> {
    this.#closed = true;
    await Promise.allSettled(this.#working);
    this.#invalidation.stop();
    for (const database of this.#maintenanceDatabases) database.close();
    this.#context.extractDatabase.close();
  }

  async #track<T>(start: () => Promise<T>): Promise<T> {
    if (this.#closed) throw shuttingDown();
    const work = start();
    this.#working.add(work);
    try {
      return await work;
    } finally {
      this.#working.delete(work);
    }
  }
}
