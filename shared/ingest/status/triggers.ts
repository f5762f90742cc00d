import { describeError } from '../../base/errors.js';
import type { Log } from '../../base/log.js';
import type { Clock } from '../../base/timestamp.js';
import { MINUTE, SECOND } from '../../base/units.js';
import { type Ledger, readPartition, updateEntry } from '../../ports/ledger.js';
import { partitions } from '../../store/partitions.js';

export const triggerNames = [
  'blob',
  'queue',
  'sweep',
  'fullSweep',
  'compact',
  'hub',
  'jobs',
  'retention',
  'schedule',
] as const;
export type TriggerName = (typeof triggerNames)[number];

export interface Firing {
  readonly firedAt: number;
  readonly failingSince?: number;
  /** Of the last run, if it failed. */
  readonly error?: string;
}

/** A busy trigger is noted no more often than this, unless its outcome changes. */
const NOTE_EVERY = 10 * SECOND;

/** The timer runs these whether or not there is work, so they share one row that is seldom written. */
export const timerDuties: readonly TriggerName[] = ['sweep', 'fullSweep', 'compact', 'retention', 'schedule'];
export const NOTE_TIMER_EVERY = 10 * MINUTE;
const TIMER_KEY = 'timer';

export type Firings = Partial<Record<TriggerName, Firing>>;

export class TriggerLog {
  readonly #ledger: Ledger;
  readonly #clock: Clock;
  readonly #log: Log;
  /** This process's last run of each trigger, which the ledger may not have yet. */
  readonly #lastRuns = new Map<TriggerName, Firing>();
  /** When this process last wrote each row. */
  readonly #notedAt = new Map<string, number>();

  constructor(ledger: Ledger, clock: Clock, log: Log) {
    this.#ledger = ledger;
    this.#clock = clock;
    this.#log = log;
  }

  /** Runs a trigger's work and notes for the status that it fired, and how that went. */
  async run<T>(name: TriggerName, work: () => Promise<T>): Promise<T> {
    try {
      const result = await work();
      await this.#note(name, undefined);
      return result;
    } catch (error) {
      await this.#note(name, describeError(error));
      throw error;
    }
  }

  async lastFirings(): Promise<Firings> {
    const rows = await readPartition(this.#ledger, partitions.triggers);
    const ofTimer = (rows.get(TIMER_KEY) ?? {}) as Firings;
    // In a store of format version 1, each duty has a row of its own until it runs again.
    const stored = (name: TriggerName) => ofTimer[name] ?? (rows.get(name.toLowerCase()) as Firing | undefined);
    return Object.fromEntries(triggerNames.map((name) => [name, this.#latest(name, stored(name))]));
  }

  async #note(name: TriggerName, error: string | undefined): Promise<void> {
    const firedAt = this.#clock();
    const last = this.#lastRuns.get(name);
    this.#lastRuns.set(name, { firedAt, error });
    const isDuty = timerDuties.includes(name);
    const key = isDuty ? TIMER_KEY : name.toLowerCase();
    const isRecent = firedAt - (this.#notedAt.get(key) ?? 0) < (isDuty ? NOTE_TIMER_EVERY : NOTE_EVERY);
    if (last && last.error === error && isRecent) return;
    this.#notedAt.set(key, firedAt);
    const writing = isDuty
      ? updateEntry<Firings>(this.#ledger, partitions.triggers, key, (stored) =>
          Object.fromEntries(timerDuties.map((duty) => [duty, this.#latest(duty, stored?.[duty])])),
        )
      : updateEntry<Firing>(this.#ledger, partitions.triggers, key, (stored) => this.#latest(name, stored));
    await writing.catch((cause: unknown) => {
      this.#notedAt.delete(key);
      this.#log.warn('A trigger could not be noted', { name, error: describeError(cause) });
    });
  }

  #latest(name: TriggerName, stored: Firing | undefined): Firing | undefined {
    const own = this.#lastRuns.get(name);
    if (!own || (stored && stored.firedAt > own.firedAt)) return stored;
    return own.error === undefined ? own : { ...own, failingSince: stored?.failingSince ?? own.firedAt };
  }
}
