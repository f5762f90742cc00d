/**
 * Writes items as a Parquet file. DuckDB and general writers take several times as long, mostly to get at the values,
 * so the pages are encoded here; the library writes the headers and the footer.
 */
import type { ColumnChunk, CompressionCodec, PageHeader, RowGroup } from 'hyparquet';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import type { Item } from '../../../model/item.js';
import type { Table } from '../../../model/tables.js';
import { Columns, type Leaf } from './columns.js';
import { schemaOf } from './schema.js';

export interface Codec {
  readonly name: CompressionCodec;
  /** Whether a column chunk of this size and this many values is compressed. */
  isWorthwhile(bytes: number, values: number): boolean;
  compress(page: Uint8Array): Uint8Array;
}

interface Page {
  readonly header: Omit<PageHeader, 'uncompressed_page_size' | 'compressed_page_size'>;
  readonly bytes: Uint8Array;
}

const MAGIC = Buffer.from('PAR1');

/** The file is what `endRowGroup` and `end` give, in order. Equal items in equal order give equal bytes. */
export class FileEncoder {
  readonly #table: Table;
  readonly #codec: Codec;
  readonly #rowGroups: RowGroup[] = [];
  #columns: Columns | undefined;
  #bytesGiven = 0;

  constructor(table: Table, codec: Codec) {
    this.#table = table;
    this.#codec = codec;
  }

  /** What waits for the end of its row group. */
  get pending(): { rows: number; plainBytes: number } {
    return this.#columns ?? { rows: 0, plainBytes: 0 };
  }

  add(item: Item): void {
    this.#columns ??= new Columns(this.#table);
    this.#columns.add(item);
  }

  endRowGroup(): Uint8Array {
    const out = this.#writeRowGroup();
    this.#bytesGiven += out.offset;
    return out.getBytes();
  }

  end(): Uint8Array {
    const out = this.#writeRowGroup();
    const { columns } = this.#table;
    writeMetadata(out, {
      version: 1,
      created_by: 'backsight',
      schema: [{ name: 'item', num_children: columns.length }, ...columns.flatMap(schemaOf)],
      num_rows: this.#rowGroups.reduce((sum, group) => sum + group.num_rows, 0n),
      row_groups: this.#rowGroups,
      metadata_length: 0,
    });
    out.appendBytes(MAGIC);
    return out.getBytes();
  }

  #writeRowGroup(): ByteWriter {
    const { rows } = this.pending;
    const out = new ByteWriter(8192 + 128 * rows);
    if (this.#bytesGiven === 0) out.appendBytes(MAGIC);
    if (!this.#columns) return out;
    const columns = this.#columns.finish().map((leaf) => this.#writeChunk(out, leaf));
    const size = columns.reduce((sum, { meta_data }) => sum + (meta_data?.total_uncompressed_size ?? 0n), 0n);
    this.#rowGroups.push({ columns, num_rows: BigInt(rows), total_byte_size: size });
    this.#columns = undefined;
    return out;
  }

  #writeChunk(out: ByteWriter, leaf: Leaf): ColumnChunk {
    const { path, type, values, definitions, repetitions } = leaf;
    const pages = pagesOf(leaf);
    const pageBytes = pages.reduce((sum, { bytes }) => sum + bytes.length, 0);
    const isCompressed = this.#codec.isWorthwhile(pageBytes, definitions.count);
    const start = out.offset;
    let dataStart = start;
    let headerBytes = 0;
    for (const { header, bytes } of pages) {
      const stored = isCompressed ? this.#codec.compress(bytes) : bytes;
      dataStart = out.offset;
      writePageHeader(out, { ...header, uncompressed_page_size: bytes.length, compressed_page_size: stored.length });
      headerBytes += out.offset - dataStart;
      out.appendBytes(stored);
    }
    const inFile = (offset: number): bigint => BigInt(this.#bytesGiven + offset);
    const null_count = BigInt(definitions.count - values.count);
    return {
      file_offset: inFile(start),
      meta_data: {
        type,
        path_in_schema: path,
        encodings: values.dictionary ? ['PLAIN', 'RLE', 'RLE_DICTIONARY'] : ['PLAIN', 'RLE'],
        codec: isCompressed ? this.#codec.name : 'UNCOMPRESSED',
        num_values: BigInt(definitions.count),
        total_uncompressed_size: BigInt(headerBytes + pageBytes),
        total_compressed_size: BigInt(out.offset - start),
        dictionary_page_offset: values.dictionary && inFile(start),
        data_page_offset: inFile(dataStart),
        statistics: repetitions
          ? undefined
          : { null_count, min_value: values.bounds?.min, max_value: values.bounds?.max },
      },
    };
  }
}

/** The leaf's dictionary page, if it has one, and its data page. */
function pagesOf({ values: { dictionary, bytes }, definitions, repetitions }: Leaf): Page[] {
  const data_page_header = {
    num_values: definitions.count,
    encoding: dictionary ? 'RLE_DICTIONARY' : 'PLAIN',
    definition_level_encoding: 'RLE',
    repetition_level_encoding: 'RLE',
  } as const;
  const data: Page = {
    header: { type: 'DATA_PAGE', data_page_header },
    bytes: Buffer.concat([...(repetitions ? [repetitions] : []), definitions.bytes, bytes]),
  };
  if (!dictionary) return [data];
  const dictionary_page_header = { num_values: dictionary.count, encoding: 'PLAIN' } as const;
  return [{ header: { type: 'DICTIONARY_PAGE', dictionary_page_header }, bytes: dictionary.bytes }, data];
}
