import type { Tombstones } from '../../model/tombstones.js';
import type { RefusedItem } from '../../ports/document-store.js';
import type { SourceFile } from '../../ports/source.js';
import type { PartDrafts } from '../../store/lake/part-drafts.js';
import type { IngestContext } from '../context.js';
import type { Chunk, RejectedText } from '../files/chunk.js';
import { entryAt, type FileEntry, type Progress, waitingEntry } from '../files/file-entry.js';
import type { ReadingSink } from '../files/file-reading.js';
import { saveRejects } from '../files/rejects.js';
import type { ItemStores } from '../write/store-items.js';

export type DraftContext = Pick<IngestContext, 'ledger' | 'files' | 'tombstones' | 'clock'> &
  Pick<ItemStores, 'horizons'>;

/** Items of more days than this would make many tiny parts, which segments and compaction avoid. */
const MOST_DRAFTS = 512;

/** Takes a new file's items into drafts of parts, and holds its checkpoint back until those are in the lake. */
export class DraftSink implements ReadingSink {
  /** What the ledger is to hold once the drafts are stored. */
  entry: FileEntry;
  /** That of the entry in the ledger, if there is one yet. */
  storedVersion: string | undefined;
  hasItems = false;
  readonly #context: DraftContext;
  readonly #file: SourceFile;
  readonly #start: FileEntry;
  readonly #drafts: PartDrafts;
  readonly #tombstones: Tombstones;

  constructor(context: DraftContext, file: SourceFile, drafts: PartDrafts, tombstones: Tombstones) {
    this.#context = context;
    this.#file = file;
    this.#drafts = drafts;
    this.#tombstones = tombstones;
    this.#start = waitingEntry(undefined, file, context.clock());
    this.entry = this.#start;
  }

  get progress(): Progress {
    return this.entry.progress;
  }

  async writeItems({ items }: Chunk): Promise<RefusedItem[]> {
    this.hasItems ||= items.length > 0;
    // An attempt that crashed may have stored such an item, and it is `unlessPurged` that takes it back.
    if (items.some((item) => this.#tombstones.covers(item))) throw new Error('The files hold purged items.');
    const horizon = this.#context.horizons.lake();
    await this.#drafts.add(items.filter(({ timestamp }) => timestamp >= horizon));
    if (this.#drafts.count > MOST_DRAFTS) throw new Error('The files hold items of too many days.');
    return [];
  }

  /** Rejects belong to a reading, so its start is recorded before the first of them. */
  async saveRejects(rejects: readonly RejectedText[]): Promise<void> {
    if (rejects.length === 0) return;
    this.storedVersion ??= await this.#context.files.put(this.#start, undefined);
    if (!this.storedVersion) throw new Error('Another process has begun to read the file.');
    await saveRejects(this.#context, this.#file.path, this.progress.reading, rejects);
  }

  async commit(progress: Progress): Promise<boolean> {
    this.entry = entryAt(progress, this.entry, this.#file, this.#context.clock());
    return true;
  }
}
