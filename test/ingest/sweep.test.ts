import { rmSync, utimesSync } from 'node:fs';
import { describe, expect, it, vi } from 'vitest';
import { sourcePrefix } from '../../shared/adapters/local/folder-source.js';
import { DAY, HOUR, MINUTE, SECOND } from '../../shared/base/units.js';
import { ingestAnnouncedFile, ingestQueue } from '../../shared/ingest/sweep/enqueue.js';
import { lastFullSweep, sweepAll } from '../../shared/ingest/sweep/full-sweep.js';
import { handleIngestMessage } from '../../shared/ingest/sweep/ingest-queue.js';
import { sweepBusy, sweepRecent } from '../../shared/ingest/sweep/sweep.js';
import { folderDateOf } from '../../shared/model/path-dates.js';
import { jsonLines } from '../support/embedded.js';
import { openIngestion, trace } from './harness.js';

const dated = (daysAgo) =>
  new Date(Date.now() - daysAgo * DAY).toISOString().replace(/^(\d+)-(\d+)-(\d+).*/, 'y=$1/m=$2/d=$3');
const one = (message) => jsonLines([trace(message)]);

it.each([
  ['c/resourceId=/X/y=2026/m=03/d=01/h=08/m=00/PT1H.json', '2026-03-01'],
  ['c/resourceId=/X/y=2026/m=03/', '2026-03'],
  ['c/shop_key/Requests/2019-05-04/10/a.blob', '2019-05-04'],
  ['c/namespace/hub/0/2022/12/09/16/51/25.avro', '2022-12-09'],
  ['c/namespace/hub/0/2022/', '2022'],
  ['c/2022-12-09.json', undefined],
])('finds the date of %s', (path, date) => {
  expect(folderDateOf(path)).toBe(date);
});

describe('the sweep of recent folders', () => {
  it('takes recent and undated files, and does not open old folders', async () => {
    const { app, write, drain, messages } = await openIngestion();
    write(`app/${dated(0)}/h=00/PT1H.json`, one('today'));
    write(`app/${dated(2)}/h=00/PT1H.json`, one('two days'));
    write('app/y=2020/m=01/d=01/h=00/PT1H.json', one('old'));
    write('loose.json', one('undated'));
    const browse = vi.spyOn(app.source, 'browse');
    expect(await sweepRecent(app)).toEqual({ files: 3, queued: 3 });
    expect(browse.mock.calls.flat().filter((prefix) => prefix.includes('y=2020'))).toEqual([]);
    await drain();
    expect(await messages()).toEqual(['today', 'two days', 'undated']);
  });

  it('queues a file once, and again when it has grown or its message is overdue', async () => {
    const { app, write, append, drain, skip } = await openIngestion();
    const path = write('file.json', one('a'));
    const queued = async () => (await sweepRecent(app)).queued;
    expect([await queued(), await queued()]).toEqual([1, 0]);
    skip(2 * HOUR);
    expect(await queued()).toBe(1);
    await drain();
    expect(await queued()).toBe(0);
    append(path, one('b'));
    expect(await queued()).toBe(1);
  });

  it('goes on past a root that cannot be listed, and then says so', async () => {
    const { app, write, drain, messages } = await openIngestion();
    write('file.json', one('a'));
    const roots = await app.source.roots();
    vi.spyOn(app.source, 'roots').mockResolvedValue(['/denied/', ...roots]);
    vi.spyOn(app.source, 'browse').mockRejectedValueOnce(new Error('403'));
    await expect(sweepRecent(app)).rejects.toThrow('403');
    await drain();
    expect(await messages()).toEqual(['a']);
  });
});

describe('the sweep of busy folders', () => {
  it("lists today's and the busy folders, and walks everything recent every tenth time", async () => {
    const { app, folder, write, append, drain, skip, messages } = await openIngestion();
    vi.spyOn(app.source, 'roots').mockResolvedValue([sourcePrefix(folder)]);
    const quiet = write(`a/${dated(2)}/PT05M.json`, one('quiet'));
    utimesSync(quiet, new Date(0), new Date(0));
    const busy = write(`a/${dated(1)}/PT05M.json`, one('busy'));
    await sweepBusy(app);
    await drain();

    append(quiet, one('late'));
    append(busy, one('grown'));
    write(`a/${dated(0)}/PT05M.json`, one('today'));
    write(`b/${dated(0)}/PT05M.json`, one('new app'));
    const [list, browse] = [vi.spyOn(app.source, 'list'), vi.spyOn(app.source, 'browse')];
    await sweepBusy(app);
    await drain();
    expect([list.mock.calls.length, browse.mock.calls.length]).toEqual([2, 0]);
    expect(await messages()).toEqual(['busy', 'grown', 'quiet', 'today']);

    skip(10 * MINUTE);
    await sweepBusy(app);
    await drain();
    expect(await messages()).toEqual(['busy', 'grown', 'late', 'new app', 'quiet', 'today']);
  });

  it('queues what has grown in several folders in one message', async () => {
    const { app, write, drain, messages } = await openIngestion();
    for (const table of ['a', 'b', 'c']) write(`${table}/${dated(0)}/PT1H.json`, one(table));
    await sweepBusy(app);
    expect([await drain(), await messages()]).toEqual([1, ['a', 'b', 'c']]);
  });

  it('walks a root with undated files every time', async () => {
    const { app, write } = await openIngestion();
    write(`${dated(0)}/a.json`, one('a'));
    write('b.json', one('b'));
    await sweepBusy(app);
    write('c.json', one('c'));
    expect((await sweepBusy(app)).queued).toBe(1);
  });
});

