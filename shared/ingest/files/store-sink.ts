import { MINUTE } from '../../base/units.js';
import type { RefusedItem } from '../../ports/document-store.js';
import type { LedgerEntry } from '../../ports/ledger.js';
import type { SourceFile } from '../../ports/source.js';
import type { IngestContext } from '../context.js';
import { isFresh } from '../sweep/freshness.js';
import type { Chunk, RejectedText } from './chunk.js';
import { entryAt, type FileEntry, type Progress } from './file-entry.js';
import type { ReadingSink } from './file-reading.js';
import { removeOutdatedRejects, saveRejects } from './rejects.js';

export type SinkContext = Pick<IngestContext, 'ledger' | 'files' | 'writer' | 'tombstones' | 'clock'>;

/** How long a write may go on past the deadline. With the longest slice it still ends before the function's timeout. */
const WRITE_GRACE = 10 * MINUTE;

/** The usual sink: each chunk goes to the stores at once, and its checkpoint to the file's entry in the ledger. */
export class StoreSink implements ReadingSink {
  readonly #context: SinkContext;
  readonly #file: SourceFile;
  readonly #deadline: number;
  #entry: LedgerEntry<FileEntry>;

  constructor(context: SinkContext, file: SourceFile, entry: LedgerEntry<FileEntry>, deadline = 0) {
    this.#context = context;
    this.#file = file;
    this.#entry = entry;
    this.#deadline = deadline;
  }

  get progress(): Progress {
    return this.#entry.value.progress;
  }

  async writeItems({ items, formerCopies }: Chunk): Promise<RefusedItem[]> {
    const { writer, clock } = this.#context;
    const giveUpAt = Math.max(this.#deadline, clock()) + WRITE_GRACE;
    const refused = await writer.write(items, { giveUpAt, isOld: !isFresh(this.#file, clock()) });
    if (this.progress.reading > 1) await writer.removeMisfiled(formerCopies);
    return refused;
  }

  saveRejects(rejects: readonly RejectedText[]): Promise<void> {
    return saveRejects(this.#context, this.#file.path, this.progress.reading, rejects);
  }

  async commit(after: Progress): Promise<boolean> {
    const before = this.progress;
    if (!(await this.#moveCheckpoint(before, after))) return false;
    const isPastTail = before.tail?.reported && before.tail.offset !== after.tail?.offset;
    if (isPastTail) await removeOutdatedRejects(this.#context.ledger, this.#file.path, after);
    return true;
  }

  /** The sweep writes to an entry too, so a lost race only counts when the progress itself has moved. */
  async #moveCheckpoint(before: Progress, after: Progress): Promise<boolean> {
    const { files, clock } = this.#context;
    for (;;) {
      const value = entryAt(after, this.#entry.value, this.#file, clock());
      const version = await files.put(value, this.#entry.version);
      const current = version ? { ...this.#entry, value, version } : await files.get(value.path);
      if (!current) return false;
      this.#entry = current;
      const stored = JSON.stringify(current.value.progress);
      if (stored === JSON.stringify(after)) return true;
      if (stored !== JSON.stringify(before)) return false;
    }
  }
}
