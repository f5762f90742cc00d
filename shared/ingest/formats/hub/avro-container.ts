import { inflateRawSync } from 'node:zlib';
import { type Json, tryParseJson } from '../../../base/json.js';
import type { Content, Span } from '../format.js';
import { AvroError, AvroReader, type AvroSchema, type AvroValue } from './avro-reader.js';

/** Packed or not. An event has at most 1 MB, or 20 MB in a dedicated cluster. */
export const avroBlockLimit = { bytes: 32 * 1024 * 1024, values: 200_000 } as const;

const MAGIC = Buffer.from('Obj\x01');
const MARKER_BYTES = 16;

export interface AvroHeader {
  readonly schema: Json | undefined;
  readonly codec: string;
  /** Follows the header and each block. */
  readonly marker: Buffer;
  readonly end: number;
}

/** The span includes the marker. `bytes` is undefined when the block is too large. */
export interface AvroBlock extends Span {
  readonly bytes: Buffer | undefined;
  readonly isFinished: boolean;
}

export function isAvro(head: Buffer): boolean {
  return head.subarray(0, MAGIC.length).equals(MAGIC);
}

export function readAvroHeader(head: Buffer): AvroHeader {
  const reader = new AvroReader(head);
  reader.take(MAGIC.length);
  const metadata = reader.value({ type: 'map', values: 'string' }) as Map<string, string>;
  const marker = reader.take(MARKER_BYTES);
  const schema = tryParseJson(metadata.get('avro.schema') ?? '');
  return { schema, codec: metadata.get('avro.codec') ?? 'null', marker, end: reader.at };
}

/** Goes by the markers and not by the sizes, so that reading goes on after a damaged block. */
export async function* avroBlocks(content: Content, { marker }: AvroHeader, from: number): AsyncIterable<AvroBlock> {
  let start = from;
  let held: Buffer = Buffer.alloc(0);
  let dropped = 0;
  const unlessTooLarge = (bytes: Buffer) => (dropped + bytes.length > avroBlockLimit.bytes ? undefined : bytes);
  for await (const block of content.blocks(from)) {
    const searched = Math.max(0, held.length - MARKER_BYTES);
    held = Buffer.concat([held, block]);
    for (let at = held.indexOf(marker, searched); at >= 0; at = held.indexOf(marker)) {
      const end = start + dropped + at + MARKER_BYTES;
      yield { start, end, bytes: unlessTooLarge(held.subarray(0, at)), isFinished: true };
      held = held.subarray(at + MARKER_BYTES);
      start = end;
      dropped = 0;
    }
    if (dropped + held.length <= avroBlockLimit.bytes + MARKER_BYTES) continue;
    dropped += held.length - MARKER_BYTES;
    held = held.subarray(-MARKER_BYTES);
  }
  const end = start + dropped + held.length;
  if (held.length > 0) yield { start, end, bytes: unlessTooLarge(held), isFinished: false };
}

/** A block's values, one at a time. Throws `AvroError` where it is damaged. */
export function* avroValues(block: Buffer | undefined, codec: string, schema: AvroSchema): Iterable<AvroValue> {
  if (!block) throw new AvroError(`it is larger than ${avroBlockLimit.bytes} bytes`);
  const framing = new AvroReader(block);
  const count = framing.long();
  if (count > avroBlockLimit.values) throw new AvroError(`it has more than ${avroBlockLimit.values} events`);
  const stored = framing.take(framing.long());
  if (framing.at !== block.length) throw new AvroError('its size is wrong');
  const data = codec === 'deflate' ? inflate(stored) : stored;
  const reader = new AvroReader(data);
  for (let left = count; left > 0; left--) yield reader.value(schema);
  if (reader.at !== data.length) throw new AvroError('its count is wrong');
}

function inflate(stored: Buffer): Buffer {
  try {
    return inflateRawSync(stored, { maxOutputLength: avroBlockLimit.bytes });
  } catch (error) {
    throw new AvroError(
      error instanceof RangeError ? `it unpacks to more than ${avroBlockLimit.bytes} bytes` : 'it cannot be unpacked',
    );
  }
}
