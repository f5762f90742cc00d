import { printable } from '../../../base/log.js';
import { MEGABYTE } from '../../../base/units.js';
import { decodedContent } from '../bytes/decoded-content.js';
import { gzipLimit } from '../bytes/gzip.js';
import { type Content, FileRefusedError, HEAD_BYTES } from '../format.js';

export interface Archive {
  readonly format: 'zip' | 'tar' | 'xlsx';
  /** In the order in which they are stored. A member can be read only until the next one is asked for. */
  readonly members: AsyncIterable<Member>;
}

/** A file in an archive, or a sheet of a workbook. */
export interface Member {
  readonly name: string;
  /** Unpacked, if that is known. */
  readonly size?: number;
  /** A workbook often has notes or charts beside its data, so a sheet without telemetry is no fault. */
  readonly isSheet?: boolean;
  /** Each call starts again from the first byte. */
  bytes(): AsyncIterable<Buffer>;
}

export const MOST_MEMBERS = 1_000_000;
/** A member up to this size is unpacked once, into memory. Only then can it be read at any offset, as Parquet needs. */
const MOST_HELD_BYTES = 32 * MEGABYTE;

export async function contentOfMember(member: Member): Promise<Content> {
  if (member.size === undefined || member.size > MOST_HELD_BYTES) {
    return decodedContent({ isComplete: true }, () => member.bytes());
  }
  const pieces: Buffer[] = [];
  for await (const piece of member.bytes()) pieces.push(piece);
  const bytes = Buffer.concat(pieces);
  return {
    head: bytes.subarray(0, HEAD_BYTES),
    isComplete: true,
    async *blocks(from) {
      for (let at = from; at < bytes.length; at += MEGABYTE) yield bytes.subarray(at, at + MEGABYTE);
    },
    ranges: { size: bytes.length, read: async (offset, length) => bytes.subarray(offset, offset + length) },
  };
}

/** Refuses an archive of `packedBytes` that holds too much. The limit on its expansion is that of a gzip. */
export function checkLimits(packedBytes: number, unpackedBytes: number, members = 0): void {
  const { expansion, afterBytes } = gzipLimit;
  const refusal = (cause: string): FileRefusedError =>
    new FileRefusedError('expands_too_far', `The archive ${cause}. If it is an export, unpack it first.`);
  if (members > MOST_MEMBERS) throw refusal(`holds more than ${MOST_MEMBERS} files`);
  if (unpackedBytes > Math.max(afterBytes, packedBytes * expansion)) {
    throw refusal(`unpacks to more than ${expansion} times its size, which telemetry does not`);
  }
}

export function damagedArchive(cause: string): FileRefusedError {
  return new FileRefusedError('damaged_file', `The archive is damaged or cut off: ${printable(cause.slice(0, 200))}`);
}

export function nestedArchive(): FileRefusedError {
  return new FileRefusedError(
    'nested_archive',
    'The archive is nested in another, and is not opened. Unpack the outer one first.',
  );
}
