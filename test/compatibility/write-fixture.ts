// Writes test/fixtures/version-<n> with the release of that version, and shows what is in it. A fixture must never be
// written by a later build. Version 1 is commit c1799f0, and version 2 is 770f369.
// Usage: tsx test/compatibility/write-fixture.ts <version> <a built checkout of its commit>
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import { TableClient } from '@azure/data-tables';
import { startAzurite } from '../host/azurite.js';
import { startCosmosEmulator } from '../host/cosmos-emulator.js';
import { captureFile, queryResult } from '../ingest/formats/support.js';
import { answersOf, fixtureOf, fixtureSource, NOW } from './fixture.js';

/** Where each release keeps the functions that are called below. */
const MODULES = {
  1: `open-app local/open azure/open azure/settings settings support/log http/api http/routes/index ingest/sweep
    ingest/ingest-queue jobs/handle-job-message jobs/job-store hub/inbox`,
  2: `app/open-app adapters/local/open adapters/azure/open adapters/azure/settings settings/index base/log http/api
    http/routes/index ingest/sweep/full-sweep ingest/sweep/enqueue ingest/sweep/ingest-queue jobs/handle-job-message
    jobs/job-store ingest/hub/inbox ingest/bulk/draft-load ingest/bulk/store-load`,
};

const version = Number(process.argv[2]);
const FIXTURE = fixtureOf(version);
const load = (name) => import(resolve(process.argv[3], 'dist/shared', `${name}.js`));
const released = Object.assign({}, ...(await Promise.all(MODULES[version].split(/\s+/).map(load))));

function save(path, content) {
  mkdirSync(dirname(join(FIXTURE, path)), { recursive: true });
  const isData = typeof content === 'string' || content instanceof Uint8Array;
  writeFileSync(join(FIXTURE, path), isData ? content : `${JSON.stringify(content, null, 1)}\n`);
}

const sample = (name) => readFileSync(join(FIXTURE, '..', name));
const request = (Name, UserId) => ({ time: '2026-03-01T09:00:00Z', Type: 'AppRequests', Name, UserId, DurationMs: 2 });
const lines = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join('');
const classic = 'shop_0123456789abcdef0123456789abcdef';

/** These end in parts. */
const earlyFiles = {
  [`${classic}/Requests/2016-07-20/09/a.blob`]: sample('classic-walkthrough.blob'),
  [`backup/2026-03-01/${classic}/Requests/2016-07-20/10/b.blob`]: sample('classic-sampled-and-repeated.blob'),
  [`${classic}/Exceptions/2016-07-20/09/c.blob`]: sample('classic-exception-chain.blob'),
  [`${classic}/Other/2016-07-20/09/d.blob`]: sample('classic-other-types.blob'),
  'diagnostic/y=2026/m=03/d=01/h=08/m=00/PT1H.json': `${lines([
    request('before the damage', 'ann'),
    { time: 'yesterday', Type: 'AppTraces' },
    { time: '2026-03-01T08:00:03Z', category: 'FunctionAppLogs', properties: { level: 'Warning' } },
    { time: '2026-03-01T08:00:04Z', Type: 'AppPerformanceCounters', Name: 'Bytes', Value: 5 },
  ])}{"time": oops}\n{"time":"2026-03-01T08:00:05Z","Ty`,
  'diagnostic/y=2026/m=03/d=01/h=09/m=00/PT1H.json': lines([request('kept', 'ann'), request('purged', 'bob')]),
  'capture/space/hub/1/2026/03/01/16/50/00.avro': captureFile([['captured', 'tick']]),
  'notes.txt': 'This is no export.\n',
};

/** These stay in segments. */
const lateFiles = {
  'diagnostic/y=2026/m=03/d=01/h=10/m=00/PT1H.json': sample('diagnostic-repeats.json'),
  'diagnostic/again.json.gz': gzipSync(lines([request('kept', 'ann'), request('zipped', 'ann')])),
  'workspace/y=2026/m=02/d=28/h=23/m=55/PT05M.json': sample('workspace-PT05M.json'),
  'portal.csv': `"timestamp [UTC]",name,itemType,duration\n${'"2/28/2026, 9:30:00.120 AM",GET /ø,request,3.5\n'.repeat(2)}`,
  'query.json': JSON.stringify(
    queryResult(['timestamp', 'message', 'itemType'], [['2026-03-01T09:40:00Z', 'downloaded', 'trace']]),
  ),
};

/** From version 2 on: a closed month. Each round of files gives one more small part to each of three days. */
const januaryRounds = (version >= 2 ? ['08', '09', '10'] : []).map((hour) => {
  const files = ['05', '06', '07'].map((day) => {
    const record = { ...request(`on ${day} at ${hour}`, 'ann'), time: `2026-01-${day}T${hour}:00:00Z` };
    return [`diagnostic/y=2026/m=01/d=${day}/h=${hour}/m=00/PT1H.json`, lines([record])];
  });
  return Object.fromEntries(files);
});

