import pMap from 'p-map';
import { hasSeveralDates } from '../../model/path-dates.js';
import type { LedgerEntry } from '../../ports/ledger.js';
import type { SourceFile } from '../../ports/source.js';
import { type FileEntry, isDue } from '../files/file-entry.js';
import type { Filing } from '../files/filing.js';
import { MOST_BATCH_FILES } from './batches.js';
import { type DueFile, enqueueFiles, type QueueContext } from './enqueue.js';

type Entries = Map<string, LedgerEntry<FileEntry>>;

/** A listing comes back to each day for every app and table, so a group that is read is held, as far as memory allows. */
const MAX_HELD_ENTRIES = 100_000;

export interface SweepReport {
  readonly files: number;
  readonly queued: number;
}

/** Compares listed files with their entries, and reads no entry more than twice. */
export class SweepPass {
  readonly #context: QueueContext;
  readonly #listsEverything: boolean;
  readonly #gathers: boolean;
  readonly #gathered: DueFile[] = [];
  readonly #groups = new Map<string, Entries>();
  /** A hub's files are listed in the order of their slots, so the last slot is the only one worth holding. */
  #slot: { name: string; entries: Entries } | undefined;
  #roomForEntries: number;
  #files = 0;
  #queued = 0;
  readonly #errors: unknown[] = [];

  /** With `gathers`, due files wait for others to share a message with, and `queueGathered` must be called last. */
  constructor(
    context: QueueContext,
    { listsEverything = false, gathers = false, mostHeldEntries = MAX_HELD_ENTRIES } = {},
  ) {
    this.#roomForEntries = mostHeldEntries;
    this.#context = context;
    this.#listsEverything = listsEverything;
    this.#gathers = gathers;
  }

  get hasFailed(): boolean {
    return this.#errors.length > 0;
  }

  /** Queues the files that are due. Returns those, and the ones that will be due later even if they do not change. */
  async consider(files: readonly SourceFile[]): Promise<Set<SourceFile>> {
    const { files: ledger, settings, clock } = this.#context;
    const held: (Entries | undefined)[] = [];
    for (const { path } of files) held.push(await this.#entriesAround(path));
    const withEntry = async (file: SourceFile, index: number): Promise<DueFile> => ({
      file,
      entry: held[index] ? held[index].get(file.path) : await ledger.get(file.path),
    });
    const compared = await pMap(files, withEntry, { concurrency: 16 });
    const unsettled = compared.filter(({ file, entry }) =>
      isDue(entry?.value, file, Number.POSITIVE_INFINITY, settings),
    );
    const due = unsettled.filter(({ file, entry }) => isDue(entry?.value, file, clock(), settings));
    for (const each of due) this.#gathered.push(each);
    if (!this.#gathers || this.#gathered.length >= MOST_BATCH_FILES) await this.queueGathered();
    this.#files += files.length;
    this.#queued += due.length;
    return new Set(unsettled.map(({ file }) => file));
  }

  queueGathered(): Promise<void> {
    return enqueueFiles(this.#context, this.#gathered.splice(0));
  }

  countPassedOver(files: number): void {
    this.#files += files;
  }

  /** One container that cannot be listed must not hide the others. `report` throws its error at the end. */
  async deferError<T>(step: () => Promise<T>): Promise<T | undefined> {
    return step().catch((error: unknown) => void this.#errors.push(error));
  }

  report(): SweepReport {
    if (this.hasFailed) throw this.#errors[0];
    return { files: this.#files, queued: this.#queued };
  }

  /** The entries of a file's group or slot. Undefined when its own entry is better read alone. */
  async #entriesAround(path: string): Promise<Entries | undefined> {
    // Format version 1 put all of an export in a dated folder in one group, which is too much to read for a few files.
    if (!this.#listsEverything && hasSeveralDates(path)) return undefined;
    const filing = await this.#context.files.filingOf(path);
    if (filing.slot !== undefined) {
      const name = `${filing.group} ${filing.slot}`;
      if (this.#slot?.name !== name) this.#slot = { name, entries: await this.#read(filing) };
      return this.#slot.entries;
    }
    if (!this.#groups.has(filing.group) && this.#roomForEntries > 0) {
      const entries = await this.#read(filing);
      this.#groups.set(filing.group, entries);
      this.#roomForEntries -= entries.size;
    }
    return this.#groups.get(filing.group);
  }

  async #read({ group, slot }: Filing): Promise<Entries> {
    const entries: Entries = new Map();
    for await (const entry of this.#context.files.list(group, { slot })) entries.set(entry.value.path, entry);
    return entries;
  }
}
