import { describe, expect, it, onTestFinished } from 'vitest';
import { openAzure } from '../../shared/adapters/azure/open.js';
import { silentLog } from '../../shared/base/log.js';
import { HOUR } from '../../shared/base/units.js';
import { ingestFile } from '../../shared/ingest/files/ingest-file.js';
import { listFiles, listRejects } from '../../shared/ingest/status/listings.js';
import { readStatus } from '../../shared/ingest/status/status.js';
import { ingestQueue } from '../../shared/ingest/sweep/enqueue.js';
import { sweepAll } from '../../shared/ingest/sweep/full-sweep.js';
import { handleIngestMessage } from '../../shared/ingest/sweep/ingest-queue.js';
import { NEVER_POISON } from '../host/blob-listener.js';
import { tarOf, zipOf } from '../ingest/formats/support.js';
import { apiOf } from '../read/items/support.js';
import { jsonLines, lakeRows } from '../support/embedded.js';
import { useEmulators } from '../support/emulators.js';
import { faults, startFaultProxy } from '../support/fault-proxy.js';

const emulators = useEmulators();
const PATH = 'appinsights/export.json';
const isWrite = (call) => ['batch', 'write'].includes(call.kind);

function everyThird(match = () => true) {
  let calls = 0;
  return (call) => match(call) && calls++ % 3 === 0;
}

/** The app with the real SDKs, a proxy before each service, and one export of `count` traces. */
async function setUp(count = 30) {
  const azure = await emulators.create();
  const { source, storage, cosmos, settings } = azure;
  const endpoints = [cosmos.endpoint, source.blobs.url, storage.blobs.url, storage.tableEndpoint, storage.queues.url];
  const [documents, exports, lake, ledger, queue] = await Promise.all(endpoints.map(startFaultProxy));
  let skipped = 0;
  const environment = {
    ...settings,
    ...NEVER_POISON,
    BACKSIGHT_COSMOS: documents.reroute(settings.BACKSIGHT_COSMOS),
    BACKSIGHT_SOURCE: exports.reroute(settings.BACKSIGHT_SOURCE),
    AzureWebJobsStorage: queue.reroute(ledger.reroute(lake.reroute(settings.AzureWebJobsStorage))),
  };
  const app = await openAzure(environment, silentLog, () => Date.now() + skipped);
  onTestFinished(() => app.close());

  const messages = Array.from({ length: count }, (_, index) => `m${String(index).padStart(5, '0')}`);
  const content = jsonLines(
    messages.map((Message) => ({
      time: '2026-03-01T08:00:00Z',
      Type: 'AppTraces',
      Message,
      pad: 'x'.repeat(count > 300 ? 1000 : 0),
    })),
  );
  const blob = source.blobs.getContainerClient('appinsights').getBlockBlobClient('export.json');
  await blob.upload(content, content.length);

  /** A sweep and its messages. What throws is left for the next round, as the Functions host leaves it. */
  const round = async (options = {}) => {
    skipped += 2 * HOUR;
    await sweepAll(app, { restAfter: 0 });
    for (let message = await ingestQueue(app).receive(600); message; message = await ingestQueue(app).receive(600)) {
      await handleIngestMessage(app, message.body, message.deliveries, options);
      await message.complete();
    }
  };
  const file = async () => (await listFiles(app, { limit: 1, file: PATH })).rows[0];
  const expectStored = async (expected = messages) => {
    const messagesOf = (rows) => rows.map((row) => row.message).sort();
    expect(messagesOf(await cosmos.documents())).toEqual(expected);
    expect(messagesOf(await lakeRows(app, 'traces'))).toEqual(expected);
    expect(await file()).toMatchObject({ state: 'done', items: expected.length, rejected: count - expected.length });
  };
  const proxies = { documents, exports, lake, ledger, queue };
  return { app, proxies, blob, content, messages, round, file, expectStored };
}

describe('ingestion finishes whole when Cosmos DB', () => {
  it.each([
    ['throttles', faults.status(429)],
    ['answers 503', faults.status(503)],
    ['drops connections before it writes', faults.dropBefore()],
    ['drops connections after it writes', faults.dropAfter()],
  ])('%s', async (_, fault) => {
    const { proxies, round, expectStored } = await setUp();
    const rule = proxies.documents.add(fault, { when: everyThird(isWrite) });
    await round();
    await expectStored();
    expect(rule.hits).toBeGreaterThanOrEqual(5);
  });

  it('answers 413 to one item, which becomes a reject and stays out of the lake', async () => {
    const { app, proxies, messages, round, expectStored } = await setUp();
    proxies.documents.add(faults.status(413), { when: (call) => call.body.includes(messages[7]) });
    await round();
    await expectStored(messages.toSpliced(7, 1));
    const reject = { reason: expect.stringContaining('413'), text: expect.stringContaining(messages[7]) };
    expect((await listRejects(app, { limit: 10 })).rows).toMatchObject([reject]);
  });

  it('lets nobody write for a while, which the status shows', async () => {
    const { proxies, round, file, expectStored } = await setUp();
    proxies.documents.add(faults.status(403), { when: isWrite, after: 12 });
    await round({ chunkBytes: 800 });
    expect(await file()).toMatchObject({ state: 'failing', rejected: 0, error: expect.stringContaining('403') });
    proxies.documents.heal();
    await round();
    await expectStored();
  });
});

