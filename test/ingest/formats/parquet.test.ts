import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { expect, it } from 'vitest';
import { openParquet } from '../../../shared/ingest/formats/parquet/parquet-rows.js';
import { tempFolder } from '../../support/embedded.js';
import { chunksOf, itemsOf, readAll } from './support.js';

async function parquetOf(select, options = 'COMPRESSION gzip') {
  const path = join(tempFolder(), 'export.parquet');
  const database = await DuckDBInstance.create(':memory:', { threads: '1' });
  await (await database.connect()).run(`COPY (${select}) TO '${path}' (FORMAT parquet, ${options})`);
  database.closeSync();
  return readFileSync(path);
}

const requests = (count) => `
  SELECT TIMESTAMP '2026-03-01 08:00:00.123456' + to_seconds(n) AS TimeGenerated, 'AppRequests' AS Type,
    'id' || n AS _ItemId, n % 2 = 0 AS Success, if(n % 3 = 0, 'NaN'::DOUBLE, n / 2) AS DurationMs, n + 1 AS ItemCount,
    '{"tenant":"t' || n || '"}' AS Properties, if(n % 2 = 0, NULL, MAP {'size': n}) AS Measurements,
    9007199254740993 AS big, [{'step': n}, NULL] AS steps
  FROM range(${count}) AS t(n)`;

it.each([
  'COMPRESSION gzip',
  'COMPRESSION snappy',
  'COMPRESSION brotli',
  'COMPRESSION zstd',
  'COMPRESSION uncompressed, PARQUET_VERSION v2',
])('reads the rows of a file with %s', async (options) => {
  const [first, second] = await itemsOf(await parquetOf(requests(2), options));
  expect([first.duration, first.customMeasurements, first.success]).toEqual([undefined, undefined, true]);
  expect(second).toMatchObject({
    timestamp: '2026-03-01T08:00:01.123456Z',
    itemId: 'id1',
    itemType: 'request',
    itemCount: 2,
    duration: 0.5,
    customDimensions: { tenant: 't1' },
    customMeasurements: { size: 1 },
    extra: { big: '9007199254740993', steps: [{ step: 1 }, null] },
  });
});

it.each(['TIMESTAMP_NS', 'TIMESTAMP_MS', 'TIMESTAMPTZ', 'VARCHAR'])('takes the only time, of type %s', async (type) => {
  const file = await parquetOf(`SELECT '2026-03-01 08:00:00.123+00'::${type} AS EventTime, 'a' AS outerMessage`);
  expect(await itemsOf(file)).toMatchObject([{ timestamp: '2026-03-01T08:00:00.123000Z', itemType: 'exception' }]);
});

it('cuts chunks by the size of the rows, and resumes after any of them', async () => {
  const file = await parquetOf(requests(4500), 'ROW_GROUP_SIZE 2048');
  const chunks = [];
  for await (const chunk of chunksOf(file, { chunkBytes: 150_000 })) chunks.push(chunk);
  const ids = chunks.flatMap(({ items }) => items.map((item) => item.itemId));
  expect(ids).toEqual(Array.from({ length: 4500 }, (_, index) => `id${index}`));
  const { checkpoint } = chunks[2];
  expect(checkpoint.replayFrom).toBe(checkpoint.offset);
  const { items } = await readAll(file, { from: checkpoint });
  expect(items.map((item) => item.itemId)).toEqual(ids.slice(checkpoint.offset));
});

it('fetches a large row group a few pages at a time', async () => {
  const data = Array.from({ length: 2000 }, (_, index) => `${index}`.padEnd(4000));
  const columnData = [{ name: 'Message', data, type: 'STRING', encoding: 'PLAIN' }];
  const bytes = Buffer.from(
    parquetWriteBuffer({ columnData, codec: 'UNCOMPRESSED', rowGroupSize: 1e6, pageSize: 1e5 }),
  );
  let fetched = 0;
  const read = async (offset, length) => {
    fetched += length;
    return bytes.subarray(offset, offset + length);
  };
  const fetchedAtBatch = [];
  const cells = [];
  for await (const batch of (await openParquet({ size: bytes.length, read })).batches(0)) {
    fetchedAtBatch.push(fetched);
    cells.push(...batch.flat());
  }
  expect(cells).toEqual(data);
  expect(fetchedAtBatch[0]).toBeLessThan(bytes.length / 6);
  expect(fetched).toBeLessThanOrEqual(bytes.length + 8);
});

it.each([
  ['damaged_file', 'is cut off', async () => (await parquetOf(requests(2))).subarray(0, -20)],
  ['damaged_file', 'has a bad page', async () => (await parquetOf(requests(2))).fill(0xff, 4, 60)],
  ['unknown_codec', 'uses LZ4', () => parquetOf(requests(2), 'COMPRESSION lz4')],
  ['not_an_export', 'has no time', () => parquetOf("SELECT 'a' AS name")],
  ['not_an_export', 'is inside a gzip', async () => gzipSync(await parquetOf(requests(2)))],
  ['unknown_table', 'names no table', () => parquetOf("SELECT TIMESTAMP '2026-03-01' AS timestamp, 'a' AS name")],
])('refuses as %s a file that %s', async (code, _, file) => {
  await expect(readAll(await file())).rejects.toMatchObject({ code });
});
