import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { decompress as decompressZstd } from 'fzstd';
import type { ColumnMetaData, Compressors, DecodedArray, PageHeader, ParquetParsers, SchemaTree } from 'hyparquet';
import { parquetHeader, readPage } from 'hyparquet/src/column.js';
import { convert, DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { timestampFromMicros } from '../../../base/timestamp.js';
import { FileRefusedError, type Ranges } from '../format.js';

/** Writers aim at 1 MB for a page. DuckDB, which writes the largest, stops near 100 MB. */
const MAX_PAGE_BYTES = 128 * 1024 * 1024;
/** Small pages are fetched several at a time, because each fetch is a request. */
const READ_AHEAD_BYTES = 1024 * 1024;
/** A header can hold its page's least and greatest value. */
const HEADER_BYTES = 128 * 1024;

export const compressors: Compressors = {
  GZIP: (bytes, length) => gunzipSync(bytes, { maxOutputLength: Math.max(1, length) }),
  ZSTD: (bytes, length) => decompressZstd(bytes, new Uint8Array(length)),
  BROTLI: (bytes, length) => brotliDecompressSync(bytes, { maxOutputLength: Math.max(1, length) }),
};

/** A `Date` would lose the microseconds, and a cell of bad JSON must not stop the file. */
export const parsers: ParquetParsers = {
  ...DEFAULT_PARSERS,
  timestampFromMilliseconds: (millis) => timeText(millis, 1000n, 1n),
  timestampFromMicroseconds: (micros) => timeText(micros, 1n, 1n),
  timestampFromNanoseconds: (nanos) => timeText(nanos, 1n, 1000n),
  dateFromDays: (days) => timeText(BigInt(days), 86_400_000_000n, 1n),
  jsonFromBytes: DEFAULT_PARSERS.stringFromBytes,
};

/** The values of one leaf column in one row group. It holds a page at a time, however large the group is. */
export class ParquetColumn {
  readonly path: string;
  readonly #file: Ranges;
  readonly #decoder: Parameters<typeof readPage>[2];
  readonly #end: number;
  readonly #repeats: boolean;
  #offset: number;
  #bytes: Buffer = Buffer.alloc(0);
  #dictionary: DecodedArray | undefined;
  #rows: unknown[] = [];
  #taken = 0;

  constructor(file: Ranges, column: ColumnMetaData, schemaPath: SchemaTree[]) {
    const { element } = schemaPath.at(-1) as SchemaTree;
    this.path = column.path_in_schema.join('.');
    this.#file = file;
    this.#decoder = { ...column, pathInSchema: column.path_in_schema, element, schemaPath, parsers, compressors };
    this.#offset = Number(column.dictionary_page_offset || column.data_page_offset);
    this.#end = Math.min(file.size, this.#offset + Number(column.total_compressed_size));
    this.#repeats = schemaPath.some((node) => node.element.repetition_type === 'REPEATED');
  }

  /** Reads pages until some rows are ready, and says how many are. */
  async ready(): Promise<number> {
    for (;;) {
      const hasPages = this.#offset < this.#end;
      // The last row of a list can go on in the next page.
      const ready = this.#rows.length - this.#taken - (this.#repeats && hasPages ? 1 : 0);
      if (ready > 0 || !hasPages) return ready;
      await this.#readPage();
    }
  }

  take(count: number): unknown[] {
    this.#taken += count;
    return this.#rows.slice(this.#taken - count, this.#taken);
  }

  async #readPage(): Promise<void> {
    const reader = await this.#fetch(HEADER_BYTES);
    const header: PageHeader = decoding(() => parquetHeader(reader));
    if (!(header.compressed_page_size >= 0)) throw damagedParquet('a page has no size');
    if (Math.max(header.compressed_page_size, header.uncompressed_page_size) > MAX_PAGE_BYTES) {
      throw new FileRefusedError(
        'expands_too_far',
        `A page of the Parquet file is larger than ${MAX_PAGE_BYTES} bytes.`,
      );
    }
    const length = reader.offset + header.compressed_page_size;
    const page = { ...(await this.#fetch(length)), offset: reader.offset };
    decoding(() => {
      const { data = [] } = readPage(page, header, this.#decoder, this.#dictionary, this.#rows.slice(this.#taken), 0);
      if (header.type === 'DICTIONARY_PAGE') this.#dictionary = convert(data, this.#decoder);
      else [this.#rows, this.#taken] = [Array.from<unknown>(data), 0];
    });
    this.#offset += length;
    this.#bytes = this.#bytes.subarray(length);
  }

  async #fetch(length: number): Promise<{ view: DataView; offset: number }> {
    const left = this.#end - this.#offset;
    const held = this.#bytes.length;
    if (held < Math.min(length, left)) {
      const more = await this.#file.read(
        this.#offset + held,
        Math.min(Math.max(length, READ_AHEAD_BYTES), left) - held,
      );
      this.#bytes = Buffer.concat([this.#bytes, more]);
    }
    return { view: new DataView(this.#bytes.buffer, this.#bytes.byteOffset, this.#bytes.length), offset: 0 };
  }
}

/** Runs a step that reads no more bytes, so that whatever it throws is the file's fault and not the network's. */
export function decoding<Result>(step: () => Result): Result {
  try {
    return step();
  } catch (error) {
    throw error instanceof FileRefusedError ? error : damagedParquet((error as Error).message);
  }
}

export function damagedParquet(cause: string): FileRefusedError {
  return new FileRefusedError('damaged_file', `The Parquet file is damaged or unfinished: ${cause.slice(0, 200)}.`);
}

/** A count that no calendar reaches stays a number, and is rejected as its row's time. */
function timeText(count: bigint | undefined, times: bigint, over: bigint): string | undefined {
  if (typeof count !== 'bigint') return undefined;
  const micros = (count * times) / over;
  return micros > -(2n ** 56n) && micros < 2n ** 57n ? timestampFromMicros(micros) : String(count);
}
