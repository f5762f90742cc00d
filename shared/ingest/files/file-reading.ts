import { MINUTE } from '../../base/clock.js';
import type { LedgerEntry } from '../../ports/ledger.js';
import type { SourceFile } from '../../ports/source.js';
import type { IngestContext } from '../context.js';
import { isFresh } from '../sweep/freshness.js';
import { type Chunk, type ChunkContext, type Origin, readChunks } from './chunks.js';
import {
  type FileEntry,
  type Progress,
  QUIET_BEFORE_LAST_ROW_IS_WHOLE,
  QUIET_BEFORE_TAIL_IS_REJECTED,
} from './file-entry.js';
import type { RawFile } from './raw-file.js';
import { sampleRejects } from './reject-sample.js';
import { type RejectedText, removeOutdatedRejects, saveRejects } from './rejects.js';

export type ReadingContext = ChunkContext & Pick<IngestContext, 'ledger' | 'files' | 'writer' | 'tombstones'>;

export interface ChunkReport {
  readonly items: number;
  readonly otherEvents: number;
  /** Those that the file did not have before. */
  readonly rejects: readonly RejectedText[];
  readonly bytesRead: number;
}

export interface ReadingOptions {
  /** Takes the file as complete, so that an unfinished last record is a reject at once. */
  readonly settle?: boolean;
  /** No further chunk is begun after this time. */
  readonly deadline?: number;
  readonly signal?: AbortSignal;
  readonly chunkBytes: number;
  readonly onChunk: (report: ChunkReport) => void;
}

/** A workspace can hold many apps; the status needs only to notice one that comes by two routes. */
const MAX_ROUTES = 200;
/** How long a write may go on past the deadline. With the longest slice it still ends before the function's timeout. */
const WRITE_GRACE = 10 * MINUTE;

/** One worker's pass over one version of a file: store a chunk, then move the checkpoint, and so on. */
export class FileReading {
  readonly #context: ReadingContext;
  readonly #file: SourceFile;
  readonly #raw: RawFile;
  readonly #options: ReadingOptions;
  #entry: LedgerEntry<FileEntry>;

  constructor(
    context: ReadingContext,
    file: SourceFile,
    raw: RawFile,
    entry: LedgerEntry<FileEntry>,
    options: ReadingOptions,
  ) {
    this.#context = context;
    this.#file = file;
    this.#raw = raw;
    this.#entry = entry;
    this.#options = options;
  }

  /** `overtaken` means that another worker moved the checkpoint first. */
  async run(): Promise<'done' | 'paused' | 'overtaken'> {
    const { deadline = Number.POSITIVE_INFINITY, signal, chunkBytes } = this.#options;
    const { progress } = this.#entry.value;
    const chunks = readChunks(this.#context, this.#file.path, this.#raw, progress, {
      chunkBytes,
      isComplete: this.#isComplete(),
    });
    // The next chunk is parsed while this one is being stored.
    let storing: Promise<boolean> | undefined;
    const mustPause = (): boolean => this.#context.clock() >= deadline || signal?.aborted === true;
    try {
      for await (const chunk of chunks) {
        if (storing && !(await storing)) return 'overtaken';
        if (storing && mustPause()) return 'paused';
        storing = this.#store(chunk);
        storing.catch(() => {});
        if (!chunk.isLast && mustPause()) return (await storing) ? 'paused' : 'overtaken';
      }
      return (await storing) ? 'done' : 'overtaken';
    } finally {
      await storing?.catch(() => {});
    }
  }

  #isComplete(): boolean {
    const { generation, version, modifiedAt } = this.#file;
    const cannotGrow = generation === version;
    return this.#options.settle || cannotGrow || this.#context.clock() - modifiedAt >= QUIET_BEFORE_LAST_ROW_IS_WHOLE;
  }

  /** The checkpoint is written last, so a crash anywhere before it only repeats the chunk. */
  async #store(chunk: Chunk): Promise<boolean> {
    const { path } = this.#file;
    const before = this.#entry.value.progress;
    const { bytesRead, fingerprint = before.fingerprint } = this.#raw;

    const giveUpAt = Math.max(this.#options.deadline ?? 0, this.#context.clock()) + WRITE_GRACE;
    const isOld = !isFresh(this.#file, this.#context.clock());
    const refused = await this.#context.writer.write(chunk.items, { giveUpAt, isOld });
    if (before.reading > 1) await this.#context.writer.removeMisfiled(chunk.unnamed);
    const rejects = chunk.rejects.concat(
      refused.map(({ index, reason }) => ({
        ...(chunk.origins[index] as Origin),
        reason,
        text: JSON.stringify(chunk.items[index]),
      })),
    );
    const tailRejects = this.#tailRejects(chunk, before);
    const { sample, counts } = sampleRejects(rejects, before.rejectedByKind);
    await saveRejects(this.#context, path, before.reading, [...sample, ...tailRejects]);
    await this.#context.catalog.save();

    const { generation, version, size } = this.#file;
    const after: Progress = {
      ...chunk.checkpoint,
      reading: before.reading,
      of: { generation, version, size },
      bytesRead: chunk.isLast ? size : bytesRead,
      finished: chunk.isLast,
      fingerprint,
      format: chunk.format,
      items: before.items + chunk.items.length - refused.length,
      rejected: before.rejected + rejects.length,
      rejectedByKind: counts,
      tail: chunk.tail && {
        offset: chunk.tail.start,
        reported: tailRejects.length > 0,
        mayBeWhole: chunk.tail.mayBeWhole,
      },
      routes: [...new Set([...before.routes, ...chunk.routes])].slice(0, MAX_ROUTES),
    };
    if (!(await this.#commit(before, after))) return false;

    const isNewTail = !before.tail?.reported || before.tail?.offset !== after.tail?.offset;
    const newRejects = isNewTail ? [...rejects, ...tailRejects] : rejects;
    this.#options.onChunk({
      items: after.items - before.items,
      otherEvents: chunk.otherEvents,
      rejects: newRejects,
      bytesRead: after.bytesRead,
    });
    if (before.tail?.reported && isNewTail) await removeOutdatedRejects(this.#context.ledger, path, after);
    return true;
  }

  #tailRejects({ tail }: Chunk, before: Progress): RejectedText[] {
    if (!tail) return [];
    const isQuiet = this.#context.clock() - this.#file.modifiedAt >= QUIET_BEFORE_TAIL_IS_REJECTED;
    const isKnown = before.tail?.reported && before.of.version === this.#file.version;
    if (!(this.#options.settle || isQuiet || isKnown)) return [];
    const { start, end, reason, text } = tail;
    return [{ offset: start, part: 0, length: end - start, reason, text, isTail: true }];
  }

  /** The sweep writes to an entry too, so a lost race only counts when the progress itself has moved. */
  async #commit(before: Progress, after: Progress): Promise<boolean> {
    const files = this.#context.files;
    for (;;) {
      const value = this.#entryWith(after);
      const version = await files.put(value, this.#entry.version);
      const current = version ? { ...this.#entry, value, version } : await files.get(value.path);
      if (!current) return false;
      this.#entry = current;
      const stored = JSON.stringify(current.value.progress);
      if (stored === JSON.stringify(after)) return true;
      if (stored !== JSON.stringify(before)) return false;
    }
  }

  #entryWith(progress: Progress): FileEntry {
    const { path, size, modifiedAt } = this.#file;
    const updatedAt = this.#context.clock();
    const { waitingSince = updatedAt, queuedUntil } = this.#entry.value;
    return { path, size, modifiedAt, updatedAt, progress, ...(progress.finished ? {} : { waitingSince, queuedUntil }) };
  }
}
