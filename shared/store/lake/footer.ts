import type { FileMetaData } from 'hyparquet';
import { BacksightError, describeError } from '../../base/errors.js';
import { timestampFromMicros } from '../../base/timestamp.js';
import type { ObjectStore, StoredObject } from '../../ports/object-store.js';
import { addStats, noRows, type RowStats } from './row-stats.js';
import { StaleListingError } from './stale-listing.js';
/** From `start` up to, but without, `end`. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

export interface ColumnChunk extends ByteRange {
  readonly column: string;
}

/** What the end of a Parquet file says about the rest. */
export interface Footer {
  readonly stats: RowStats;
  /** In file order. */
  readonly chunks: readonly ColumnChunk[];
}

/** Holds the footer of a file with a row group or two. */
const USUAL_TAIL = 16 * 1024;
/** Up to this size, fetching all of a file is cheaper than a second call for some of it. */
export const TINY_FILE = 64 * 1024;

export async function readRange(objects: ObjectStore, file: StoredObject, range: ByteRange): Promise<Buffer> {
  const length = range.end - range.start;
  const bytes = await objects.read(file.name, { offset: range.start, length, version: file.version });
  if (bytes?.length !== length) throw new StaleListingError();
  return bytes;
}

/** `tail` is the file's last bytes, the footer among them. */
export async function readFooter(objects: ObjectStore, file: StoredObject): Promise<{ footer: Footer; tail: Buffer }> {
  const readTail = (length: number): Promise<Buffer> =>
    readRange(objects, file, { start: Math.max(0, file.size - length), end: file.size });
  if (file.size < 12) throw damaged(file, 'it is too short');
  let tail = await readTail(likelyTail(file));
  if (tail.toString('latin1', tail.length - 4) !== 'PAR1') throw damaged(file, 'it does not end as Parquet does');
  const footerLength = tail.readUInt32LE(tail.length - 8) + 8;
  if (footerLength > tail.length) tail = await readTail(footerLength);

  const { parquetMetadata } = await import('hyparquet');
  try {
    const parsers = { timestampFromMicroseconds: timestampFromMicros };
    return { footer: summarize(parquetMetadata(new Uint8Array(tail).buffer, { parsers })), tail };
  } catch (error) {
    throw damaged(file, describeError(error));
  }
}

/** A footer grows with the number of row groups, and so with the file. */
function likelyTail({ size }: StoredObject): number {
  return size <= TINY_FILE ? size : USUAL_TAIL + Math.ceil(size / 500);
}

function summarize(metadata: FileMetaData): Footer {
  const chunks: ColumnChunk[] = [];
  let stats = noRows;
  for (const group of metadata.row_groups) {
    for (const { meta_data: chunk } of group.columns) {
      const column = chunk?.path_in_schema[0];
      if (!chunk || column === undefined) throw new Error('a column chunk has no description');
      const start = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
      chunks.push({ column, start, end: start + Number(chunk.total_compressed_size) });
      if (chunk.bloom_filter_offset) throw new Error('another program has written it');
      if (column !== 'timestamp') continue;
      const { min_value: first, max_value: last } = chunk.statistics ?? {};
      if (typeof first !== 'string' || typeof last !== 'string') throw new Error('it has no time bounds');
      stats = addStats(stats, { rows: Number(group.num_rows), firstTimestamp: first, lastTimestamp: last });
    }
  }
  return { stats, chunks: chunks.sort((a, b) => a.start - b.start) };
}

function damaged(file: StoredObject, reason: string): BacksightError {
  return new BacksightError('lake_damaged', `The lake's file ${file.name} cannot be read: ${reason}.`, { status: 500 });
}
