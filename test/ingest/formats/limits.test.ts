import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { deflateRawSync, gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { avroBlockLimit } from '../../../shared/ingest/formats/hub/avro-container.js';
import { limits } from '../../../shared/model/limits.js';
import { jsonLines } from '../../support/embedded.js';
import { captureBlock, captureFile, queryResult, readAll, trace } from './support.js';

const MEGABYTE = 1024 * 1024;
const names = ['timestamp', 'itemType', 'message', 'customDimensions'];
const nested = (levels) => JSON.parse(`${'{"a":'.repeat(levels)}1${'}'.repeat(levels)}`);
const withKeys = (count) => Object.fromEntries(Array.from({ length: count }, (_, index) => [`k${index}`, 'v']));
const quote = (cell) => `"${(typeof cell === 'string' ? cell : JSON.stringify(cell)).replaceAll('"', '""')}"`;

const writers = {
  json: (rows) => jsonLines(rows.map((row) => Object.fromEntries(names.map((name, index) => [name, row[index]])))),
  csv: (rows) => [names, ...rows].map((row) => `${row.map(quote)}\n`).join(''),
  result: (rows) => JSON.stringify(queryResult(names, rows)),
};
const row = ({ time = '2026-03-01T08:00:00Z', message = 'fine', dimensions = {} }) => [
  time,
  'trace',
  message,
  dimensions,
];

describe.each(Object.entries(writers))('in %s', (_, write) => {
  it.each([
    ['item size', { message: 'x'.repeat(1_800_000) }, { message: 'x'.repeat(limits.itemBytes) }, 'Cosmos DB'],
    ['record size', {}, { message: 'x'.repeat(limits.recordBytes) }, `larger than ${limits.recordBytes}`],
    ['depth', { dimensions: nested(limits.depth - 1) }, { dimensions: nested(limits.depth) }, 'levels deep'],
    ['keys', { dimensions: withKeys(limits.customKeys) }, { dimensions: withKeys(limits.customKeys + 1) }, 'keys'],
    ['earliest time', { time: '2000-01-01T00:00:00Z' }, { time: '1999-12-31T23:59:59Z' }, 'before 2000'],
    ['latest time', { time: '2027-01-30T00:00:00Z' }, { time: '2027-02-01T00:00:00Z' }, 'days ahead'],
  ])('a record past the limit on %s is one reject', async (_, within, past, reason) => {
    const { items, rejects, tail } = await readAll(write([row(within), row(past), row({ message: 'next' })]));
    expect([items.length, items[1].message, tail]).toEqual([2, 'next', undefined]);
    expect(rejects.map((reject) => reject.reason)).toEqual([expect.stringContaining(reason)]);
  });
});

describe('packed data', () => {
  it('is refused when a gzip expands too far, long before its end', async () => {
    const member = gzipSync(Buffer.alloc(16 * MEGABYTE, ' '));
    const manyGigabytes = Buffer.concat(Array(2000).fill(member));
    await expect(readAll(manyGigabytes)).rejects.toMatchObject({ code: 'expands_too_far' });
  });

  it('is a reject when an Avro block does', async () => {
    const block = captureBlock(1, deflateRawSync(Buffer.alloc(avroBlockLimit.bytes + 1)));
    const { rejects } = await readAll(Buffer.concat([captureFile([['a']], { codec: 'deflate' }), block]));
    expect(rejects).toMatchObject([{ reason: expect.stringContaining('unpacks to more than') }]);
  });
});

describe('a record of 128 MB is passed over in bounded memory', () => {
  const script = fileURLToPath(new URL('./read-huge-record.mjs', import.meta.url));
  const around = (text) => text.split('HUGE').map((part) => Buffer.from(part));
  const rows = [row({}), row({ message: 'HUGE' }), row({ message: 'next' })];
  const lastBlock = captureFile([[JSON.stringify({ records: [trace('next')] })]]).subarray(captureFile([]).length - 16);

  it.each([
    ...Object.entries(writers).map(([name, write]) => [name, 'x', around(write(rows))]),
    ['nested json', '[', around(writers.json(rows).replace('"HUGE"', 'HUGE'))],
    ['capture', 'x', [captureFile([['a']]), lastBlock]],
  ])('in %s', async (_, filler, parts) => {
    const args = [script, filler, ...parts.map((part) => part.toString('base64'))];
    const { stdout } = await promisify(execFile)(process.execPath, ['--expose-gc', ...args]);
    const { kinds, mostBytesHeld } = JSON.parse(stdout);
    expect(kinds).toEqual([expect.stringMatching(/record|item/), 'reject', 'record']);
    expect(mostBytesHeld).toBeLessThan(80 * MEGABYTE);
  });
});
