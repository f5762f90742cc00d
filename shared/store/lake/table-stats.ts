import { settleAll } from '../../base/settle-all.js';
import { type TableName, tableNames } from '../../model/tables.js';
import type { LakeContext } from './context.js';
import { type DayFiles, fileBatches, fingerprint } from './layout.js';
import { findNewItems, segmentBatchLimit } from './new-items.js';
import { addStats, noRows, type RowStats } from './row-stats.js';
import { untilStable } from './stale-listing.js';

export interface TableStats extends RowStats {
  readonly name: TableName;
}

/** What some segments add to a day's parts. */
interface Counted {
  readonly parts: string;
  readonly segments: ReadonlySet<string>;
  readonly stats: RowStats;
}

/** Exact counts. Segments are counted a batch at a time from their ids, so a backlog of any size is slow but fits. */
export class TableCounter {
  readonly #context: LakeContext;

  readonly #counted = new Map<TableName, Map<string, Counted>>();

  constructor(context: LakeContext) {
    this.#context = context;
  }

  stats(): Promise<TableStats[]> {
    return settleAll(tableNames, tableNames.length, async (name) => {
      const forget = (): void => this.#context.listing.forget(name);
      return { name, ...(await untilStable(() => this.#count(name), forget)) };
    });
  }

  async #count(table: TableName): Promise<RowStats> {
    const days = await this.#context.listing.table(table);
    const pending = days.filter((day) => day.segments.length > 0);
    const counted = new Map(
      [...(this.#counted.get(table) ?? [])].filter(([day]) => pending.some((p) => p.day === day)),
    );
    this.#counted.set(table, counted);

    let total = await this.#context.records.total(table, days);
    for (const day of pending) {
      const count = await this.#countSegments(day, counted.get(day.day));
      counted.set(day.day, count);
      total = addStats(total, count.stats);
    }
    return total;
  }

  async #countSegments(day: DayFiles, earlier: Counted | undefined): Promise<Counted> {
    const parts = fingerprint(day.parts);
    const names = new Set(day.segments.map((segment) => segment.name));
    const base =
      earlier?.parts === parts && [...earlier.segments].every((name) => names.has(name)) ? earlier : undefined;
    const known = [...day.parts, ...day.segments.filter((segment) => base?.segments.has(segment.name))];
    const uncounted = day.segments.filter((segment) => !base?.segments.has(segment.name));

    let stats = base?.stats ?? noRows;
    for (const segments of fileBatches(uncounted, segmentBatchLimit)) {
      const added = await this.#context.extractDatabase.withConnection((connection) =>
        findNewItems(connection, this.#context, { segments, known }),
      );
      stats = addStats(stats, added);
      known.push(...segments);
    }
    return { parts, segments: names, stats };
  }
}