async function fill(stores, mode, time) {
  const settings = released.settingsSchema.parse({});
  const clock = () => time.now;
  const shown = new Set();
  const source = fixtureSource(FIXTURE, stores.source, (name) => shown.has(name));
  const options = { mode, settings, clock, log: released.silentLog, workParent: join(tmpdir(), 'backsight-work') };
  const app = await released.openApp({ ...stores, source }, options);
  const api = released.createApi(released.routeGroups, async () => app, released.silentLog);
  const post = async (path, body) => (await api.request(path, { method: 'POST', body: JSON.stringify(body) })).json();
  const drain = async () => {
    const queues = [
      [released.ingestQueue(app), released.handleIngestMessage],
      [released.jobQueue(app), released.handleJobMessage],
    ];
    for (const [queue, handle] of queues) {
      while ((await queue.length()) > 0) {
        const message = await queue.receive(600);
        if (message) await handle(app, message.body, 1, queue === queues[0][0] ? { settle: true } : undefined);
        else time.now += 1000;
        await message?.complete();
      }
    }
  };
  const ingest = async (files) => {
    for (const name of Object.keys(files)) shown.add(name);
    await released.sweepAll(app, { restAfter: 0 });
    await drain();
  };

  const loadInBulk = async (files) => {
    for (const name of Object.keys(files)) shown.add(name);
    const listed = await Promise.all(Object.keys(files).map((name) => source.stat(`exports/${name}`)));
    await released.storeLoad(app, await released.draftLoad(app, listed, () => {}));
  };

  const envelope = JSON.stringify({ records: [request('by hub', 'ann')] });
  const deliver = async (partition) => {
    const messages = ['tick', 'tick', `{"type":"reading ${partition}"}`, envelope].map((body, sequenceNumber) => ({
      partition,
      sequenceNumber,
      enqueuedTime: '2026-03-02T10:00:00.500000Z',
      body: Buffer.from(body),
    }));
    await released.storeBatch(app, messages);
    await drain();
  };

  for (const files of januaryRounds) {
    // As the command line does, which has no Cosmos DB to write to.
    await (mode === 'embedded' ? loadInBulk(files) : ingest(files));
    await app.lake.compact({ force: true });
  }
  await ingest(earlyFiles);
  await deliver('0');
  await app.lake.compact({ force: true });
  await post('/api/manage/purge', { userId: 'bob', dryRun: false });
  await drain();
  await ingest(lateFiles);
  await deliver('1');
  const job = await post('/api/jobs', { q: 'select name from requests order by all', format: 'csv' });
  await drain();

  time.now = NOW;
  save(`${mode}/answers.json`, await answersOf(api, job.id));
  await app.close();
}

rmSync(FIXTURE, { recursive: true, force: true });
for (const files of [...januaryRounds, earlyFiles, lateFiles]) {
  for (const [name, content] of Object.entries(files)) save(`exports/${name}`, content);
}

// The ledger names the inbox's files by their absolute paths, so the store is written at a path that says nothing.
// The folder must be new, because it is removed afterwards.
const dataFolder = join(tmpdir(), 'data');
mkdirSync(dataFolder);
const time = { now: NOW - 3_600_000 };
await fill(released.embeddedStores({ dataFolder, clock: () => time.now }), 'embedded', time);
cpSync(dataFolder, join(FIXTURE, 'embedded/data'), { recursive: true });
rmSync(dataFolder, { recursive: true });

const [azurite, emulator] = [await startAzurite(), startCosmosEmulator()];
const [storage, cosmos] = [azurite.newAccount(), await emulator.newAccount()];
const settings = released.readAzureSettings({
  AzureWebJobsStorage: storage.connectionString,
  BACKSIGHT_SOURCE: azurite.newAccount().connectionString,
  BACKSIGHT_CONTAINERS: 'appinsights',
  BACKSIGHT_COSMOS: cosmos.connectionString,
});
await fill(released.azureStores(settings), 'azure', { now: NOW - 3_600_000 });

for await (const { name: container } of storage.blobs.listContainers()) {
  const client = storage.blobs.getContainerClient(container);
  for await (const { name } of client.listBlobsFlat())
    save(`azure/blobs/${container}/${name}`, await client.getBlobClient(name).downloadToBuffer());
}
const table = TableClient.fromConnectionString(storage.connectionString, 'backsight', {
  allowInsecureConnection: true,
});
const entities = [];
for await (const { etag, timestamp, ...entity } of table.listEntities()) entities.push(entity);
save('azure/entities.json', entities);
const withoutSystemProperties = (document) => Object.entries(document).filter(([name]) => !name.startsWith('_'));
save('azure/documents.json', (await cosmos.documents()).map(withoutSystemProperties).map(Object.fromEntries));
await Promise.all([azurite.stop(), emulator.stop()]);
