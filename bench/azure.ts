import { readFileSync } from 'node:fs';
import { relative } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import pMap from 'p-map';
import { toDocument } from '../shared/adapters/azure/cosmos-document.js';
import { openAzure } from '../shared/adapters/azure/open.js';
import { silentLog } from '../shared/base/log.js';
import { createApi } from '../shared/http/api.js';
import { summaryRoutes } from '../shared/http/routes/summary.js';
import { Itemizer } from '../shared/ingest/files/itemizer.js';
import { sampleRecords } from '../shared/sample/records.js';
import { INGEST_QUEUE } from '../shared/settings/index.js';
import { startAzurite } from '../test/host/azurite.js';
import { startCosmosEmulator } from '../test/host/cosmos-emulator.js';
import { TestHost } from '../test/host/host.js';
import type { TestAzure } from '../test/support/emulators.js';
import { countFetchedBytes } from '../test/support/fetched-bytes.js';
import { type Bench, END, ingestedStore } from './data.js';
import { check, type Figures, filesUnder, median, millisOf, repeat, times, whole } from './measure.js';

/** Fresh emulators each time, because they slow down as they fill. */
export async function withAzure<T>(use: (azure: TestAzure) => Promise<T>): Promise<T> {
  const emulator = startCosmosEmulator();
  const azurite = await startAzurite();
  try {
    const [source, storage, cosmos] = [azurite.newAccount(), azurite.newAccount(), await emulator.newAccount()];
    await source.blobs.createContainer('appinsights');
    const settings = {
      AzureWebJobsStorage: storage.connectionString,
      BACKSIGHT_SOURCE: source.readOnlyConnectionString,
      BACKSIGHT_CONTAINERS: 'appinsights',
      BACKSIGHT_COSMOS: cosmos.connectionString,
    };
    return await use({ source, storage, cosmos, settings });
  } finally {
    await Promise.all([azurite.stop(), emulator.stop()]);
  }
}

export async function withHost<T>({ settings }: TestAzure, use: (host: TestHost) => Promise<T>): Promise<T> {
  const host = await TestHost.start({ settings, timers: false, blobEvents: false });
  return use(host).finally(() => host.stop());
}

export async function benchAzure(bench: Bench): Promise<Figures> {
  const lines = [...sampleRecords({ items: bench.items / 10, days: 0.2, end: END })].map(({ text }) => text);
  const runs = await repeat(bench.runs, async () => ({
    bare: await withAzure((azure) => bareBulk(azure, lines)),
    large: await withAzure((azure) => backfill(azure, lines, lines.length / 4)),
    small: await withAzure((azure) => backfill(azure, lines, 20)),
  }));
  const rateOf = (way: 'bare' | 'large' | 'small'): number =>
    (1000 * lines.length) / median(runs.map((run) => run[way]));
  const [bare, large, small] = [rateOf('bare'), rateOf('large'), rateOf('small')];
  return [
    { Way: 'Bare executeBulkOperations of ready documents', 'Items/s': whole(bare), Ratio: '' },
    { Way: 'The app, 4 files', 'Items/s': whole(large), Ratio: `${times(large / bare)} the bare rate` },
    {
      Way: `The app, ${whole(lines.length / 20)} files`,
      'Items/s': whole(small),
      Ratio: `${times(small / large)} that of 4 files`,
    },
  ];
}

async function bareBulk({ cosmos }: TestAzure, lines: string[]): Promise<number> {
  const itemizer = new Itemizer({ latestTimestamp: '9999' }, 'run');
  const operations = lines.map((text) => {
    const document = toDocument(
      itemizer.read({ kind: 'record', start: 0, end: 0, record: JSON.parse(text), text }).item,
    );
    return { operationType: 'Create' as const, partitionKey: document.pk, resourceBody: document };
  });
  return millisOf(async () => {
    const results = await cosmos.container.items.executeBulkOperations(operations, {
      contentResponseOnWriteEnabled: false,
    });
    check('The number of documents', results.filter(({ response }) => response).length, lines.length);
  });
}

/** From the sweep's start until the queue is empty. */
async function backfill(azure: TestAzure, lines: string[], linesPerFile: number): Promise<number> {
  const container = azure.source.blobs.getContainerClient('appinsights');
  const upload = (_: unknown, file: number): Promise<unknown> => {
    const content = lines.slice(file * linesPerFile, (file + 1) * linesPerFile).join('\n');
    return container.getBlockBlobClient(`2026-03-02/${file}.json`).uploadData(Buffer.from(content));
  };
  await pMap(Array.from({ length: lines.length / linesPerFile }), upload, { concurrency: 16 });
  return withHost(azure, async (host) => {
    const queue = azure.storage.queues.getQueueClient(INGEST_QUEUE);
    await host.json('/api/status');
    const millis = await millisOf(async () => {
      await host.fireTimer('upkeep');
      while ((await queue.getProperties()).approximateMessagesCount) await setTimeout(100);
    });
    check('The number of items read', (await host.json('/api/status')).items, lines.length);
    return millis;
  });
}

export function benchStart(): Promise<Figures> {
  return withAzure(async (azure) => {
    const start = (): Promise<number> =>
      withHost(azure, async (host) => host.loadMs + (await millisOf(() => host.json('/api/health'))));
    return [{ 'Loading the app until /health answers, ms': whole(median(await repeat(7, start))) }];
  });
}

/** The lake is the sample's `requests` parts, copied under further dates until it holds fifty times as many items. */
export async function benchColdQuery(bench: Bench): Promise<Figures> {
  const table = `${await ingestedStore(bench, 'diagnostic')}/lake/tables/requests`;
  const parts = filesUnder(table).map((file) => ({ name: relative(table, file), bytes: readFileSync(file) }));

  return withAzure(async ({ settings }) => {
    const app = await openAzure(settings, silentLog);
    const summarize = async (using: typeof app): Promise<number> => {
      const api = createApi([summaryRoutes], async () => using, silentLog);
      const response = await api.request('/api/summary/requests?by=name&metrics=rows,count,avg:duration');
      const answer = (await response.json()) as { rows?: { rows: number }[]; detail?: string };
      if (!answer.rows) throw new Error(answer.detail);
      return answer.rows.reduce((sum, { rows }) => sum + rows, 0);
    };
    const upload = (copy: number): Promise<unknown> =>
      pMap(parts, ({ name, bytes }) =>
        app.objects('lake').put(`tables/requests/${name.replace('2026', String(2026 + copy))}`, bytes),
      );
    await upload(0);
    const rowsPerCopy = await summarize(app);
    const copies = Math.ceil((50 * bench.items) / rowsPerCopy);
    for (let copy = 1; copy < copies; copy++) await upload(copy);
    await app.close();

    const cold = await openAzure(settings, silentLog);
    const fetched = countFetchedBytes(cold.lake);
    const run = async (): Promise<void> => check('The number of rows', await summarize(cold), copies * rowsPerCopy);
    const seconds = async (): Promise<string> => ((await millisOf(run)) / 1000).toFixed(1);
    const figures = {
      Items: whole(copies * rowsPerCopy),
      'Table MB': whole((copies * parts.reduce((sum, { bytes }) => sum + bytes.length, 0)) / 2 ** 20),
      'Cold, s': await seconds(),
      'Fetched MB': whole(fetched() / 2 ** 20),
      'Warm, s': await seconds(),
    };
    await cold.close();
    return [figures];
  });
}
