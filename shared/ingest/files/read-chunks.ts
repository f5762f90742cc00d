import { describeError } from '../../base/errors.js';
import { printable } from '../../base/log.js';
import { type Archive, checkLimits, contentOfMember, type Member, nestedArchive } from '../formats/archive/archive.js';
import { isArchive, openArchive } from '../formats/archive/open-archive.js';
import { gunzipped } from '../formats/bytes/gzip.js';
import { type Content, FileRefusedError } from '../formats/format.js';
import { notAnExport } from '../formats/refusals.js';
import { type ArchivePlace, type Checkpoint, type Chunk, isFull, type Origin, startChunk } from './chunk.js';
import { type ChunkContext, chunksOfContent } from './content-chunks.js';
import type { RawFile } from './raw-file.js';
import { addCounts } from './unconverted.js';

/** So many refused members are named, and the others counted. */
const NAMED_REFUSALS = 5;

/** Reads a file from a checkpoint to its end. The last chunk may be empty. */
export async function* readChunks(
  context: ChunkContext,
  path: string,
  file: RawFile,
  from: Checkpoint,
  { chunkBytes, isComplete }: { chunkBytes: number; isComplete: boolean },
): AsyncIterable<Chunk> {
  const raw = await file.content(isComplete);
  const content = await gunzipped(raw);
  if (!isArchive(content)) return yield* chunksOfContent(context, path, content, from, chunkBytes);
  const archive = await openArchive(content, raw.ranges.size);
  yield* new ArchiveReading(context, { ...archive, path, size: raw.ranges.size }, from, chunkBytes).chunks();
}

type ArchiveFile = Archive & { readonly path: string; readonly size: number };

/**
 * Reads each member as a file of its own, and joins the chunks of small ones. The archive has one entry in the ledger,
 * whose offsets count through the members as if they stood one after another.
 */
class ArchiveReading {
  readonly #context: ChunkContext;
  readonly #archive: ArchiveFile;
  readonly #chunkBytes: number;
  #chunk: Chunk;
  #place: ArchivePlace;
  #unpackedBytes: number;

  constructor(context: ChunkContext, archive: ArchiveFile, from: Checkpoint, chunkBytes: number) {
    this.#context = context;
    this.#archive = archive;
    this.#chunkBytes = chunkBytes;
    this.#place = from.archive ?? { member: 0, start: from.offset };
    this.#chunk = startChunk(archive.format, from.archive ? from : { offset: from.offset, replayFrom: from.offset });
    this.#unpackedBytes = this.#place.start;
  }

