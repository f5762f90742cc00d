/** The id of a plain hub message. It is part of the stored format. */
import { hash128 } from '../../base/hash.js';
import type { Item } from '../../model/item.js';

/** Unique within one partition. The time is cut to the second, because a Capture file has no more of it. */
export function idWithinPartition(sequenceNumber: number, enqueuedTime: string, body: Buffer): string {
  return hash128(Buffer.concat([Buffer.from(`${sequenceNumber} ${secondOf(enqueuedTime)} `), body]));
}

/**
 * Adds the partition to a message's item and to its id, since every partition counts its messages from zero.
 * Format version 1 left it out of the id. Messages up to the last that version 1 stored keep that id, so that reading
 * them again doubles none.
 */
export function withPartition(item: Item, path: string, version1Until = ''): Item {
  const partition = item.partition ?? capturePartitionOf(path);
  if (partition === undefined) return item;
  const keepsId = secondOf(item.timestamp) <= secondOf(version1Until);
  return { ...item, partition, itemId: keepsId ? item.itemId : hash128(`${item.itemId} ${partition}`) };
}

function secondOf(timestamp: string): string {
  return timestamp.slice(0, 19);
}

/** A folder or file name that holds only numbers, such as `3`, `month=03` or `2026-03-21T10`. */
const numericName = /^(?:[a-z]+=)?(\d[\d_.:T-]*?)(?:\.avro(?:\.gz)?)?$/i;
const windowStart = /^20\d\d (?:0[1-9]|1[0-2]) (?:0[1-9]|[12]\d|3[01]) (?:[01]\d|2[0-3]) [0-5]\d [0-5]\d$/;
const unpadded = /^(?:0|[1-9]\d{0,3})$/;

/** Where the partition stands among the seven numbers, the likeliest first: before the year, then after the day. */
const places = [0, 3, 4, 6, 5, 1, 2];

/**
 * The partition of an Event Hubs Capture file. Its path must hold the partition and the six numbers of a time, but the
 * hub's owner chooses where the partition stands, so it is the number without which the others make a time.
 */
export function capturePartitionOf(path: string): string | undefined {
  const numbers = path
    .split('/')
    .flatMap((name) => numericName.exec(name)?.[1]?.match(/\d+/g) ?? [])
    .slice(-7);
  const isPartition = (place: number): boolean =>
    unpadded.test(numbers[place] ?? '') && windowStart.test(numbers.toSpliced(place, 1).join(' '));
  return numbers[places.find(isPartition) ?? -1];
}
