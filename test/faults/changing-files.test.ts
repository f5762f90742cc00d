import { gzipSync } from 'node:zlib';
import { expect, it, vi } from 'vitest';
import { HOUR, MINUTE } from '../../shared/base/units.js';
import { ingestFile } from '../../shared/ingest/files/ingest-file.js';
import { sweepRecent } from '../../shared/ingest/sweep/sweep.js';
import { openIngestion, trace } from '../ingest/harness.js';
import { jsonLines, openTestApp, tempFolder, writeExport } from '../support/embedded.js';

const traces = (name, count) => jsonLines(Array.from({ length: count }, (_, index) => trace(`${name}${index}`, index)));

it('waits for the rest of the last cell of a CSV, and takes the row once the file is quiet', async () => {
  const { app, write, append, skip, drain, messages, rejects } = await openIngestion();
  const sweep = () => sweepRecent(app).then(() => drain());
  const path = write('query_data.csv', 'timestamp,itemType,message\n2026-03-01,trace,one\n2026-03-01,trace,t');
  // The file's time is ahead of the clock, however slow this test is.
  skip(-HOUR);
  await sweep();
  expect(await messages()).toEqual(['one']);
  append(path, 'wo');
  skip(HOUR + MINUTE);
  await sweep();
  expect([await messages(), await rejects()]).toEqual([['one', 'two'], []]);
});

it('reads from its start a paused file that is overwritten just as its reading resumes', async () => {
  const { app, write, messages } = await openIngestion();
  const path = write('a.json', traces('old', 10));
  expect(await ingestFile(app, path, { chunkBytes: 200, deadline: 0 })).toMatchObject({ outcome: 'paused' });
  const read = app.source.read.bind(app.source);
  vi.spyOn(app.source, 'read').mockImplementationOnce((...range) => {
    write('a.json', traces('new', 20));
    return read(...range);
  });
  await ingestFile(app, path);
  await ingestFile(app, path);
  expect((await messages()).filter((message) => message.startsWith('new'))).toHaveLength(20);
});

it('withdraws the reject of a cut-off gzip when the rest arrives', async () => {
  const { app, write, append, files, rejects } = await openIngestion();
  const bytes = gzipSync(traces('m', 50));
  const path = write('a.json.gz', bytes.subarray(0, -40));
  await ingestFile(app, path, { settle: true });
  expect(await rejects()).toMatchObject([{ unfinished: true, reason: expect.stringContaining('gzip') }]);
  append(path, bytes.subarray(-40));
  await ingestFile(app, path);
  expect([await files(), await rejects()]).toMatchObject([[{ items: 50, rejected: 0 }], []]);
});

it('takes a refused file by itself once the setting is given', async () => {
  const [folder, dataFolder] = [tempFolder(), tempFolder()];
  const path = writeExport(folder, 'a.csv', 'timestamp,itemType\n5/6/2026,trace\n');
  const before = await openTestApp({ dataFolder, folders: [folder] });
  expect((await ingestFile(before, path)).failure.code).toBe('ambiguous_dates');
  expect((await sweepRecent(before)).queued).toBe(0);
  const after = await openTestApp({ dataFolder, folders: [folder], environment: { BACKSIGHT_DATE_ORDER: 'dmy' } });
  expect((await sweepRecent(after)).queued).toBe(1);
  expect(await ingestFile(after, path)).toMatchObject({ outcome: 'done', items: 1 });
});

it('names a file of other JSON once, whatever its keys are called', async () => {
  const { app, write, rejects } = await openIngestion();
  const path = write('places.json', jsonLines(Array(500).fill({ type: 'Feature', id: 1772383885 })));
  expect((await ingestFile(app, path)).failure?.code).toBe('not_an_export');
  expect(await rejects()).toEqual([]);
});