  /** As in a folder, a refused file does not stop the others. The archive is refused once those are stored. */
  async *chunks(): AsyncIterable<Chunk> {
    const { offset } = this.#chunk.checkpoint;
    let refusal: FileRefusedError | undefined;
    try {
      let index = 0;
      for await (const member of this.#archive.members) {
        if (index++ >= this.#place.member) yield* this.#readMember(member);
      }
      refusal = this.#refusalOfMembers();
    } catch (error) {
      if (!isLocalRefusal(error)) throw error;
      refusal = error;
    }
    if (!refusal) return yield { ...this.#chunk, isLast: true };
    if (this.#chunk.checkpoint.offset > offset) yield this.#chunk;
    throw refusal;
  }

  async *#readMember(member: Member): AsyncIterable<Chunk> {
    const { start } = this.#place;
    const { offset, replayFrom } = this.#chunk.checkpoint;
    const from = { offset: offset - start, replayFrom: replayFrom - start };
    // Unpacking makes a folder of the archive's name, and that may be the one that names a classic export's app.
    const path = `${this.#archive.path.replace(/\.(?:zip|tar|tgz|tar\.gz)$/i, '')}/${member.name}`;
    try {
      const content = await gunzipped(await contentOfMember(member));
      if (isArchive(content)) throw nestedArchive();
      for await (const more of chunksOfContent(this.#context, path, this.#metered(content), from, this.#chunkBytes)) {
        this.#add(more, member.name);
        if (!more.isLast) yield this.#takeChunk();
      }
    } catch (error) {
      if (!isLocalRefusal(error)) throw error;
      if (!(member.isSheet && error.code === 'not_an_export')) this.#noteRefusal(member.name, error);
    }
    const end = this.#chunk.checkpoint.offset;
    this.#place = { ...this.#place, member: this.#place.member + 1, start: end };
    this.#moveTo(end, end);
    if (isFull(this.#chunk, this.#chunkBytes)) yield this.#takeChunk();
  }

  /** The sizes that an archive declares leave out what a gzip or a sheet in it unpacks to. */
  #metered(content: Content): Content {
    const before = this.#unpackedBytes;
    const count = (end: number): void => {
      this.#unpackedBytes = Math.max(this.#unpackedBytes, before + end);
      checkLimits(this.#archive.size, this.#unpackedBytes);
    };
    return {
      ...content,
      async *blocks(from) {
        let end = from;
        for await (const block of content.blocks(from)) {
          end += block.length;
          count(end);
          yield block;
        }
      },
    };
  }

  #add(more: Chunk, name: string): void {
    const chunk = this.#chunk;
    const { start } = this.#place;
    const inArchive = <T extends Origin>(origin: T): T => ({
      ...origin,
      offset: start + origin.offset,
      member: { name, offset: origin.offset },
    });
    for (const item of more.items) chunk.items.push(item);
    for (const origin of more.origins) chunk.origins.push(inArchive(origin));
    for (const reject of more.rejects) chunk.rejects.push(inArchive(reject));
    for (const copy of more.formerCopies) chunk.formerCopies.push(copy);
    for (const route of more.routes) chunk.routes.add(route);
    chunk.otherEvents += more.otherEvents;
    chunk.bytes += more.bytes;
    chunk.unconverted = addCounts(chunk.unconverted, more.unconverted);
    chunk.assumedTable = more.assumedTable ?? chunk.assumedTable;
    this.#moveTo(start + more.checkpoint.offset, start + more.checkpoint.replayFrom);
    if (!more.tail) return;
    // A member cannot grow, so its unfinished end is a reject at once.
    const { start: offset, end, reason, text } = more.tail;
    chunk.rejects.push(inArchive({ offset, part: 0, length: end - offset, reason, text }));
    this.#moveTo(start + end + 1, start + end + 1);
  }

  #moveTo(offset: number, replayFrom: number): void {
    this.#chunk.checkpoint = { offset, replayFrom, assumedTable: this.#chunk.assumedTable, archive: this.#place };
  }

  #takeChunk(): Chunk {
    const chunk = this.#chunk;
    this.#chunk = startChunk(chunk.format, chunk.checkpoint);
    return chunk;
  }

  #noteRefusal(name: string, error: FileRefusedError): void {
    const { count = 0, first = [] } = this.#place.refused ?? {};
    const own = { code: error.code, message: `${printable(name.slice(-200))}: ${describeError(error)}` };
    // A stray note matters less than an export that needs a setting, so it gives way.
    const all = [...first, own].toSorted(
      (a, b) => Number(a.code === 'not_an_export') - Number(b.code === 'not_an_export'),
    );
    this.#place = { ...this.#place, refused: { count: count + 1, first: all.slice(0, NAMED_REFUSALS) } };
  }

  #refusalOfMembers(): FileRefusedError | undefined {
    const { start, refused } = this.#place;
    if (!refused?.first[0]) return start === 0 ? notAnExport() : undefined;
    const { count, first } = refused;
    const summary = `${count === 1 ? 'A file in it is' : `${count} files in it are`} refused${start > 0 ? ', and the others are read' : ''}.`;
    return new FileRefusedError(refused.first[0].code, [summary, ...first.map(({ message }) => message)].join(' '));
  }
}

/** A refusal that leaves the rest of the archive worth storing. One that unpacks too far is dropped at once. */
function isLocalRefusal(error: unknown): error is FileRefusedError {
  return error instanceof FileRefusedError && error.code !== 'expands_too_far';
}
