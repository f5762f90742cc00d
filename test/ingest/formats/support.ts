import { deflateRawSync } from 'node:zlib';
import avro from 'avsc';
import { zipSync } from 'fflate';
import { Header } from 'tar';
import { RawFile } from '../../../shared/ingest/files/raw-file.js';
import { readChunks } from '../../../shared/ingest/files/read-chunks.js';
import { FileRefusedError } from '../../../shared/ingest/formats/format.js';
import { settingsSchema } from '../../../shared/settings/index.js';
import { SchemaCatalog } from '../../../shared/store/schema-catalog.js';

const START = { offset: 0, replayFrom: 0 };

function appWith(environment) {
  return {
    catalog: new SchemaCatalog(),
    settings: settingsSchema.parse(environment),
    clock: () => Date.parse('2027-01-01'),
  };
}

/** The real chunks of some bytes, which come in blocks of `blockBytes`. Nothing is stored. */
export function chunksOf(
  content,
  { environment = {}, blockBytes = 1 << 20, chunkBytes = 1 << 23, from = START, isComplete = true, path = 'file' } = {},
) {
  const bytes = Buffer.from(content);
  const source = { read: async (_, offset, length) => bytes.subarray(offset, offset + length) };
  const file = new RawFile(source, { size: bytes.length }, blockBytes);
  return readChunks(appWith(environment), path, file, from, { chunkBytes, isComplete });
}

export async function readAll(content, options = {}) {
  const read = { items: [], rejects: [], tail: undefined, format: undefined, checkpoint: START };
  for await (const { items, rejects, tail, format, checkpoint } of chunksOf(content, options)) {
    Object.assign(read, {
      items: read.items.concat(items),
      rejects: read.rejects.concat(rejects),
      tail,
      format,
      checkpoint,
    });
  }
  return read;
}

/** Reads a file as it grows through `sizes`, each time from the last checkpoint. A refusal waits for more bytes. */
export async function readGrowing(content, sizes, options = {}) {
  const bytes = Buffer.from(content);
  let read = { items: [], rejects: [], checkpoint: START };
  for (const size of [...sizes.filter((each) => each < bytes.length).sort((a, b) => a - b), bytes.length]) {
    const isComplete = size === bytes.length;
    const more = await readAll(bytes.subarray(0, size), { ...options, from: read.checkpoint, isComplete }).catch(
      (error) => {
        if (isComplete || !(error instanceof FileRefusedError)) throw error;
      },
    );
    if (more) read = { ...more, items: [...read.items, ...more.items], rejects: [...read.rejects, ...more.rejects] };
  }
  return read;
}

/** The items of a file that must have no fault. */
export async function itemsOf(content, environment = {}) {
  const { items, rejects, tail } = await readAll(content, { environment });
  if (rejects.length > 0 || tail) throw new Error(`Not read whole: ${JSON.stringify(rejects[0] ?? tail)}`);
  return items;
}

export function trace(Message, second = 0) {
  return { time: `2026-03-01T08:00:${String(second).padStart(2, '0')}Z`, Type: 'AppTraces', Message };
}

export function utf16(text, { bigEndian = false, mark = true } = {}) {
  const bytes = Buffer.from(mark ? `\uFEFF${text}` : text, 'utf16le');
  return bigEndian ? bytes.swap16() : bytes;
}

export function queryResult(names, rows) {
  return { tables: [{ name: 'PrimaryResult', columns: names.map((name) => ({ name, type: 'string' })), rows }] };
}

const csvLine = (cells) => `${cells.map((cell) => `"${String(cell ?? '').replaceAll('"', '""')}"`)}\n`;

/** The same flat rows in each text format. The first row gives the columns. */
export const writers = {
  lines: (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join(''),
  wrapper: (rows) => JSON.stringify({ value: rows }),
  tables: (rows) => JSON.stringify(queryResult(Object.keys(rows[0]), rows.map(Object.values))),
  csv: (rows) => [Object.keys(rows[0]), ...rows.map(Object.values)].map(csvLine).join(''),
};

/** `files` are contents by their paths. */
export function zipOf(files) {
  const entries = Object.entries(files).map(([path, content]) => [path, Buffer.from(content)]);
  return Buffer.from(zipSync(Object.fromEntries(entries)));
}

/** `declared` replaces fields of each file's header. */
export function tarOf(files, declared = {}) {
  const blocks = Object.entries(files).flatMap(([path, content]) => {
    const bytes = Buffer.from(content);
    const header = Buffer.alloc(512);
    new Header({ path, size: bytes.length, type: 'File', ...declared }).encode(header);
    return [header, bytes, Buffer.alloc((512 - (bytes.length % 512)) % 512)];
  });
  return Buffer.concat([...blocks, Buffer.alloc(1024)]);
}

const propertyTypes = ['long', 'double', 'string', 'bytes'];
export const captureSchema = {
  type: 'record',
  name: 'EventData',
  namespace: 'Microsoft.ServiceBus.Messaging',
  fields: [
    { name: 'SequenceNumber', type: 'long' },
    { name: 'Offset', type: 'string' },
    { name: 'EnqueuedTimeUtc', type: 'string' },
    { name: 'SystemProperties', type: { type: 'map', values: propertyTypes } },
    { name: 'Properties', type: { type: 'map', values: [...propertyTypes, 'null'] } },
    { name: 'Body', type: ['null', 'bytes'] },
  ],
};

const eventType = avro.Type.forSchema(captureSchema, { wrapUnions: true });
const [longType, bytesType, metadataType] = ['long', 'bytes', { type: 'map', values: 'string' }].map((schema) =>
  avro.Type.forSchema(schema),
);
const marker = Buffer.from('c3a1f07e55d94b20a8e6173c9b0d42f1', 'hex');

export function captureBlock(count, data) {
  return Buffer.concat([longType.toBuffer(count), bytesType.toBuffer(data), marker]);
}

/** A Capture file whose values avsc encodes. Each block is a list of bodies. */
export function captureFile(blocks, { codec = 'null', schema = captureSchema } = {}) {
  let sequenceNumber = 0;
  const eventOf = (body) =>
    eventType.toBuffer({
      SequenceNumber: sequenceNumber++,
      Offset: '0',
      EnqueuedTimeUtc: '3/1/2026 4:51:25 PM',
      SystemProperties: { 'x-opt-enqueued-time': { long: 1772383885000 } },
      Properties: { share: { double: 0.5 }, none: null },
      Body: body === null ? null : { bytes: Buffer.from(body) },
    });
  const pack = codec === 'deflate' ? deflateRawSync : (data) => data;
  return Buffer.concat([
    Buffer.from('Obj\x01'),
    metadataType.toBuffer({ 'avro.codec': codec, 'avro.schema': JSON.stringify(schema) }),
    marker,
    ...blocks.map((bodies) => captureBlock(bodies.length, pack(Buffer.concat(bodies.map(eventOf))))),
  ]);
}
