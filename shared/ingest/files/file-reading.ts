import type { RefusedItem } from '../../ports/document-store.js';
import type { SourceFile } from '../../ports/source.js';
import type { Chunk, Origin, RejectedText } from './chunk.js';
import type { ChunkContext } from './content-chunks.js';
import { type Progress, QUIET_BEFORE_LAST_ROW_IS_WHOLE, QUIET_BEFORE_TAIL_IS_REJECTED } from './file-entry.js';
import type { RawFile } from './raw-file.js';
import { readChunks } from './read-chunks.js';
import { sampleRejects } from './reject-sample.js';
import { addCounts, type UnconvertedCounts } from './unconverted.js';

/** Where one reading of a file puts what it finds. For each chunk these are called in their order here. */
export interface ReadingSink {
  /** How far the reading has been committed. */
  readonly progress: Progress;
  /** Returns the items that are refused for good. */
  writeItems(chunk: Chunk): Promise<RefusedItem[]>;
  saveRejects(rejects: readonly RejectedText[]): Promise<void>;
  /** Moves the checkpoint. False when another worker has moved it first. */
  commit(progress: Progress): Promise<boolean>;
}

export interface ChunkReport {
  readonly items: number;
  readonly otherEvents: number;
  readonly unconverted?: UnconvertedCounts;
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

/** One worker's pass over one version of a file: store a chunk, then move the checkpoint, and so on. */
export class FileReading {
  readonly #context: ChunkContext;
  readonly #file: SourceFile;
  readonly #raw: RawFile;
  readonly #options: ReadingOptions;
  readonly #sink: ReadingSink;

  constructor(context: ChunkContext, file: SourceFile, raw: RawFile, sink: ReadingSink, options: ReadingOptions) {
    this.#context = context;
    this.#file = file;
    this.#raw = raw;
    this.#sink = sink;
    this.#options = options;
  }

  /** `overtaken` means that another worker moved the checkpoint first. */
  async run(): Promise<'done' | 'paused' | 'overtaken'> {
    const { deadline = Number.POSITIVE_INFINITY, signal, chunkBytes } = this.#options;
    const { progress } = this.#sink;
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
    } catch (error) {
      // A refusal is not tried again, so it must not hide that the chunk before it could not be stored.
      await storing;
      throw error;
    }
  }

  #isComplete(): boolean {
    const { generation, version, modifiedAt } = this.#file;
    const cannotGrow = generation === version;
    return this.#options.settle || cannotGrow || this.#context.clock() - modifiedAt >= QUIET_BEFORE_LAST_ROW_IS_WHOLE;
  }

  /** The checkpoint is written last, so a crash anywhere before it only repeats the chunk. */
  async #store(chunk: Chunk): Promise<boolean> {
    const before = this.#sink.progress;
    const { bytesRead, fingerprint = before.fingerprint } = this.#raw;

    const refused = await this.#sink.writeItems(chunk);
    const rejects = chunk.rejects.concat(
      refused.map(({ index, reason }) => ({
        ...(chunk.origins[index] as Origin),
        reason,
        text: JSON.stringify(chunk.items[index]),
      })),
    );
    const tailRejects = this.#tailRejects(chunk, before);
    const { sample, counts } = sampleRejects(rejects, before.rejectedByKind);
    await this.#sink.saveRejects([...sample, ...tailRejects]);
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
      unconverted: addCounts(before.unconverted, chunk.unconverted),
      tail: chunk.tail && {
        offset: chunk.tail.start,
        reported: tailRejects.length > 0,
        mayBeWhole: chunk.tail.mayBeWhole,
      },
      routes: [...new Set([...before.routes, ...chunk.routes])].slice(0, MAX_ROUTES),
    };
    if (!(await this.#sink.commit(after))) return false;

    const isNewTail = !before.tail?.reported || before.tail?.offset !== after.tail?.offset;
    const newRejects = isNewTail ? [...rejects, ...tailRejects] : rejects;
    this.#options.onChunk({
      items: after.items - before.items,
      otherEvents: chunk.otherEvents,
      unconverted: chunk.unconverted,
      rejects: newRejects,
      bytesRead: after.bytesRead,
    });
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
}
