import { expect, it } from 'vitest';
import { ingestFile } from '../../shared/ingest/files/ingest-file.js';
import { sampleRecords } from '../../shared/sample/records.js';
import { jsonLines, lakeRows } from '../support/embedded.js';
import { openIngestion } from './harness.js';

const time = '2026-03-01T08:00:00Z';
const request = (fields) => ({ time, Type: 'AppRequests', ...fields });

async function ingested(records) {
  const { app, write, files } = await openIngestion();
  const path = write('a.json', jsonLines(records));
  await ingestFile(app, path, { settle: true, chunkBytes: 1 });
  return { app, path, warning: (await files())[0].warning };
}

it('counts the values that do not fit their column, and says how to read them', async () => {
  const { app, path, warning } = await ingested([
    request({ Success: 'secret-1', DurationMs: '12 ms' }),
    request({ Success: 'secret-2', Properties: "{'tenant': 'north'}" }),
    request({ Success: true, Measurements: { 'secret-3': 'many' } }),
  ]);
  expect(warning).toContain('2 values of success could not be converted: the column takes true or false.');
  expect(warning).toMatch(/1 value of duration .* 1 value of customDimensions .* 1 value of customMeasurements /);
  expect(warning).toContain("extra->>'Success'");
  expect((await lakeRows(app, 'requests')).map(({ extra }) => extra.Success)).toContain('secret-1');
  expect(JSON.stringify(await app.files.get(path))).not.toContain('secret');
});

it.each([
  ['classic', { request: [{ durationMetric: { value: 'long' } }], context: { data: { eventTime: time } } }],
  ['SDK', { time, data: { baseType: 'RequestData', baseData: { duration: 'long' } } }],
])('counts them in a %s record too', async (_, record) => {
  expect((await ingested([record])).warning).toContain('1 value of duration');
});

it("says nothing of empty values, of another service's records, or of what Azure writes", async () => {
  const samples = ['classic', 'diagnostic', 'workspace'].flatMap((shape) => [
    ...sampleRecords({ shape, seed: 1, items: 300, end: Date.UTC(2026, 2, 3) }),
  ]);
  const { app, write, files } = await openIngestion();
  const records = [
    request({ Properties: 'null', DurationMs: ' ' }),
    { time, Type: 'AppExceptions', Details: [] },
    { time, Type: 'Heartbeat', Properties: 'text' },
    ...samples.map(({ text }) => text),
  ];
  await ingestFile(app, write('a.json', jsonLines(records)));
  expect(await files()).toMatchObject([{ items: 903, warning: null }]);
});
