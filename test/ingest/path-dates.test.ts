import { describe, expect, it, vi } from 'vitest';
import { sourcePrefix } from '../../shared/adapters/local/folder-source.js';
import { DAY } from '../../shared/base/units.js';
import { filingOf } from '../../shared/ingest/files/filing.js';
import { sweepAll } from '../../shared/ingest/sweep/full-sweep.js';
import { sweepBusy, sweepRecent } from '../../shared/ingest/sweep/sweep.js';
import { coversText } from '../../shared/ingest/write/purged-text.js';
import { folderDateOf } from '../../shared/model/path-dates.js';
import { Tombstones } from '../../shared/model/tombstones.js';
import { seededRandom } from '../faults/simulation/export-plan.js';
import { jsonLines } from '../support/embedded.js';
import { openIngestion, trace } from './harness.js';

const day = (daysAgo) => new Date(Date.now() - daysAgo * DAY).toISOString().slice(0, 10);
const one = (message) => jsonLines([trace(message)]);

it.each([
  ['c/backup/2026-03-01/shop/Requests/2016-07-20/09/a.blob', '2016-07-20'],
  ['c/2026-03-01/2016-07-20/a.blob', '2016-07-20'],
  ['c/2026-03-01/hub/0/2022/12/09/16/51/25.avro', '2022-12-09'],
  ['c/y=2026/m=03/d=01/shop/2016-07-20/a.blob', '2016-07-20'],
  ['c/2026/03/shop/2016-07-20/a.blob', '2016-07-20'],
])('takes the last date of %s', (path, date) => {
  expect(folderDateOf(path)).toBe(date);
});

it('looks for an entry in the group where format version 1 put it', () => {
  const patterns = [
    /\/y=(20\d\d)\/(?:m=(\d\d)\/(?:d=(\d\d)\/)?)?/,
    /\/(20\d\d)-(\d\d)-(\d\d)\//,
    /\/(20\d\d)\/(?:(\d\d)\/(?:(\d\d)\/)?|$)/,
  ];
  const folders = 'y=2026 m=03 d=01 y=2025/m=01/d=02 2016-07-20 2026-03-01 2022 12 09 123 2021/05/06 a'.split(' ');
  const random = seededRandom(1);
  for (let round = 0; round < 5000; round++) {
    const path = ['c', ...Array.from({ length: 1 + random.below(7) }, () => random.pick(folders))].join('/');
    const date = patterns.map((pattern) => pattern.exec(path)?.slice(1).filter(Boolean).join('-')).find(Boolean);
    expect(filingOf(path, '2026-12-31').group, path).toBe(date?.length === 10 ? date : 'undated');
  }
});

it("dates a purged text by its export's folder, not by the backup's", () => {
  const purgeOf = (from, to) => new Tombstones([{ id: 'm1', createdAt: 0, from, to }], '');
  const path = 'c/backup/2026-03-01/shop/Requests/2016-07-20/09/a.blob';
  expect(coversText(purgeOf('2016-07-20', '2016-07-21'), 'broken', path)).toBe(true);
  expect(coversText(purgeOf('2026-03-01', '2026-03-02'), 'broken', path)).toBe(false);
});

describe('the sweep, with a dated folder above the export', () => {
  it.each(['2020-03-01', '2020', '2020/03/01'])('finds new files under %s', async (above) => {
    const { app, write, drain, messages } = await openIngestion();
    write(`backup/${above}/shop/Requests/${day(0)}/09/a.blob`, one('new'));
    write(`backup/${above}/shop/Requests/2016-07-20/09/a.blob`, one('old'));
    await sweepRecent(app);
    await drain();
    expect(await messages()).toEqual(['new']);
  });

  it('reads neither the old files nor their entries each minute', async () => {
    const { app, folder, write, drain } = await openIngestion();
    vi.spyOn(app.source, 'roots').mockResolvedValue([sourcePrefix(folder)]);
    for (const daysAgo of [0, 100, 101, 102]) write(`${day(0)}/shop/Requests/${day(daysAgo)}/09/a.blob`, one('a'));
    await sweepAll(app);
    await drain();
    const list = vi.spyOn(app.ledger, 'list');
    expect([await sweepBusy(app), await sweepBusy(app)]).toEqual(Array(2).fill({ files: 1, queued: 0 }));
    expect(list.mock.calls.filter(([partition]) => partition.startsWith('files.'))).toEqual([]);
  });

  it("looks into one of an export's own old days, and only once", async () => {
    const { app, write } = await openIngestion();
    for (const daysAgo of [100, 101, 102]) write(`shop/Requests/${day(daysAgo)}/09/a.blob`, one('a'));
    const list = vi.spyOn(app.source, 'list');
    await sweepRecent(app);
    await sweepRecent(app);
    expect(list).toHaveBeenCalledTimes(1);
  });
});
