import { expect, it } from 'vitest';
import { ingestFile } from '../../../shared/ingest/files/ingest-file.js';
import { storeBatch } from '../../../shared/ingest/hub/inbox.js';
import { capturePartitionOf, idWithinPartition, withPartition } from '../../../shared/ingest/hub/message-id.js';
import { openJobApp } from '../../jobs/support.js';
import { lakeRows, tempFolder, writeExport } from '../../support/embedded.js';
import { captureFile } from '../formats/support.js';
import { message } from './support.js';

it('counts equal messages of four partitions apart, and once more by neither a replay nor Capture', async () => {
  const { app, drain } = await openJobApp();
  const enqueuedTime = '2026-03-01T16:51:25.734000Z';
  const partitions = ['0', '1', '2', '3'];
  const deliver = async (numbers) => {
    for (const partition of partitions) {
      const batch = numbers.map((sequenceNumber) => message('tick', { partition, sequenceNumber, enqueuedTime }));
      await storeBatch(app, batch);
    }
    await drain();
  };
  await deliver([0, 1, 2, 3, 4]);
  expect(await lakeRows(app, 'otherEvents')).toHaveLength(20);

  await deliver([2, 3, 4]);
  for (const partition of [...partitions, '4']) {
    const name = `space/hub/${partition}/2026/03/01/16/50/00.avro`;
    await ingestFile(app, writeExport(tempFolder(), name, captureFile([Array(5).fill('tick')])));
  }
  const rows = await lakeRows(app, 'otherEvents');
  expect(
    rows
      .map((row) => row.partition)
      .sort()
      .join(''),
  ).toBe('0000011111222223333344444');
});

it('has ids that are part of the stored format', () => {
  // printf '7 2026-03-10T11:00:00 hello' | sha256sum
  const itemId = '5fc17f579602ee1a1e60d6966539f216';
  const timestamp = '2026-03-10T11:00:00.250000Z';
  expect(idWithinPartition(7, timestamp, Buffer.from('hello'))).toBe(itemId);

  // printf '5fc17f579602ee1a1e60d6966539f216 3' | sha256sum
  const idAfter = (version1Until) => withPartition({ itemId, timestamp, partition: '3' }, '', version1Until).itemId;
  expect(idAfter(undefined)).toBe('73d5050cfda9119082b916dbf95b46be');
  expect(idAfter('2026-03-10T10:59:59.999999Z')).toBe('73d5050cfda9119082b916dbf95b46be');
  expect(idAfter('2026-03-10T11:00:00.000000Z')).toBe(itemId);
});

it.each([
  ['capture/space/hub/3/2026/03/01/16/50/00.avro', '3'],
  ['/backup/2025/space-01/hub2/12/2026/12/12/12/12/12.avro', '12'],
  ['capture/2026/03/01/space/hub/7/16/50/00.avro', '7'],
  ['capture/2026/12/20/space/hub/11/16/50/00.avro', '11'],
  ['capture/space/hub/2026/03/01/16/50/00/0.avro', '0'],
  ['capture/space/hub/partition=31/year=2026/month=03/day=01/16_50_00.avro', '31'],
  ['capture/space/hub/2_2026-03-01T16:50:00.avro', '2'],
  ['downloads/00.avro', undefined],
  ['capture/2026/03/01/16/50/00.avro', undefined],
])('finds the partition of %s', (path, partition) => {
  expect(capturePartitionOf(path)).toBe(partition);
});
