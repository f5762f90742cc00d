import { cpSync, readdirSync, utimesSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { createLog } from '../../shared/base/log.js';
import { sweepAll } from '../../shared/ingest/sweep/full-sweep.js';
import { removeOutlived } from '../../shared/jobs/tidy-stores.js';
import { fixtureOf } from '../compatibility/fixture.js';
import { openJobApp, requestRecord } from '../jobs/support.js';
import { ingestRecords, jsonLines, openTestApp, tempFolder, writeExport } from '../support/embedded.js';
import { readFiles } from '../support/search-files.js';

const machine = hostname().replace(/\W/g, '');
const text = jsonLines([requestRecord('2025-01-01T08:00:00Z', 'mine', { UserId: 'ann' })]);

/** Somebody's files, in folders that happen to have the names of a store's. */
const others = [
  'ledger/2025/accounts.xlsx',
  'ledger/2025/january/1.json',
  'ledger/rejects/notes.txt',
  'ledger/schema/drafts/1.json',
  'ledger/tombstones/granite/photo.jpg',
  'lake/.drafts/letter.txt',
  'lake/tables/requests/date=2025-01-01/part-0.parquet',
  'lake/incoming/requests/date=2025-01-01/1.parquet',
  'inbox/2025/01/01/export.json',
  'inbox/mail.txt',
  'jobs/.drafts/application.txt',
  'jobs/2025/offer.txt',
  `work/${machine}-2147483646-report/summary.txt`,
  `work/${machine}-2147483646-backup/lake/photo.jpg`,
  'work/backsight-notes/todo.txt',
];

function copyOfStore(version) {
  const dataFolder = tempFolder();
  if (version) cpSync(join(fixtureOf(version), 'embedded/data'), dataFolder, { recursive: true });
  return dataFolder;
}

it.each([
  ['was never a store', undefined],
  ['is a store of version 1', 1],
])('loses no other file of a folder that %s', async (_, version) => {
  const dataFolder = copyOfStore(version);
  for (const name of others) utimesSync(writeExport(dataFolder, name, text), 0, 0);
  // Old enough for every clean-up.
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 7 * 86_400_000 });
  onTestFinished(() => vi.useRealTimers());

  const environment = { BACKSIGHT_INBOX_DAYS: '1', BACKSIGHT_LAKE_DAYS: '1' };
  const { app, drain, run } = await openJobApp({ dataFolder, environment });
  await ingestRecords(app, [requestRecord('2026-03-10T08:00:00Z', 'new')]);
  await sweepAll(app);
  await drain();
  await run('/jobs', { q: 'select 1' });
  await removeOutlived(app, Number.POSITIVE_INFINITY);
  const purge = await run('/manage/purge', { from: '2000-01-01', to: '2026-03-10', dryRun: false });
  await app.close();

  const files = readFiles(dataFolder);
  expect(others.filter((name) => String(files.get(name)) !== text)).toEqual([]);
  expect(purge.state).toBe('succeeded');
});

it.each([
  ['after the upgrade', () => {}],
  [
    'during an upgrade that crashed',
    (data) => writeExport(data, 'lake/_format.json', '{"version":2,"upgradingFrom":1}'),
  ],
])('keeps and reports a tombstone that a process of version 1 wrote %s', async (_, prepare) => {
  const dataFolder = copyOfStore(1);
  await (await openTestApp({ dataFolder })).close();
  prepare(dataFolder);
  writeExport(dataFolder, 'ledger/tombstones/m1/1.json', `{"version":"1-${crypto.randomUUID()}","value":{}}\n`);

  const lines = [];
  await openTestApp({ dataFolder, log: createLog((level, line) => lines.push(`${level} ${line}`)) });
  expect(readdirSync(join(dataFolder, 'ledger/tombstones/m1'))).toEqual(['1.json']);
  expect(lines).toEqual([expect.stringMatching(/^error .*version 1.*tombstones/)]);
});
