import { LRUCache } from 'lru-cache';
import { settleAll } from '../../base/settle-all.js';
import { coversDay, rangeThrough, touchesDay } from '../../base/time-range.js';
import type { TimeRange } from '../../base/timestamp.js';
import type { TableName } from '../../model/tables.js';
import type { ObjectStore } from '../../ports/object-store.js';
import { readFooter } from './footer.js';
import { type DayFiles, identityOf, type LakeFile } from './layout.js';
import type { Listing } from './listing.js';

type Description = Required<Pick<LakeFile, 'bounds' | 'columnBytes'>>;

/** Lists a table's files for a range, and describes those of the days that the range covers only in part. */
export class FileIndex {
  readonly #objects: ObjectStore;
  readonly #listing: Listing;
  /** Enough for the days at both ends of many ranges, at about 2 KB each. */
  readonly #descriptions = new LRUCache<string, Description>({ max: 5000 });

  constructor(objects: ObjectStore, listing: Listing) {
    this.#objects = objects;
    this.#listing = listing;
  }

  /** A day that is read whole needs no bounds, and two years of footers would take longer than the query. */
  async files(table: TableName, ranges: readonly TimeRange[], describeAll: boolean): Promise<DayFiles[]> {
    const days = (await this.#listing.table(table)).filter(({ day }) => ranges.some((range) => touchesDay(range, day)));
    const described: DayFiles[] = [];
    for (const files of days) {
      const isWhole = !describeAll && ranges.some((range) => coversDay(range, files.day));
      const describe = (some: readonly LakeFile[]) => (isWhole ? some : this.#describe(some));
      described.push({ ...files, parts: await describe(files.parts), segments: await describe(files.segments) });
    }
    return described;
  }

  #describe(files: readonly LakeFile[]): Promise<LakeFile[]> {
    return settleAll(files, 16, async (file) => ({
      ...file,
      ...(this.#descriptions.get(identityOf(file)) ?? (await this.#readDescription(file))),
    }));
  }

  async #readDescription(file: LakeFile): Promise<Description> {
    const { stats, chunks } = (await readFooter(this.#objects, file)).footer;
    const columnBytes = new Map<string, number>();
    for (const { column, start, end } of chunks) columnBytes.set(column, (columnBytes.get(column) ?? 0) + end - start);
    const { firstTimestamp: first, lastTimestamp: last } = stats;
    const bounds = first && last ? { from: first, ...rangeThrough(last) } : null;

    this.#descriptions.set(identityOf(file), { bounds, columnBytes });
    return { bounds, columnBytes };
  }
}
