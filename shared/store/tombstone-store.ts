import { randomUUID } from 'node:crypto';
import type { Clock } from '../base/timestamp.js';
import { SECOND } from '../base/units.js';
import { type Tombstone, Tombstones } from '../model/tombstones.js';
import { type Ledger, readPartition, updateEntry } from '../ports/ledger.js';
import { partitions } from './partitions.js';

/** One entry says whether any tombstone has changed, so that ingestion need not list them to know. */
interface Header {
  readonly salt: string;
  readonly revision?: string;
}

interface Snapshot {
  readonly revision: string | undefined;
  readonly tombstones: Tombstones;
}

/** How long a process goes by the tombstones that it has read. */
export const TOMBSTONES_REUSE = 3 * SECOND;

const HEADER = [partitions.purges, 'mark'] as const;

export class TombstoneStore {
  readonly #ledger: Ledger;
  readonly #clock: Clock;
  #snapshot: Promise<Snapshot> | undefined;
  #readAt = 0;

  constructor(ledger: Ledger, clock: Clock) {
    this.#ledger = ledger;
    this.#clock = clock;
  }

  /** As they stood no more than `TOMBSTONES_REUSE` ago. It is the same object until they change. */
  async current(): Promise<Tombstones> {
    const age = this.#clock() - this.#readAt;
    if (!this.#snapshot || age < 0 || age >= TOMBSTONES_REUSE) {
      this.#readAt = this.#clock();
      this.#snapshot = this.#refresh(this.#snapshot);
      this.#snapshot.catch(() => {
        this.#snapshot = undefined;
      });
    }
    return (await this.#snapshot).tombstones;
  }

  /** Repeats a write if a purge began during it, since that purge may have searched before the write landed. */
  async retryOnNewPurge(write: (tombstones: Tombstones) => Promise<unknown>): Promise<void> {
    let applied: Tombstones | undefined;
    for (let now = await this.current(); now !== applied; now = await this.current()) {
      await write(now);
      applied = now;
    }
  }

  async list(): Promise<Tombstone[]> {
    return [...(await readPartition<Tombstone>(this.#ledger, partitions.tombstones)).values()];
  }

  /** Random for each store, so that no ready-made table of hashes tells who was purged. */
  async salt(): Promise<string> {
    const create = (stored?: Header): Header | undefined => (stored ? undefined : { salt: randomUUID() });
    return ((await updateEntry(this.#ledger, ...HEADER, create)) as Header).salt;
  }

  async save(tombstone: Tombstone): Promise<void> {
    await updateEntry(this.#ledger, partitions.tombstones, tombstone.id, () => tombstone);
    await this.#announce();
  }

  /** False when there was no such tombstone. */
  async lift(id: string): Promise<boolean> {
    const stored = await this.#ledger.get(partitions.tombstones, id);
    await this.#ledger.delete(partitions.tombstones, id);
    await this.#announce();
    return stored !== undefined;
  }

  async #announce(): Promise<void> {
    const salt = await this.salt();
    await updateEntry<Header>(this.#ledger, ...HEADER, () => ({ salt, revision: randomUUID() }));
    this.#snapshot = undefined;
  }

  async #refresh(earlier: Promise<Snapshot> | undefined): Promise<Snapshot> {
    const { salt = '', revision } = (await this.#ledger.get<Header>(...HEADER))?.value ?? {};
    const before = await earlier?.catch(() => undefined);
    if (before && before.revision === revision) return before;
    return { revision, tombstones: new Tombstones(revision ? await this.list() : [], salt) };
  }
}
