import { Readable } from 'node:stream';
import { crc32 } from 'node:zlib';
import { LRUCache } from 'lru-cache';
import yauzl from 'yauzl';
import { describeError } from '../../../base/errors.js';
import { MEGABYTE } from '../../../base/units.js';
import { FileRefusedError, type Ranges } from '../format.js';
import { type Archive, checkLimits, damagedArchive, type Member } from './archive.js';
import { isWorkbookFile, sheetsOf, WORKBOOK_FILE } from './workbook.js';

const BLOCK_BYTES = MEGABYTE;

/** Goes through the directory first, so that an archive past the limits is refused before anything is unpacked. */
export async function openZip(ranges: Ranges): Promise<Archive> {
  const reader = new BlockReader(ranges);
  const workbookFiles = new Map<string, Member>();
  let unpackedBytes = 0;
  let count = 0;
  for await (const member of membersOf(reader, ranges.size)) {
    unpackedBytes += member.size ?? 0;
    checkLimits(ranges.size, unpackedBytes, ++count);
    if (isWorkbookFile(member.name)) workbookFiles.set(member.name, member);
  }
  if (workbookFiles.has(WORKBOOK_FILE)) return { format: 'xlsx', members: sheetsOf(workbookFiles) };
  return { format: 'zip', members: membersOf(reader, ranges.size) };
}

async function* membersOf(reader: BlockReader, size: number): AsyncIterable<Member> {
  try {
    // yauzl would refuse a name such as `../a` along with its archive. Here it is harmless, as nothing is written.
    const zip = await yauzl.fromRandomAccessReaderPromise(reader, size, { autoClose: false, decodeStrings: false });
    for await (const entry of zip.eachEntry()) {
      const name = yauzl.getFileNameLowLevel(entry.generalPurposeBitFlag, entry.fileNameRaw, entry.extraFields, false);
      yield { name, size: entry.uncompressedSize, bytes: () => bytesOf(zip, entry, reader) };
    }
  } catch (error) {
    throw reader.causeOf(error);
  }
}

/** yauzl stops a member that is larger than the directory says, but leaves the checksum to its caller. */
async function* bytesOf(zip: yauzl.ZipFile, entry: yauzl.Entry, reader: BlockReader): AsyncIterable<Buffer> {
  if (!entry.canDecodeFileData()) {
    const cause = entry.isEncrypted() ? 'has a password' : 'is packed with another method than Deflate';
    throw new FileRefusedError('unknown_codec', `The file ${cause}. Unpack the archive first.`);
  }
  let checksum = 0;
  try {
    for await (const piece of await zip.openReadStreamPromise(entry)) {
      checksum = crc32(piece, checksum);
      yield piece;
    }
  } catch (error) {
    throw reader.causeOf(error);
  }
  if (checksum !== entry.crc32) throw damagedArchive('the checksum of a file is wrong.');
}

/** yauzl asks for a few bytes at a time, three times for each member. On Azure each read is a request, so blocks are kept. */
class BlockReader extends yauzl.RandomAccessReader {
  readonly #ranges: Ranges;
  readonly #blocks = new LRUCache<number, Buffer>({ max: 4 });
  #sourceFailure: unknown;

  constructor(ranges: Ranges) {
    super();
    this.#ranges = ranges;
  }

  /** A source that cannot be reached is tried again later, and must not pass for a damaged archive. */
  causeOf(error: unknown): unknown {
    return this.#sourceFailure ?? damagedArchive(describeError(error));
  }

  override _readStreamForRange(start: number, end: number): Readable {
    return Readable.from(this.#piecesOf(start, end), { objectMode: false });
  }

  async *#piecesOf(start: number, end: number): AsyncIterable<Buffer> {
    if (start < 0 || end > this.#ranges.size) throw new Error('it points past its own end.');
    for (let at = start; at < end; ) {
      const blockStart = at - (at % BLOCK_BYTES);
      const piece = (await this.#blockAt(blockStart)).subarray(at - blockStart, end - blockStart);
      at += piece.length;
      yield piece;
    }
  }

  async #blockAt(offset: number): Promise<Buffer> {
    try {
      const block = this.#blocks.get(offset) ?? (await this.#ranges.read(offset, BLOCK_BYTES));
      this.#blocks.set(offset, block);
      return block;
    } catch (error) {
      this.#sourceFailure = error;
      throw error;
    }
  }
}
