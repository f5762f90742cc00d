import { expect, it, vi } from 'vitest';
import { sourcePrefix } from '../../shared/adapters/local/folder-source.js';
import { StoreUnavailableError } from '../../shared/base/errors.js';
import { DAY } from '../../shared/base/units.js';
import { sweepAll } from '../../shared/ingest/sweep/full-sweep.js';
import { jsonLines, tempFolder, writeExport } from '../support/embedded.js';
import { openJobApp, requestRecord } from './support.js';

async function withFiles(files) {
  const folder = tempFolder();
  for (const [name, records] of Object.entries(files)) writeExport(folder, name, jsonLines(records));
  return { ...(await openJobApp({ folders: [folder] })), root: sourcePrefix(folder) };
}

const fileOf = (app, day) => [
  `${app}/2026-03-0${day}/1.json`,
  [requestRecord(`2026-03-0${day}T08:00:00Z`, `${app} ${day}`)],
];

it('reads again the files of a prefix and a time, and only those', async () => {
  const { app, root, drain, report, names, get } = await withFiles(
    Object.fromEntries([fileOf('shop', 1), fileOf('shop', 2), fileOf('blog', 2)]),
  );
  await sweepAll(app);
  await drain();
  for (const day of ['2026-03-01', '2026-03-02']) await app.lake.dropDay('requests', day);

  expect(await report('/manage/backfill', { prefix: `${root}sh`, from: '2026-03-02T12:00Z' })).toMatchObject({
    files: 1,
    items: 1,
  });
  expect(await names()).toEqual(['shop 2']);
  expect(await report('/manage/backfill')).toMatchObject({ files: 3, filesRead: 3, items: 3, failedFiles: 0 });
  expect(await names()).toEqual(['blog 2', 'shop 1', 'shop 2']);
  expect((await get('/status/files')).rows).toMatchObject(Array(3).fill({ state: 'done', items: 1 }));
});

it.each(['2026-13-45', '2026/00/00', 'y=2026/m=02/d=30'])(
  'takes the folder %s for one without a date',
  async (date) => {
    const { report } = await withFiles({ [`${date}/1.json`]: [requestRecord('2026-03-09T08:00:00Z', 'a')] });
    expect(await report('/manage/backfill')).toMatchObject({ files: 1, items: 1 });
    expect(await report('/manage/backfill', { from: '2026-03-09', to: '2026-03-10' })).toMatchObject({ files: 1 });
  },
);

it('takes more files than one batch, names those that fail, and waits out a store that is down', async () => {
  const files = Array.from({ length: 70 }, (_, index) => [
    `${index}.json`,
    [requestRecord('2026-03-01T08:00:00Z', `n${index}`)],
  ]);
  const { app, root, report, names } = await withFiles({
    ...Object.fromEntries(files),
    'notes.txt': ['not an export'],
  });
  const down = new StoreUnavailableError('Blob Storage', 'no answer');
  vi.spyOn(app.lake, 'append').mockRejectedValueOnce(down);
  expect(await report('/manage/backfill')).toMatchObject({
    files: 71,
    filesRead: 71,
    items: 70,
    failedFiles: 1,
    failures: [{ path: `${root}notes.txt` }],
  });
  expect(await names()).toHaveLength(70);
});

it('retries rejects, keeping those that still cannot be read', async () => {
  const { app, time, drain, report, names, get } = await withFiles({
    'clean.json': [requestRecord('2026-03-01T08:00:00Z', 'clean')],
    'mixed.json': [requestRecord('2026-05-01T08:00:00Z', 'too early'), '{"time": broken}'],
  });
  await sweepAll(app);
  await drain();
  expect((await get('/status/rejects')).rows).toHaveLength(2);

  time.now += 60 * DAY;
  expect(await report('/manage/backfill', { rejects: true })).toMatchObject({ files: 1, items: 1, rejected: 1 });
  expect(await names()).toEqual(['clean', 'too early']);
  expect((await get('/status/rejects')).rows).toMatchObject([{ text: '{"time": broken}' }]);
});

it('refuses a prefix outside the watched folders', async () => {
  const { root, json } = await withFiles({});
  for (const prefix of [sourcePrefix(tempFolder()), `${root}../`, root.slice(0, -2)]) {
    expect(await json('POST', '/manage/backfill', { prefix })).toMatchObject({ status: 400, parameter: 'prefix' });
  }
});

it('goes by the date of the export, not by that of a folder above it', async () => {
  const { report, names } = await withFiles({
    'backup/2026-03-01/shop/Requests/2016-07-20/09/a.blob': [requestRecord('2016-07-20T09:00:00Z', 'wanted')],
    'backup/2026-03-01/shop/Requests/2016-07-22/09/a.blob': [requestRecord('2016-07-22T09:00:00Z', 'later')],
    'backup/2026-03-01/downloads/a.json': [requestRecord('2016-07-20T10:00:00Z', 'undated')],
  });
  expect(await report('/manage/backfill', { from: '2016-07-20', to: '2016-07-21' })).toMatchObject({ files: 2 });
  expect(await names()).toEqual(['undated', 'wanted']);
});
