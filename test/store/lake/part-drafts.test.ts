import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { parquetMetadata } from 'hyparquet';
import { expect, it } from 'vitest';
import { loadZstd } from '../../../shared/store/lake/parquet/zstd.js';
import { PartDrafts } from '../../../shared/store/lake/part-drafts.js';
import { tempFolder } from '../../support/embedded.js';
import { modes, namesIn, numbers, openLake, pauseAt, requests, settledNumbers, statsOf, upTo } from './support.js';

async function draftsOf(batches, limits = {}) {
  const drafts = new PartDrafts(tempFolder(), await loadZstd(), limits);
  for (const batch of batches) await drafts.add(batch);
  return drafts.finish();
}

const rowGroupsOf = ({ file }) =>
  parquetMetadata(new Uint8Array(readFileSync(file)).buffer).row_groups.map((group) => Number(group.num_rows));

it.each(modes)('makes parts of several row groups that every reader can read, %s', async (mode) => {
  const { lake, store } = openLake({ mode });
  const fields = (n) => ({ name: `page ${n % 300}`, success: n % 3 > 0, customDimensions: n % 2 ? { n: `${n}` } : {} });
  const batches = upTo(5).map((batch) => requests(600 * batch, 600, '2026-03-01', fields));
  const drafts = await draftsOf([...batches, batches[0]], { rowGroupRows: 1200 });
  expect(drafts.map(rowGroupsOf)).toEqual([[1200, 1200, 600]]);
  await lake.addDrafts(drafts);
  expect(await settledNumbers(store)).toEqual(upTo(3000));
  expect(await statsOf(lake)).toMatchObject({ rows: 3000, firstTimestamp: '2026-03-01T08:00:00.000000Z' });

  expect(await lake.removeItems('requests', '2026-03-01', { text: "customDimensions['n'] = '2999'" })).toBe(1);
  expect(await numbers(lake)).toEqual(upTo(2999));
});

it('fails, rather than finish a file without its start, when a draft is removed while it grows', async () => {
  const folder = tempFolder();
  const drafts = new PartDrafts(folder, await loadZstd(), { rowGroupRows: 10 });
  await drafts.add(requests(0, 10));
  rmSync(join(folder, readdirSync(folder)[0]));
  await expect(drafts.finish()).rejects.toMatchObject({ code: 'ENOENT' });
});

it('frees memory from the day that was used longest ago', async () => {
  const batches = [
    requests(0, 100),
    requests(100, 100, '2026-03-02'),
    requests(200, 10, '2026-03-02'),
    requests(210, 1),
  ];
  expect((await draftsOf(batches, { pendingBytes: 6000 })).map(rowGroupsOf)).toEqual([[100, 1], [110]]);
});

it('begins new drafts rather than remember every id, and still stores each item once', async () => {
  const { lake, store } = openLake();
  const drafts = await draftsOf([requests(0, 10), requests(10, 10), requests(15, 10)], { ids: 10 });
  await lake.addDrafts(drafts);
  expect([(await namesIn(store, 'tables/')).length, (await namesIn(store, 'incoming/')).length]).toEqual([2, 1]);
  await lake.compact({ force: true });
  expect(await settledNumbers(store)).toEqual(upTo(25));
});

it('doubles nothing when a compaction takes the number of its part', async () => {
  const pause = pauseAt('create');
  const { lake, root, store } = openLake({ before: pause.before });
  const adding = lake.addDrafts(await draftsOf([requests(0, 10)]));
  await pause.reached;
  const other = openLake({ root }).lake;
  await other.append(requests(5, 10));
  await other.compact({ force: true });
  pause.resume();
  await adding;
  await other.compact({ force: true });
  expect(await settledNumbers(store)).toEqual(upTo(15));
});

it('looks for days to compact with one listing', async () => {
  const listed = [];
  await openLake({ before: (verb, prefix) => verb === 'list' && listed.push(prefix) }).lake.compact();
  expect(listed).toEqual(['incoming/']);
});
