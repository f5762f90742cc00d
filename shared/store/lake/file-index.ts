import { LRUCache } from 'lru-cache';
import { settleAll } from '../../base/settle-all.js';
import { coversDay, rangeThrough, touchesDay } from '../../base/time-range.js';
import type { TimeRange } from '../../base/timestamp.js';
import type { TableName } from '../../model/tables.js';
import type { ObjectStore } from '../../ports/object-store.js';
import { isWorthReading, type UsableBundle, usableBundles } from './bundles/choice.js';
import { isSmallPart, partsOf } from './bundles/names.js';
import type { LakeContext } from './context.js';
import { readFooter, TINY_FILE } from './footer.js';
import {
  type DayFiles,
  type FilesToRead,
  identityOf,
  type LakeFile,
  mayHoldItemsIn,
  type StoredFile,
  type TableDay,
} from './layout.js';
import type { Listing } from './listing.js';

type Description = Required<Pick<LakeFile, 'bounds' | 'columnBytes'>>;

/** Says which files hold a table's items, and describes those of the days that a range covers only in part. */
export class FileIndex {
  readonly #objects: ObjectStore;
  readonly #listing: Listing;
  readonly #cacheCapacity: number;
  /** Enough for the days at both ends of many ranges, at about 2 KB each. */
  readonly #descriptions = new LRUCache<string, Description>({ max: 5000 });

  constructor({ objects, listing, cache }: Pick<LakeContext, 'objects' | 'listing' | 'cache'>) {
    this.#objects = objects;
    this.#listing = listing;
    this.#cacheCapacity = cache.capacity;
  }

  async filesToRead(table: TableName, ranges: readonly TimeRange[]): Promise<FilesToRead> {
    const allDays = await this.#listing.table(table);
    const touched = allDays.filter(({ day }) => ranges.some((range) => touchesDay(range, day)));
    const bundles = await this.#bundlesFor(table, touched, allDays);
    const bundled = new Set(bundles.flatMap(({ parts }) => parts));

    const stored: StoredFile[] = bundles.map(({ bundle }) => bundle);
    const days: DayFiles[] = [];
    for (const files of touched) {
      // A day that is read whole needs no bounds, and two years of footers would take longer than the query.
      const isWhole = ranges.some((range) => coversDay(range, files.day));
      // Describing a tiny file costs as much as fetching it, and a long range would skip few of them.
      const isFetchedAnyway = (some: readonly LakeFile[]) =>
        touched.length > 2 && some.every(({ size }) => size <= TINY_FILE);
      const describe = (some: readonly LakeFile[]) => (isWhole || isFetchedAnyway(some) ? some : this.#describe(some));
      for (const part of await describe(files.parts.filter((each) => !bundled.has(each)))) {
        if (!ranges.some((range) => mayHoldItemsIn(part, range))) continue;
        stored.push({ ...part, firstDay: files.day, lastDay: files.day });
      }
      days.push({ ...files, segments: await describe(files.segments) });
    }
    return { stored: stored.sort((a, b) => Date.parse(a.firstDay) - Date.parse(b.firstDay)), days };
  }

  async describeDay({ table, day }: TableDay): Promise<LakeFile[]> {
    const files = (await this.#listing.table(table)).find((each) => each.day === day);
    return this.#describe(files ? [...files.parts, ...files.segments] : []);
  }

  async #bundlesFor(
    table: TableName,
    touched: readonly DayFiles[],
    allDays: readonly DayFiles[],
  ): Promise<UsableBundle[]> {
    const wanted = new Set(partsOf(touched).filter(isSmallPart));
    if (wanted.size < 2) return [];
    const listed = await this.#listing.recentBundles(table);
    const near = listed.filter(({ counts }) => touched.some(({ day }) => counts.has(day)));
    return usableBundles(near, allDays).filter(({ bundle, parts }) => {
      const replaced = parts.filter((part) => wanted.has(part));
      return isWorthReading(bundle, replaced, this.#cacheCapacity);
    });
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