describe('the sweep of everything', () => {
  it('resumes where its time ran out, and then rests', async () => {
    const { app, write, skip } = await openIngestion();
    for (let file = 0; file < 1000; file++) write(`a/2019-05-04/${file}.blob`, '');
    write('b/2019-05-04/last.blob', one('last'));
    expect(await sweepAll(app, { deadline: 0 })).toEqual({ files: 1000, queued: 0 });
    expect((await lastFullSweep(app.ledger)).finishedAt).toBeUndefined();
    expect(await sweepAll(app, { deadline: 0 })).toEqual({ files: 1, queued: 1 });
    expect((await sweepAll(app)).files).toBe(0);
    skip(7 * HOUR);
    expect((await sweepAll(app)).files).toBe(1001);
  });

  it('names a file that is no export once, until it changes or is deleted', async () => {
    const { app, write, drain, files } = await openIngestion();
    const path = write('notes.txt', 'hello\n'.repeat(50));
    await sweepAll(app);
    await drain();
    expect(await files()).toMatchObject([{ state: 'refused', errorCode: 'not_an_export', rejected: 0 }]);
    expect((await sweepAll(app, { restAfter: 0 })).queued).toBe(0);
    rmSync(path);
    await sweepAll(app, { restAfter: 0 });
    expect(await files()).toMatchObject([{ state: 'deleted' }]);
  });
});

describe('the queue', () => {
  it('reads a large file in slices', async () => {
    const { app, write, drain, messages } = await openIngestion();
    write('large.json', jsonLines([...'abcd'].map((letter) => trace(letter))));
    await sweepRecent(app);
    expect(await drain({ chunkBytes: 50, deadline: 0 })).toBe(4);
    expect(await messages()).toEqual([...'abcd']);
  });

  it('retries a failing file with growing pauses, and lets others pass', async () => {
    const { app, write, drain, skip, files, messages } = await openIngestion();
    const bad = write('a.json', one('bad'));
    write('b.json', one('good'));
    const read = app.source.read.bind(app.source);
    const failing = vi
      .spyOn(app.source, 'read')
      .mockImplementation((file, ...range) =>
        file.path === bad ? Promise.reject(new Error('EIO')) : read(file, ...range),
      );
    await sweepRecent(app);
    await drain();
    expect(await messages()).toEqual(['good']);

    for (let round = 0; round < 6; round++) {
      skip(10 * MINUTE);
      await drain();
    }
    const entry = (await files()).find(({ file }) => file === bad);
    expect(entry).toMatchObject({ state: 'failing', attempts: 7, error: 'EIO' });
    expect(Date.parse(entry.retryAt) - Date.parse(entry.updatedAt)).toBe(320 * SECOND);
    expect((await sweepRecent(app)).queued).toBe(0);

    failing.mockRestore();
    skip(10 * MINUTE);
    await drain();
    expect(await messages()).toEqual(['bad', 'good']);
  });

  it('backs off from a file whose workers keep dying, and says so', async () => {
    const { app, write, drain, skip, files, messages } = await openIngestion();
    await handleIngestMessage(app, { paths: [write('a.json', one('a'))] }, 4);
    expect(await files()).toMatchObject([{ state: 'failing', errorCode: 'worker_stopped' }]);
    skip(MINUTE);
    await drain();
    expect(await messages()).toEqual(['a']);
  });

  it('takes over an announced file when even the ledger is down', async () => {
    const { app, write } = await openIngestion();
    const path = write('a.json', one('a'));
    const down = vi.spyOn(app.ledger, 'get').mockRejectedValue(new Error('down'));
    await ingestAnnouncedFile(app, path);
    down.mockRestore();
    expect(await ingestQueue(app).length()).toBe(1);
  });
});
