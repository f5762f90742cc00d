import { hash128 } from '../../base/hash.js';
import { lazy } from '../../base/lazy.js';
import type { Clock } from '../../base/timestamp.js';
import { DAY, HOUR, MINUTE } from '../../base/units.js';
import { type Ledger, type LedgerEntry, updateEntry } from '../../ports/ledger.js';
import { partitions } from '../../store/partitions.js';
import type { FileEntry } from './file-entry.js';
import { afterGroupsOf, type Filing, filingOf } from './filing.js';

/**
 * The row of a set of entries: a group, a slot of one, or all groups of the past. Before an entry is written, each
 * set that holds it is given notice, which drops from the row whatever had been worked out about the set. A notice lasts for
 * some minutes, so that a busy set costs one more write in that time and not one for each entry. It ends by itself, so
 * a writer that crashes leaves nothing to clear. `status/file-groups.ts` says why each kind of set is there.
 */
export interface Notice {
  /** No entry of the set is written after this, so what is worked out later stays true. */
  readonly changingUntil: number;
}

export const PAST = [partitions.fileTotals, 'past'] as const;
const VERSION_1_FILING = [partitions.migrations, 'filing'] as const;

const CHANGE_NOTICE = 20 * MINUTE;
/** The longest that a write may take after its notice was checked. */
const WRITE_MARGIN = 10 * MINUTE;
/** More than the clocks of two machines differ, and than a write takes. */
const CLOCK_MARGIN = HOUR;

/** The groups up to this name are the past, which the sweep of recent folders no longer reaches. */
export function endOfPast(now: number): string {
  return afterGroupsOf(now - 4 * DAY);
}

/** A path can hold characters that a Table Storage key cannot. */
export function fileKeyOf(path: string): string {
  return hash128(path);
}

/** The ledger's entries for files. */
export class FileLedger {
  readonly #ledger: Ledger;
  readonly #clock: Clock;
  readonly #noticedUntil = new Map<string, number>();
  readonly #version1Through = lazy(() => this.#readVersion1Through());

  constructor(ledger: Ledger, clock: Clock) {
    this.#ledger = ledger;
    this.#clock = clock;
  }

  async filingOf(path: string): Promise<Filing> {
    return filingOf(path, await this.#version1Through());
  }

  async get(path: string): Promise<LedgerEntry<FileEntry> | undefined> {
    return this.#ledger.get(partitionOf(await this.filingOf(path)), fileKeyOf(path));
  }

  list(group: string, { slot, after }: { slot?: string; after?: string } = {}): AsyncIterable<LedgerEntry<FileEntry>> {
    return this.#ledger.list(partitionOf({ group, slot }), { after });
  }

  async put(entry: FileEntry, expectedVersion: string | undefined): Promise<string | undefined> {
    return this.#ledger.put(await this.#openForWriting(entry.path), fileKeyOf(entry.path), entry, expectedVersion);
  }

  async update(
    path: string,
    change: (entry: FileEntry | undefined) => FileEntry | undefined,
  ): Promise<FileEntry | undefined> {
    return updateEntry(this.#ledger, await this.#openForWriting(path), fileKeyOf(path), change);
  }

  async delete(path: string): Promise<void> {
    await this.#ledger.delete(await this.#openForWriting(path), fileKeyOf(path));
  }

  /** Gives notice to each set that holds the file's entry, and returns the entry's partition. */
  async #openForWriting(path: string): Promise<string> {
    const filing = await this.filingOf(path);
    const { group, slot } = filing;
    if (group <= endOfPast(this.#clock() + CLOCK_MARGIN)) await this.#giveNotice(...PAST);
    await this.#giveNotice(partitions.fileGroups, group);
    if (slot !== undefined) await this.#giveNotice(partitions.fileSlots(group), slot);
    return partitionOf(filing);
  }

  async #giveNotice(partition: string, key: string): Promise<void> {
    const now = this.#clock();
    const name = `${partition}/${key}`;
    const lastsLongEnough = (until = 0): boolean => until > now + WRITE_MARGIN;
    if (lastsLongEnough(this.#noticedUntil.get(name))) return;
    const noticed = await updateEntry<Notice & { totals?: unknown }>(this.#ledger, partition, key, (current) =>
      lastsLongEnough(current?.changingUntil) && !current?.totals ? undefined : { changingUntil: now + CHANGE_NOTICE },
    );
    for (const [other, until] of this.#noticedUntil) if (until < now) this.#noticedUntil.delete(other);
    this.#noticedUntil.set(name, noticed?.changingUntil ?? 0);
  }

  /** This is recorded before any entry is written, so a store that has entries and no record is of format version 1. */
  async #readVersion1Through(): Promise<string> {
    const stored = await this.#ledger.get<{ through: string }>(...VERSION_1_FILING);
    if (stored) return stored.value.through;
    let through = '';
    for await (const _group of this.#ledger.list(partitions.fileGroups)) {
      through = new Date(this.#clock() + CLOCK_MARGIN).toISOString().slice(0, 10);
      break;
    }
    const first = await updateEntry<{ through: string }>(this.#ledger, ...VERSION_1_FILING, (current) =>
      current ? undefined : { through },
    );
    return first?.through ?? through;
  }
}

function partitionOf({ group, slot }: Filing): string {
  return partitions.files(slot === undefined ? group : `${group}-${slot}`);
}
