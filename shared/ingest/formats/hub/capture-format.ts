import { isDeeperThan, valueAt } from '../../../base/json.js';
import { toTimestamp } from '../../../model/conversions.js';
import { entriesOfMessage, type HubMessage } from '../../hub/message.js';
import { type Entry, FileRefusedError, type Format, HEAD_BYTES, REJECT_TEXT_BYTES, type Span } from '../format.js';
import { notAnExport, quoted } from '../refusals.js';
import { type AvroBlock, type AvroHeader, avroBlocks, avroValues, isAvro, readAvroHeader } from './avro-container.js';
import { AvroEndError, AvroError, type AvroSchema, type AvroValue } from './avro-reader.js';

const CUT_SHORT = 'The Avro file is cut off.';
const neededFields = ['SequenceNumber', 'EnqueuedTimeUtc', 'Body'];
/** Capture's own schema has 5 levels and 430 characters. */
const schemaLimit = { depth: 8, characters: 2000 };

/** What Event Hubs Capture writes. An event gives the same items as it does by the hub trigger. */
export const captureFormat: Format = {
  name: 'capture',
  countsRepeatsOver: 'run',
  matches: isAvro,

  async *read(content, from) {
    const header = headerOf(content.head);
    if (!header) {
      yield [{ kind: 'tail', start: 0, end: content.head.length, reason: CUT_SHORT, text: '' }];
      return;
    }
    const schema = captureSchemaOf(header);
    for await (const block of avroBlocks(content, header, Math.max(from, header.end))) {
      const { start, end, bytes, isFinished } = block;
      yield isFinished
        ? entriesOfBlock(block, header.codec, schema)
        : [{ kind: 'tail', start, end, reason: CUT_SHORT, text: textOf(bytes) }];
    }
  },
};

function headerOf(head: Buffer): AvroHeader | undefined {
  try {
    return readAvroHeader(head);
  } catch (error) {
    if (error instanceof AvroEndError && head.length < HEAD_BYTES) return undefined;
    throw new FileRefusedError('damaged_file', 'The header of the Avro file is damaged.');
  }
}

function captureSchemaOf({ schema, codec }: AvroHeader): AvroSchema {
  const isSmall =
    !isDeeperThan(schema, schemaLimit.depth) && JSON.stringify(schema ?? '').length <= schemaLimit.characters;
  const fields = isSmall ? valueAt(schema, 'fields') : undefined;
  const names = Array.isArray(fields) ? fields.map((field) => valueAt(field, 'name')) : [];
  if (!neededFields.every((name) => names.includes(name))) {
    throw notAnExport('it is an Avro file that Event Hubs Capture did not write');
  }
  if (codec !== 'null' && codec !== 'deflate') {
    throw new FileRefusedError('unknown_codec', `The Avro codec is ${quoted(codec)}. Only null and deflate are read.`);
  }
  return schema as AvroSchema;
}

/** The events before any damage are kept. */
function* entriesOfBlock({ start, end, bytes }: AvroBlock, codec: string, schema: AvroSchema): Iterable<Entry> {
  try {
    for (const event of avroValues(bytes, codec, schema)) yield* entriesOfEvent(event, { start, end });
  } catch (error) {
    if (!(error instanceof AvroError)) throw error;
    const reason = `The Avro block cannot be read: ${error.message}.`;
    yield { kind: 'reject', start, end, reason, text: textOf(bytes) };
  }
}

function entriesOfEvent(event: AvroValue, span: Span): Entry[] {
  const [sequenceNumber, time, body = null] = neededFields.map((name) =>
    event instanceof Map ? event.get(name) : null,
  );
  if (typeof sequenceNumber !== 'number' || typeof time !== 'string' || !(body === null || Buffer.isBuffer(body))) {
    throw new AvroError('an event has fields of the wrong type');
  }
  const enqueuedTime = toTimestamp(time);
  if (enqueuedTime === undefined) {
    const reason = `The event's time ${quoted(time)} is not a date and time.`;
    return [{ kind: 'reject', ...span, reason, text: textOf(body) }];
  }
  const message: HubMessage = { sequenceNumber, enqueuedTime, body: body ?? Buffer.alloc(0) };
  return entriesOfMessage(message, span);
}

function textOf(bytes: Buffer | null | undefined): string {
  return bytes?.toString('utf8', 0, REJECT_TEXT_BYTES) ?? '';
}
