import { timestampFromMillis } from '../../base/timestamp.js';
import { DAY } from '../../base/units.js';
import { type FlattenContext, shapeOf, shapes } from '../../model/flatten.js';
import { tableOf } from '../../model/item.js';
import { AmbiguousRecordError, limits, RecordError } from '../../model/limits.js';
import { classicAppOf } from '../../model/shapes/classic-record.js';
import { findTable } from '../../model/tables.js';
import type { SchemaCatalog } from '../../store/schema-catalog.js';
import type { IngestContext } from '../context.js';
import { detectFormat } from '../formats/detect.js';
import {
  type Content,
  type Entry,
  FileRefusedError,
  type Format,
  type ItemEntry,
  type RecordEntry,
  type TailEntry,
} from '../formats/format.js';
import { noRowsFound } from '../formats/refusals.js';
import { withPartition } from '../hub/message-id.js';
import { type Checkpoint, type Chunk, isFull, type Origin, startChunk } from './chunk.js';
import { Itemizer, type ReadItem } from './itemizer.js';
import { addCounts } from './unconverted.js';

export type ChunkContext = Pick<IngestContext, 'catalog' | 'version1HubIdsUntil' | 'settings' | 'clock'>;

/** Reads a file that is no archive, or one member of an archive, from a checkpoint to its end. */
export async function* chunksOfContent(
  context: ChunkContext,
  path: string,
  unpacked: Content,
  from: Checkpoint,
  chunkBytes: number,
): AsyncIterable<Chunk> {
  const { format, content } = await detectFormat(unpacked);
  const itemizer = new Itemizer(flattenContext(context, path, format), format.countsRepeatsOver);
  let chunk = startChunk(format.name, from);
  let origin: Origin = { offset: -1, part: 0 };
  let end = from.offset;
  let hasItems = from.offset > 0;

  const closeChunk = (): Chunk => {
    if (chunk.checkpoint.offset === 0 && holdsNoTelemetry(chunk)) throw noRowsFound();
    const { assumedTable } = chunk;
    const checkpoint = { offset: end, replayFrom: itemizer.runStart ?? end, ...(assumedTable && { assumedTable }) };
    return { ...chunk, checkpoint };
  };

  for await (const entries of format.read(content, from.replayFrom, context.settings)) {
    for (const entry of entries) {
      if (entry.kind === 'tail') {
        chunk.tail = entry;
      } else if (entry.end <= from.offset) {
        if (entry.kind === 'record') tryItemOf(entry, itemizer);
      } else {
        if (isFull(chunk, chunkBytes) && entry.start >= end) {
          const closed = closeChunk();
          chunk = startChunk(format.name, closed.checkpoint);
          yield closed;
        }
        origin = { offset: entry.start, part: entry.start === origin.offset ? origin.part + 1 : 0 };
        chunk.bytes += entry.size ?? entry.end - end;
        end = entry.end;
        const identified =
          entry.kind === 'item'
            ? { ...entry, item: withPartition(entry.item, path, context.version1HubIdsUntil) }
            : entry;
        const refuses = format.onAmbiguity === 'refuse' || (format.onAmbiguity === 'refuse-if-first' && !hasItems);
        addEntry(chunk, identified, origin, { itemizer, catalog: context.catalog, refuses });
        hasItems ||= chunk.items.length > 0;
      }
    }
  }
  yield { ...closeChunk(), isLast: true };
}

function addEntry(
  chunk: Chunk,
  entry: Exclude<Entry, TailEntry>,
  origin: Origin,
  { itemizer, catalog, refuses }: { itemizer: Itemizer; catalog: SchemaCatalog; refuses: boolean },
): void {
  const length = entry.end - entry.start;
  if (entry.kind === 'reject') {
    chunk.rejects.push({ ...origin, length, reason: entry.reason, text: entry.text });
    return;
  }
  const read = tryItemOf(entry, itemizer);
  if (read instanceof AmbiguousRecordError) {
    if (refuses) throw new FileRefusedError(read.code, read.message);
    // This has the file read again once a table is given.
    if (read.code === 'unknown_table') chunk.assumedTable = 'otherEvents';
  }
  if (read instanceof RecordError) {
    const { text, record } = entry as RecordEntry;
    chunk.rejects.push({ ...origin, length, reason: read.message, text: text ?? JSON.stringify(record) });
    return;
  }
  const { item, basis, formerCopies, unconverted } = read;
  if (formerCopies) chunk.formerCopies.push(...formerCopies);
  for (const { column, keptAs } of unconverted ?? []) {
    chunk.unconverted = addCounts(chunk.unconverted, { [column]: { count: 1, keptAs } });
  }
  if (entry.kind === 'record' && item.itemType === 'otherEvent') chunk.otherEvents++;
  if (basis === 'assumption') chunk.assumedTable = tableOf(item).name;
  chunk.items.push(item);
  chunk.origins.push(origin);
  catalog.observe(item, entry.kind === 'record' ? entry.text : undefined);
  const shape = entry.kind === 'record' ? shapeOf(entry.record).exportOf(entry.record) : undefined;
  if (shape && item.appName && item.itemType !== 'otherEvent') chunk.routes.add(`${shape} ${item.appName}`);
}

function tryItemOf(entry: RecordEntry | ItemEntry, itemizer: Itemizer): ReadItem | RecordError {
  try {
    return entry.kind === 'item' ? { item: entry.item, basis: 'name' } : itemizer.read(entry);
  } catch (error) {
    if (error instanceof RecordError) return error;
    throw error;
  }
}

/** A file that is not an export is refused with one message, instead of a reject for each line. */
function holdsNoTelemetry({ items, rejects, format }: Chunk): boolean {
  return (
    format === 'json' &&
    items.length === 0 &&
    rejects.length > 0 &&
    !rejects.some(({ text }) => shapes.some(({ signature }) => signature.test(text)))
  );
}

function flattenContext(
  { settings, clock }: Pick<IngestContext, 'settings' | 'clock'>,
  path: string,
  format: Format,
): FlattenContext {
  return {
    classicApp: classicAppOf(path),
    table: findTable(settings.BACKSIGHT_TABLE ?? ''),
    timeColumn: settings.BACKSIGHT_TIME_COLUMN,
    refusesAmbiguity: format.onAmbiguity !== undefined,
    latestTimestamp: timestampFromMillis(clock() + limits.daysAhead * DAY),
  };
}
