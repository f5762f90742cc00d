import { describe, expect, it } from 'vitest';
import { embeddedStores } from '../../shared/adapters/local/open.js';
import { FORMAT_VERSION } from '../../shared/app/format-version.js';
import { ingestFile } from '../../shared/ingest/files/ingest-file.js';
import { storeBatch } from '../../shared/ingest/hub/inbox.js';
import { parseInboxLine } from '../../shared/ingest/hub/inbox-line.js';
import { tableNames } from '../../shared/model/tables.js';
import { message } from '../ingest/hub/support.js';
import { openJobApp, parseLines } from '../jobs/support.js';
import { lakeRows, tempFolder } from '../support/embedded.js';
import { useEmulators } from '../support/emulators.js';
import { answersOf, fixtureOf, fixtureSource, namesUnder } from './fixture.js';
import { openRestored, readJson } from './restore.js';

const emulators = useEmulators();
const RELEASED = [1, 2];
const STORES = RELEASED.flatMap((version) => ['embedded', 'azure'].map((side) => [version, side]));

/** A later release may add columns and members. It must not change or lose a value. */
function expectAnswer(path, actual, recorded) {
  if (path.includes('format=ndjson')) return expect(parseLines(actual), path).toMatchObject(parseLines(recorded));
  if (typeof recorded === 'string') return expect(actual, path).toBe(recorded);
  const { columns = [], ...rest } = recorded;
  expect(actual.columns ?? [], path).toEqual(expect.arrayContaining(columns));
  expect(actual, path).toMatchObject(rest);
}

describe.each(STORES)('a store of format version %i, %s', (version, side) => {
  const fixture = fixtureOf(version);
  const recorded = readJson(fixture, `${side}/answers.json`);
  const jobId = recorded['/jobs'].rows[0].id;
  const expectAnswers = async ({ api }, isCompared = (_path) => true) => {
    const answers = await answersOf(api, jobId);
    for (const path of Object.keys(recorded).filter(isCompared)) expectAnswer(path, answers[path], recorded[path]);
  };

  it('answers as it did, before and after compaction and bundling, and is given the current version', async () => {
    const opened = await openRestored(fixture, side, emulators);
    await expectAnswers(opened);
    expect((await opened.app.lake.compact({ force: true })).segments).toBeGreaterThan(0);
    await expectAnswers(opened);
    expect((await opened.app.lake.bundle()).bundles).toBeGreaterThan(0);
    await expectAnswers(opened);
    expect(JSON.parse(await opened.app.objects('lake').read('_format.json')).version).toBe(FORMAT_VERSION);
  });

  it('knows the files that it has read', async () => {
    const { app } = await openRestored(fixture, side, emulators);
    const read = recorded['/status/files'].rows.filter(({ file, state }) => /^exports/.test(file) && state === 'done');
    expect(read.length).toBeGreaterThan(10);
    for (const { file } of read) expect((await ingestFile(app, file)).outcome, file).toBe('unchanged');
  });

  it('doubles nothing, and brings back no purged user, when every file and hub message is read again', async () => {
    const opened = await openRestored(fixture, side, emulators);
    const inbox = opened.app.objects('inbox');
    const replayed = [];
    for await (const { name } of inbox.list(''))
      replayed.push(
        String(await inbox.read(name))
          .trim()
          .split('\n'),
      );
    for (const lines of replayed) await storeBatch(opened.app, lines.slice(1).map(parseInboxLine));

    const report = await opened.report('/manage/backfill');
    expect(report.filesRead).toBe(namesUnder(fixture, 'exports').length + 2 * replayed.length);
    await expectAnswers(opened, (path) => /^\/(schema$|query|summary|sql)/.test(path));
  });

  it('counts later hub messages apart by their partitions', async () => {
    const { app, drain, get } = await openRestored(fixture, side, emulators);
    const enqueuedTime = '2026-03-02T10:00:01.000000Z';
    for (const partition of ['0', '1']) await storeBatch(app, [message('later', { partition, enqueuedTime })]);
    await drain();
    expect((await get('/query/otherEvents?body=later')).rows).toHaveLength(2);
  });
});

it.each(RELEASED)('gives records the ids and values of version %i in a new store', async (version) => {
  const fixture = fixtureOf(version);
  const stores = embeddedStores({ dataFolder: tempFolder() });
  const { app } = await openJobApp({ stores: { ...stores, source: fixtureSource(fixture, stores.source) } });
  // A new store puts the partition into the ids of hub messages, and has no purge.
  for (const name of namesUnder(fixture, 'exports').filter((each) => !each.endsWith('.avro')))
    await ingestFile(app, `exports/${name}`, { settle: true });

  const recorded = readJson(fixture, 'embedded/answers.json');
  for (const table of tableNames) {
    const rows = (await lakeRows(app, table)).filter((row) => row.user_Id !== 'bob');
    const before = parseLines(recorded[`/query/${table}?format=ndjson`]).reverse();
    const fromFiles = before.filter((row) => typeof row.sequenceNumber !== 'number' && row.name !== 'by hub');
    expect(rows, table).toMatchObject(fromFiles);
  }
});
