import { rmSync } from 'node:fs';
import { expect, it, vi } from 'vitest';
import { draftLoad } from '../../shared/ingest/bulk/draft-load.js';
import { storeLoad } from '../../shared/ingest/bulk/store-load.js';
import { storeBatch } from '../../shared/ingest/hub/inbox.js';
import { message } from '../ingest/hub/support.js';
import { openJobApp, requestRecord } from '../jobs/support.js';
import { ingestRecords, jsonLines, makeItem, tempFolder, writeExport } from '../support/embedded.js';
import { filesHolding, readFiles } from '../support/search-files.js';

/** A kill leaves the files as they are at that moment, so a copy taken before each change stands for a kill there. */
const disk = vi.hoisted(() => ({ beforeChange: () => {} }));
vi.mock('node:fs/promises', async (original) => {
  const fs = await original();
  const watched = ['open', 'appendFile', 'copyFile', 'link', 'rename', 'rm'].map((name) => [
    name,
    (...args) => {
      disk.beforeChange();
      return fs[name](...args);
    },
  ]);
  return { ...fs, ...Object.fromEntries(watched) };
});

/** Kills that leave the user in the same places are tried once. FAULT_STEP=1 tries every one. */
const TRY_ALL = process.env.FAULT_STEP === '1';
const USER = 'alice@example.com';
const PURGE = { userId: USER, dryRun: false };

/** Hers sort between the others, which keeps her out of the plain statistics in a Parquet footer. */
const recordsOf = (day, name) =>
  ['aaron', USER, 'zoe'].map((UserId) => requestRecord(`2026-03-${day}T08:00:00Z`, name, { UserId }));

/** Takes the user's items through every kind of write, a purge included. */
async function useStore({ app, drain, run, report }) {
  const file = await app.source.stat(writeExport(tempFolder(), 'a.json', jsonLines(recordsOf('01', 'in bulk'))));
  await storeLoad(app, await draftLoad(app, [file], () => {}));
  const broken = `{"time":"2026-03-01T08:30:00Z","UserId":"${USER}" ${'broken '.repeat(1000)}}`;
  await ingestRecords(app, [...recordsOf('01', 'by file'), broken]);
  await storeBatch(app, [message({ records: recordsOf('01', 'by hub') })]);
  await drain();
  await app.lake.compact({ force: true });
  await app.lake.bundle();
  for (const format of ['csv', 'parquet']) await run('/jobs', { q: 'select user_Id from requests', format });
  await report('/manage/purge', PURGE);
}

/** What a kill at each change would leave, as the bytes of every file. */
async function crashesOf(opened) {
  const crashes = [];
  disk.beforeChange = () => crashes.push(readFiles(opened.dataFolder));
  await useStore(opened).finally(() => {
    disk.beforeChange = () => {};
  });
  await opened.app.close();
  return crashes;
}

async function placesOfUser(files) {
  const paths = await filesHolding(files, USER);
  return paths.map((path) => path.replace(/[0-9a-f-]{8,}|\d+/g, '#')).join(' ');
}

it('leaves the user in no file, wherever a crash fell before or during a purge', { timeout: 1_800_000 }, async () => {
  const first = await openJobApp();
  const { dataFolder, time } = first;
  const tried = new Set();
  for (const [change, files] of (await crashesOf(first)).entries()) {
    const places = await placesOfUser(files);
    if (tried.has(places) && !TRY_ALL) continue;
    tried.add(places);

    rmSync(dataFolder, { recursive: true });
    for (const [path, bytes] of files) writeExport(dataFolder, path, bytes);
    const { app, report, names } = await openJobApp({ dataFolder, time });
    const others = await names('user_Id=zoe');
    await report('/manage/purge', PURGE);
    expect.soft(await filesHolding(readFiles(dataFolder), USER), `killed at change ${change}`).toEqual([]);
    expect(await names('user_Id=zoe')).toEqual(expect.arrayContaining(others));
    await app.close();
  }
  // Or else the search is blind to a kind of file.
  const drafts = ['lake/.drafts/', 'inbox/.drafts/', 'jobs/.drafts/', 'rejects/#.draft'];
  for (const place of [...drafts, 'work/', 'lake/tables/', 'lake/bundles/'])
    expect([...tried].join(' ').replace(/#+/g, '#')).toContain(place);
});

it('removes a later copy of an item, which no query shows, if that copy names the user', async () => {
  const { app, dataFolder, report, names } = await openJobApp();
  const item = makeItem('requests', { name: 'first', user_Id: 'anonymous' });
  await app.lake.append([item]);
  await app.lake.append([{ ...item, name: 'later', user_Id: USER }]);
  await report('/manage/purge', PURGE);
  expect(await filesHolding(readFiles(dataFolder), USER)).toEqual([]);
  expect(await names()).toEqual(['first']);
});

it('clears the work folders of other machines and of live process ids, also those of earlier releases', async () => {
  const { app, dataFolder, report } = await openJobApp();
  writeExport(app.workFolder.replace(`-${process.pid}-`, '-1-'), 'lake/cache/1.parquet', USER);
  for (const name of ['lake/cache/1.parquet', 'queries-1/spill/a.tmp', `${crypto.randomUUID()}.parquet`])
    writeExport(dataFolder, `work/3f2a9c1b7d4e-1-Ab3dE9/${name}`, USER);
  await report('/manage/purge', PURGE);
  expect(await filesHolding(readFiles(dataFolder), USER)).toEqual([]);
});
