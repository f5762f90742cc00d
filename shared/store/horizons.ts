import type { Clock } from '../base/timestamp.js';
import { type TimeRange, timestampFromMillis } from '../base/timestamp.js';
import { DAY, MINUTE } from '../base/units.js';
import type { TableName } from '../model/tables.js';
import { type Ledger, updateEntry } from '../ports/ledger.js';
import type { Settings } from '../settings/index.js';
import { CosmosGaps } from './cosmos-gaps.js';
import { partitions } from './partitions.js';

/** The midnight from which a store keeps items. Empty, which sorts before every timestamp, when it keeps all. */
export type Horizon = string;

export function horizonAt(now: number, days: number | undefined): Horizon {
  return days === undefined ? '' : timestampFromMillis(Math.max(0, Math.floor(now / DAY) - days) * DAY);
}

/** Which items each store has. */
export class Horizons {
  readonly gaps: CosmosGaps;
  readonly #ledger: Ledger;
  readonly #settings: Settings;
  readonly #clock: Clock;
  #lastRead: { horizon: Horizon; at: number } | undefined;

  constructor(ledger: Ledger, settings: Settings, clock: Clock) {
    this.gaps = new CosmosGaps(ledger, clock);
    this.#ledger = ledger;
    this.#settings = settings;
    this.#clock = clock;
  }

  lake(): Horizon {
    return horizonAt(this.#clock(), this.#settings.BACKSIGHT_LAKE_DAYS);
  }

  /**
   * Cosmos DB keeps its documents from here on. The ledger remembers the latest horizon that ever applied, because raising
   * or removing the setting brings no document back.
   */
  async cosmos(): Promise<Horizon> {
    const now = this.#clock();
    const wanted = horizonAt(now, this.#settings.BACKSIGHT_COSMOS_DAYS);
    const known = this.#lastRead;
    if (known && Math.abs(now - known.at) <= MINUTE && wanted <= known.horizon) return known.horizon;
    const raise = (stored: Horizon = ''): Horizon | undefined => (wanted > stored ? wanted : undefined);
    const horizon = (await updateEntry(this.#ledger, partitions.retention, 'cosmos', raise)) ?? '';
    this.#lastRead = { horizon, at: now };
    return horizon;
  }

  /** Whether new items of the table are written to Cosmos DB, if there is one. */
  goesToCosmos(table: TableName): boolean {
    return this.#settings.BACKSIGHT_COSMOS_TABLES?.includes(table) ?? true;
  }

  /** Cosmos DB has every item of the table from here on. */
  async cosmosWhole(table: TableName): Promise<Horizon> {
    const [kept, { until }] = await Promise.all([this.cosmos(), this.gaps.read()]);
    return [kept, until[table] ?? ''].sort().at(-1) as Horizon;
  }

  /** False when the range may hold items that only the lake has, or documents that a purge has yet to remove. */
  async cosmosCovers(table: TableName, { from = '' }: TimeRange): Promise<boolean> {
    if (!this.goesToCosmos(table)) return false;
    const horizon = await this.cosmosWhole(table);
    return (from >= horizon || this.lake() >= horizon) && !(await this.#owesPurge(from));
  }

  /** Whether the range reaches back to days that the lake has dropped and Cosmos DB still has. */
  async cosmosOutlastsLake({ from = '' }: TimeRange): Promise<boolean> {
    return from < this.lake() && (await this.cosmos()) < this.lake() && !(await this.#owesPurge(from));
  }

  async #owesPurge(from: string): Promise<boolean> {
    const range = (await this.gaps.read()).owedPurge?.range;
    return range !== undefined && (range.to === undefined || from < range.to);
  }
}
