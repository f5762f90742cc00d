import { randomUUID } from 'node:crypto';
import { lazy } from '../../base/lazy.js';
import { MINUTE, SECOND } from '../../base/units.js';
import { type TableName, tableNames } from '../../model/tables.js';
import { type Ledger, updateEntry } from '../../ports/ledger.js';
import type { ObjectStore, StoredObject } from '../../ports/object-store.js';
import { partitions } from '../partitions.js';
import { type Bundle, bundlePrefix, type DayParts, parseBundle } from './bundles/names.js';
import { type Area, type DayFiles, dayInName, prefixOf, type TableDay } from './layout.js';

type FilesByDay = ReadonlyMap<string, readonly StoredObject[]>;

interface Kept<T> {
  readonly value: T;
  readonly since: number;
}

/** What a table has in `tables/` and `bundles/` at one revision. The bundles are listed when a read first asks. */
interface Settled {
  readonly revision: string | undefined;
  readonly days: FilesByDay;
  readonly bundles: () => Promise<Bundle[]>;
}

/** How long a remote store's listing is reused. A folder is listed for every read. */
const REMOTE_REUSE = SECOND;
/** How long a change to `tables/` that nobody announced, such as a restore from a backup, can go unseen. */
const PARTS_REUSE = MINUTE;

/**
 * Which files the lake has. `incoming/` is always listed before `tables/`, so a segment that compaction has removed is
 * found in its part. The long listing of `tables/` is kept until the table's revision in the ledger changes.
 */
export class Listing {
  readonly #objects: ObjectStore;
  readonly #ledger: Ledger;
  readonly #recent = new Map<TableName, Kept<Promise<DayFiles[]>>>();
  readonly #parts = new Map<TableName, Kept<Settled>>();

  constructor(objects: ObjectStore, ledger: Ledger) {
    this.#objects = objects;
    this.#ledger = ledger;
  }

  /** A table's days, in order. */
  async table(table: TableName): Promise<DayFiles[]> {
    if (this.#objects.folder !== undefined) return this.#listTable(table);
    let recent = this.#recent.get(table);
    if (!isYounger(recent, REMOTE_REUSE)) {
      recent = { since: performance.now(), value: this.#listTable(table) };
      this.#recent.set(table, recent);
      recent.value.catch(() => this.#recent.delete(table));
    }
    return recent.value;
  }

  /** One day as the store has it now. */
  async day({ table, day }: TableDay): Promise<DayFiles> {
    const segments = (await this.files('incoming', table, day)).get(day) ?? [];
    return { table, day, segments, parts: await this.parts({ table, day }) };
  }

  async parts({ table, day }: TableDay): Promise<readonly StoredObject[]> {
    return (await this.files('tables', table, day)).get(day) ?? [];
  }

  /** A table's parts as the store has them now, by day and in order. */
  async settledDays(table: TableName): Promise<DayParts[]> {
    return [...(await this.files('tables', table))].map(([day, parts]) => ({ day, parts }));
  }

  /** By day, in order of arrival. */
  async files(area: Area, table: TableName, onlyDay?: string): Promise<FilesByDay> {
    const days = new Map<string, StoredObject[]>();
    for await (const file of this.#objects.list(prefixOf(area, table, onlyDay))) {
      const day = dayInName(area, file.name);
      if (day === undefined) continue;
      const files = days.get(day) ?? [];
      files.push(file);
      days.set(day, files);
    }
    if (area === 'incoming') for (const files of days.values()) files.sort(byArrival);
    return days;
  }

  /** A table's bundles as the store has them now, outdated and unfinished ones too. */
  async bundles(table: TableName): Promise<Bundle[]> {
    const bundles: Bundle[] = [];
    for await (const file of this.#objects.list(bundlePrefix(table))) {
      const bundle = parseBundle(table, file);
      if (bundle) bundles.push(bundle);
    }
    return bundles;
  }

  /** As `bundles`, but kept for as long as the listing of the table's parts. */
  recentBundles(table: TableName): Promise<Bundle[]> {
    return this.#parts.get(table)?.value.bundles() ?? this.bundles(table);
  }

  /** The days of all tables that have segments. It takes one listing, which is all that an idle lake should cost. */
  async pendingDays(): Promise<Omit<DayFiles, 'parts'>[]> {
    const days = new Map<string, TableDay & { segments: StoredObject[] }>();
    for await (const file of this.#objects.list('incoming/')) {
      const table = tableNames.find((name) => file.name.startsWith(prefixOf('incoming', name)));
      const day = dayInName('incoming', file.name);
      if (table === undefined || day === undefined) continue;
      const key = `${table} ${day}`;
      const pending = days.get(key) ?? { table, day, segments: [] };
      pending.segments.push(file);
      days.set(key, pending);
    }
    return [...days.values()].map((day) => ({ ...day, segments: day.segments.sort(byArrival) }));
  }

  /** Tells every process that a table's parts or bundles have changed. Compaction must do so before it deletes a segment. */
  async announce(table: TableName): Promise<void> {
    await updateEntry(this.#ledger, partitions.lakeChanges, table.toLowerCase(), () => randomUUID());
    this.forget(table);
  }

  /** Makes this process see its own appends at once. */
  forgetSegments(): void {
    this.#recent.clear();
  }

  forget(table: TableName): void {
    this.#recent.delete(table);
    this.#parts.delete(table);
  }

  async #listTable(table: TableName): Promise<DayFiles[]> {
    const segments = await this.files('incoming', table);
    const parts = await this.#currentParts(table);
    const days = [...new Set([...parts.keys(), ...segments.keys()])].sort();
    return days.map((day) => ({ table, day, segments: segments.get(day) ?? [], parts: parts.get(day) ?? [] }));
  }

  async #currentParts(table: TableName): Promise<FilesByDay> {
    const revision = (await this.#ledger.get<string>(partitions.lakeChanges, table.toLowerCase()))?.value;
    const kept = this.#parts.get(table);
    if (isYounger(kept, PARTS_REUSE) && kept.value.revision === revision) return kept.value.days;
    const since = performance.now();
    const days = await this.files('tables', table);
    this.#parts.set(table, { since, value: { revision, days, bundles: lazy(() => this.bundles(table)) } });
    return days;
  }
}

/** Sorting is stable, so files of one moment stay in the order of their names for every reader. */
function byArrival(a: StoredObject, b: StoredObject): number {
  return a.modifiedAt - b.modifiedAt;
}

function isYounger<T>(kept: Kept<T> | undefined, age: number): kept is Kept<T> {
  return kept !== undefined && performance.now() - kept.since < age;
}