describe('ingestion and compaction finish whole when Storage', () => {
  const isConditional = (call) => 'if-match' in call.headers || 'if-none-match' in call.headers;
  const loseAnswer = async (call, forward) => {
    await forward();
    return faults.status(500)(call);
  };

  it.each([
    ['answers 500', faults.status(500), () => true],
    ['answers 500 to writes that it made', loseAnswer, isWrite],
    ['answers 412', faults.status(412), (call) => isConditional(call) || 'x-ms-range' in call.headers],
    ['drops connections', faults.dropAfter(), isWrite],
    ['gives empty pages', faults.emptyPage(), (call) => call.kind === 'list'],
  ])('%s', async (_, fault, match) => {
    const { app, proxies, round, expectStored } = await setUp();
    const { documents: _documents, ...storage } = proxies;
    const rules = Object.values(storage).map((proxy) => proxy.add(fault, { when: everyThird(match), times: 6 }));
    // A 412 is not retried at once, so the work can take some rounds.
    const attempt = async () => {
      await round({ chunkBytes: 800 });
      await app.lake.compact({ force: true });
      return readStatus(app);
    };
    await expect.poll(attempt, { timeout: 100_000 }).toMatchObject({ files: { done: 1 } });
    for (const proxy of Object.values(storage)) proxy.heal();
    await expectStored();
    expect(rules.reduce((sum, rule) => sum + rule.hits, 0)).toBeGreaterThan(5);
  });
});

describe('a query', () => {
  it.each([
    [429, 'Cosmos DB throttles', 'documents', faults.status(429), '/query/traces'],
    [503, 'Cosmos DB is down', 'documents', faults.status(503), '/query/traces'],
    [503, 'Cosmos DB drops connections', 'documents', faults.dropBefore(), '/query/traces'],
    [503, 'the lake is down', 'lake', faults.status(500), '/summary/traces'],
    [503, 'the ledger is down', 'ledger', faults.status(500), '/status'],
  ])('answers %i with Retry-After while %s', async (status, _, service, fault, path) => {
    const { app, proxies } = await setUp(3);
    await ingestFile(app, PATH);
    proxies[service].add(fault);
    const response = await apiOf(app).get(path);
    expect(response.status).toBe(status);
    expect(response.headers.get('retry-after')).toMatch(/^[1-9]\d*$/);
    proxies[service].heal();
    await expect.poll(async () => (await apiOf(app).get(path)).status).toBe(200);
  });

  it('gives every item once through empty pages', async () => {
    const { app, proxies, messages } = await setUp();
    await ingestFile(app, PATH);
    const rule = proxies.documents.add(faults.emptyPage(), { when: everyThird((call) => call.kind === 'query') });
    const pages = await apiOf(app).pages('/query/traces', { limit: 7 });
    expect(pages.flatMap(({ rows }) => rows.map((row) => row.message)).sort()).toEqual(messages);
    expect(rule.hits).toBeGreaterThan(1);
  });
});

describe('a blob', () => {
  it('in the archive tier is reported, left alone, and read once it is back', async () => {
    const { app, proxies, blob, round, file, expectStored } = await setUp();
    await blob.setAccessTier('Archive');
    await round();
    expect(await file()).toMatchObject({ state: 'archived', attempts: 1 });
    expect(await readStatus(app)).toMatchObject({ backlog: { files: 0 }, warnings: [{ code: 'files_archived' }] });
    await round();
    expect([(await file()).attempts, proxies.exports.count(/^GET .*export\.json/)]).toEqual([1, 0]);
    await blob.setAccessTier('Hot');
    await round();
    await expectStored();
  });

  it.each([
    ['deleted', (blob) => blob.delete()],
    ['archived', (blob) => blob.setAccessTier('Archive')],
  ])('that is %s in the middle of its reading is reported, and keeps what was read', async (state, change) => {
    const { app, proxies, blob, round, file } = await setUp(301);
    const changeFirst = (_, forward) => change(blob).then(() => forward());
    proxies.exports.add(changeFirst, { when: /^GET .*export\.json/, after: 1, times: 1 });
    await round({ chunkBytes: 100_000 });
    const { items, ...entry } = await file();
    expect(entry).toMatchObject({ state, errorCode: `file_${state}` });
    expect(items).toBeGreaterThan(0);
    expect(await lakeRows(app, 'traces')).toHaveLength(items);
    expect((await readStatus(app)).backlog).toMatchObject({ files: 0, messages: 0 });
  });
});

it.each([zipOf, tarOf])('reads an archive in a blob whole, though a write fails on the way', async (pack) => {
  const { proxies, blob, content, round, expectStored } = await setUp();
  const archive = pack(Object.fromEntries(content.split('\n').map((line, index) => [`${index}.json`, line])));
  await blob.upload(archive, archive.length);
  proxies.documents.add(faults.status(403), { when: isWrite, after: 1, times: 1 });
  await round({ chunkBytes: 1000 });
  await round({ chunkBytes: 1000 });
  await expectStored();
});
