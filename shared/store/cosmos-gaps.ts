import { hullOf } from '../base/time-range.js';
import type { Clock } from '../base/timestamp.js';
import { type TimeRange, timestampFromMillis } from '../base/timestamp.js';
import { DAY, MINUTE } from '../base/units.js';
import { type Item, tableOf } from '../model/item.js';
import type { Position } from '../model/selection.js';
import type { TableName } from '../model/tables.js';
import { type Ledger, updateEntry } from '../ports/ledger.js';
import { partitions } from './partitions.js';

/** What purges have removed from the lake while Cosmos DB was off, and how far catching up has come. */
export interface OwedPurge {
  readonly range: TimeRange;
  readonly cursor?: { readonly table: TableName; readonly after?: Position };
}

export interface Gaps {
  /** For each table, the midnight before which Cosmos DB may lack items that the lake has. It only moves forward. */
  readonly until: Readonly<Partial<Record<TableName, string>>>;
  readonly owedPurge?: OwedPurge;
}

const GAPS = [partitions.retention, 'cosmos-gaps'] as const;
const noGaps: Gaps = { until: {} };

/**
 * Remembers where Cosmos DB and the lake have parted, because a table was left out or Cosmos DB was off. A writer notes
 * a gap before it makes one, so the record holds even while instances with old and new settings run side by side.
 */
export class CosmosGaps {
  readonly #ledger: Ledger;
  readonly #clock: Clock;
  #known = noGaps;
  #readAt = Number.NEGATIVE_INFINITY;

  constructor(ledger: Ledger, clock: Clock) {
    this.#ledger = ledger;
    this.#clock = clock;
  }

  /** As they stood no more than a minute ago. */
  async read(): Promise<Gaps> {
    if (Math.abs(this.#clock() - this.#readAt) > MINUTE) await this.#update(() => undefined);
    return this.#known;
  }

  noteSkipped(items: readonly Item[]): Promise<void> {
    const latest = new Map<TableName, string>();
    for (const item of items) {
      const { name } = tableOf(item);
      if (item.timestamp > (latest.get(name) ?? '')) latest.set(name, item.timestamp);
    }
    return this.noteThrough(latest);
  }

  /** Takes a day, or a time in it, for each table. It writes only when a gap grows, which is about once a day. */
  async noteThrough(lastDays: ReadonlyMap<TableName, string>): Promise<void> {
    const ends = [...lastDays].map(([table, day]) => [table, midnightAfter(day)] as const);
    const extended = (gaps: Gaps): Gaps | undefined => {
      const later = ends.filter(([table, end]) => end > (gaps.until[table] ?? ''));
      return later.length > 0 ? { ...gaps, until: { ...gaps.until, ...Object.fromEntries(later) } } : undefined;
    };
    if (extended(this.#known)) await this.#update(extended);
  }

  owePurge(range: TimeRange): Promise<void> {
    return this.#update((gaps) => ({ ...gaps, owedPurge: { range: hullOf([range, gaps.owedPurge?.range ?? range]) } }));
  }

  /** `rest` is undefined when all is done. Nothing changes if another purge has been added meanwhile. */
  advancePurge(from: OwedPurge, rest: OwedPurge | undefined): Promise<void> {
    return this.#update((gaps) =>
      JSON.stringify(gaps.owedPurge) === JSON.stringify(from) ? { ...gaps, owedPurge: rest } : undefined,
    );
  }

  async #update(change: (gaps: Gaps) => Gaps | undefined): Promise<void> {
    const now = this.#clock();
    this.#known = (await updateEntry<Gaps>(this.#ledger, ...GAPS, (stored = noGaps) => change(stored))) ?? noGaps;
    this.#readAt = now;
  }
}

function midnightAfter(day: string): string {
  return timestampFromMillis(Date.parse(day.slice(0, 10)) + DAY);
}
