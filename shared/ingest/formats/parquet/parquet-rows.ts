import { type DecodedArray, type FileMetaData, parquetMetadata, parquetSchema, type SchemaTree } from 'hyparquet';
import { assembleNested } from 'hyparquet/src/assemble.js';
import { getSchemaPath } from 'hyparquet/src/schema.js';
import type { Json } from '../../../base/json.js';
import { FileRefusedError, type Ranges } from '../format.js';
import { quoted } from '../refusals.js';
import { compressors, damagedParquet, decoding, ParquetColumn, parsers } from './parquet-column.js';

const MAX_FOOTER_BYTES = 64 * 1024 * 1024;
const BATCH_ROWS = 1000;

export interface ParquetRows {
  readonly names: readonly string[];
  readonly hasTimestamps: boolean;
  /** The rows from number `from` on, each as its cells. */
  batches(from: number): AsyncIterable<Json[][]>;
}

export async function openParquet(file: Ranges): Promise<ParquetRows> {
  const metadata = await readFooter(file);
  const fields = decoding(() => parquetSchema(metadata).children);
  for (const { meta_data } of metadata.row_groups.flatMap((group) => group.columns)) {
    const codec = meta_data?.codec ?? 'UNCOMPRESSED';
    if (codec === 'UNCOMPRESSED' || codec === 'SNAPPY' || codec in compressors) continue;
    const message = `The Parquet file is compressed with ${quoted(codec)}. Write it with Snappy, gzip, Zstandard or Brotli.`;
    throw new FileRefusedError('unknown_codec', message);
  }
  const hasTimestamps = fields.some(({ element }) =>
    /TIMESTAMP|INT96/.test(`${element.type} ${element.converted_type} ${element.logical_type?.type}`),
  );
  return {
    hasTimestamps,
    names: fields.map(({ element }) => element.name),
    batches: (from) => batchesOf(file, metadata, fields, from),
  };
}

async function readFooter(file: Ranges): Promise<FileMetaData> {
  const ending = await file.read(Math.max(0, file.size - 8), 8);
  if (ending.toString('latin1', 4) !== 'PAR1') throw damagedParquet('it has no footer');
  const length = ending.readUInt32LE(0) + 8;
  if (length > Math.min(file.size, MAX_FOOTER_BYTES)) throw damagedParquet('its footer is too long');
  const footer = new Uint8Array(await file.read(file.size - length, length));
  return decoding(() => parquetMetadata(footer.buffer));
}

async function* batchesOf(
  file: Ranges,
  metadata: FileMetaData,
  fields: SchemaTree[],
  from: number,
): AsyncIterable<Json[][]> {
  let row = 0;
  for (const group of metadata.row_groups) {
    const end = row + Number(group.num_rows);
    const columns = group.columns.map(({ meta_data }) => {
      if (!meta_data) throw damagedParquet('a column has no description');
      return decoding(
        () => new ParquetColumn(file, meta_data, getSchemaPath(metadata.schema, meta_data.path_in_schema)),
      );
    });
    while (row < end && end > from) {
      const ready = await Promise.all(columns.map((column) => column.ready()));
      const count = Math.min(BATCH_ROWS, end - row, ...ready);
      if (count <= 0 || columns.length === 0) throw damagedParquet('a column has fewer values than there are rows');
      const leaves = new Map<string, DecodedArray>(columns.map((column) => [column.path, column.take(count)]));
      if (row + count > from) yield decoding(() => rowsOf(leaves, fields, count)).slice(Math.max(0, from - row));
      row += count;
    }
    row = end;
  }
}

function rowsOf(leaves: Map<string, DecodedArray>, fields: SchemaTree[], count: number): Json[][] {
  const columns = fields.map((field) => {
    assembleNested(leaves, field, parsers);
    return leaves.get(field.element.name);
  });
  return Array.from({ length: count }, (_, row) => columns.map((values) => toJson(values?.[row])));
}

function toJson(value: unknown): Json {
  if (typeof value === 'string' || typeof value === 'boolean') return value;
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value === 'number') {
    if (Number.isNaN(value)) return null;
    return Number.isFinite(value) ? value : String(value);
  }
  if (typeof value !== 'object' || value === null) return null;
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  if (Array.isArray(value)) return value.map(toJson);
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, toJson(member)]));
}
