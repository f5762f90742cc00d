import { describeError } from '../../base/errors.js';
import type { Tombstones } from '../../model/tombstones.js';
import type { SourceFile } from '../../ports/source.js';
import { loadZstd } from '../../store/lake/parquet/zstd.js';
import { type PartDraft, PartDrafts } from '../../store/lake/part-drafts.js';
import type { IngestContext } from '../context.js';
import type { FileEntry } from '../files/file-entry.js';
import { type ChunkReport, FileReading } from '../files/file-reading.js';
import { RawFile } from '../files/raw-file.js';
import { type DraftContext, DraftSink } from './draft-sink.js';

type Context = IngestContext & DraftContext & { readonly workFolder: string };

/** Files that have been read to their ends, though neither the lake nor their checkpoints say so yet. */
export interface DraftedLoad {
  readonly drafts: readonly PartDraft[];
  readonly files: readonly { readonly entry: FileEntry; readonly expectedVersion: string | undefined }[];
  /** The purges that were known, none of which covers an item. */
  readonly purges: string;
}

/** No chunk costs a write, so they can be small. Their items then die young, which spares the garbage collector. */
const CHUNK_BYTES = 256 * 1024;
/** The caller holds them until the load is stored. */
const MOST_REJECTS = 100_000;

/**
 * Reads new and complete files, one after another, straight into drafts of parts. It is for a store without Cosmos DB.
 * It does not deal with trouble: the files that the answer lacks are to be read by `ingestFile`, which does.
 */
export async function draftLoad(
  context: Context,
  files: readonly SourceFile[],
  onChunk: (file: SourceFile, report: ChunkReport) => void,
): Promise<DraftedLoad> {
  const tombstones = await context.tombstones.current();
  const purges = purgesIn(tombstones);
  const drafts = new PartDrafts(context.workFolder, await loadZstd());
  const read: DraftedLoad['files'][number][] = [];
  let rejects = 0;
  try {
    for (const file of files) {
      const sink = new DraftSink(context, file, drafts, tombstones);
      const raw = new RawFile(context.source, file, CHUNK_BYTES);
      const report = (chunk: ChunkReport): void => {
        rejects += chunk.rejects.length;
        if (rejects > MOST_REJECTS) throw new Error('The files have too many rejects.');
        onChunk(file, chunk);
      };
      try {
        await new FileReading(context, file, raw, sink, {
          settle: true,
          chunkBytes: CHUNK_BYTES,
          onChunk: report,
        }).run();
        read.push({ entry: sink.entry, expectedVersion: sink.storedVersion });
      } catch (error) {
        // Items cannot be taken out of a draft again.
        if (sink.hasItems) throw error;
      }
    }
    return { drafts: await drafts.finish(), files: read, purges };
  } catch (error) {
    context.log.info('Some files are read with a checkpoint for each chunk.', { reason: describeError(error) });
    await drafts.discard();
    return { drafts: [], files: [], purges };
  }
}

export function purgesIn({ all }: Tombstones): string {
  return all.map(({ id }) => id).join();
}
