import { Parser } from 'tar/parse';
import type { ReadEntry } from 'tar/read-entry';
import { type Content, FileRefusedError } from '../format.js';
import { type Archive, checkLimits, damagedArchive, type Member } from './archive.js';

/** A member's header, or the next of its bytes. */
type Piece = ReadEntry | Buffer;

export function openTar(content: Content, packedBytes: number): Archive {
  return { format: 'tar', members: membersOf(content, packedBytes) };
}

/**
 * A tar can only be read from its start, and a large member is read more than once: for its format, to survey a CSV,
 * for its rows. So each of these passes has a cursor that goes on from member to member, and none has to start again.
 */
async function* membersOf(content: Content, packedBytes: number): AsyncIterable<Member> {
  const listing = new Cursor(content);
  const cursors = [listing];
  let unpackedBytes = 0;
  try {
    for (let index = 0; ; index++) {
      const entry = await listing.moveTo(index);
      if (!entry) return;
      unpackedBytes += entry.size;
      checkLimits(packedBytes, unpackedBytes, index + 1);
      let passes = 0;
      async function* bytes(): AsyncIterable<Buffer> {
        if (entry?.ignore)
          throw new FileRefusedError(
            'unknown_codec',
            'The file is stored as a sparse or other special file. Unpack the archive first.',
          );
        const cursor = cursors[passes] ?? new Cursor(content);
        cursors[passes++] = cursor;
        await cursor.moveTo(index);
        yield* cursor.bytes();
      }
      yield { name: entry.path, size: entry.size, bytes };
    }
  } finally {
    for (const cursor of cursors) await cursor.close();
  }
}

/** A position in the archive that only moves forward. */
class Cursor {
  readonly #pieces: AsyncGenerator<Piece, undefined>;
  #index = -1;
  #entry: ReadEntry | undefined;
  #failure: unknown;

  constructor(content: Content) {
    this.#pieces = piecesOf(content);
  }

  /** Undefined when the archive has fewer members. */
  async moveTo(index: number): Promise<ReadEntry | undefined> {
    while (this.#index < index) {
      const piece = await this.#next();
      if (piece === undefined) return undefined;
      if (Buffer.isBuffer(piece)) continue;
      this.#entry = piece;
      this.#index++;
    }
    return this.#entry;
  }

  async *bytes(): AsyncIterable<Buffer> {
    for (let left = this.#entry?.size ?? 0; left > 0; ) {
      const piece = await this.#next();
      if (!Buffer.isBuffer(piece)) throw damagedArchive('a file in it ends too early.');
      left -= piece.length;
      yield piece;
    }
  }

  async close(): Promise<void> {
    await this.#pieces.return(undefined);
  }

  /** A generator that has thrown seems to have ended, so its failure is kept for the next caller. */
  async #next(): Promise<Piece | undefined> {
    if (this.#failure) throw this.#failure;
    try {
      return (await this.#pieces.next()).value;
    } catch (error) {
      this.#failure = error;
      throw error;
    }
  }
}

/** The parser reports all that a block holds before `write` returns, so no more than one block is ever held. */
async function* piecesOf(content: Content): AsyncGenerator<Piece, undefined> {
  const pieces: Piece[] = [];
  let fault: string | undefined;
  let hasEnd = false;
  const add = (piece: Piece): void => {
    if (fault === undefined) pieces.push(piece);
  };
  const parser = new Parser({ strict: true });
  parser.on('entry', (entry: ReadEntry) => {
    add(entry);
    entry.on('data', add);
  });
  parser.on('ignoredEntry', add);
  parser.on('error', (error: Error) => {
    fault ??= error.message;
  });
  parser.on('eof', () => {
    hasEnd = true;
  });
  for await (const block of content.blocks(0)) {
    parser.write(block);
    yield* pieces.splice(0);
    if (fault !== undefined) throw damagedArchive(fault);
  }
  const breakOff = content.breakOff?.();
  if (breakOff || !hasEnd) throw damagedArchive(breakOff?.reason ?? 'it ends too early.');
}
