/**
 * Jobs from the built app, on the Azure side, to a real Spark. Livy's jars for Spark 3 could not be had, so a
 * stand-in speaks its protocol. Spark cannot read Azurite, so it gets a copy of the lake as it is when a query arrives.
 */
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import pLimit from 'p-limit';
import { expect, it } from 'vitest';
import { openNotebook } from '../../../scripts/spark/notebook.js';
import { upload } from '../../e2e/export-files.js';
import { startHost } from '../../host/start-host.js';
import { requestRecord } from '../../jobs/support.js';
import { cleanUp } from '../../support/cleanup.js';
import { jsonLines, tempFolder } from '../../support/embedded.js';
import { useEmulators } from '../../support/emulators.js';
import { startLivy } from '../../support/livy.js';

const ITEMS = 3000;
const emulators = useEmulators();

const records = Array.from({ length: ITEMS }, (_, index) =>
  requestRecord(new Date(Date.UTC(2026, 2, 1) + index * 61_001).toISOString(), `=it's "é" ${index % 1500}`, {
    DurationMs: index / 3,
    Success: index % 7 > 0,
    Properties: { 'shop.region': `r${index % 3}` },
  }),
);

async function startCluster(lakeContainer, lakeFolder) {
  const quickStart = '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC';
  const settings = { 'spark.driver.extraJavaOptions': quickStart, 'spark.executor.extraJavaOptions': quickStart };
  const notebook = openNotebook('3.5', { settings, env: { TZ: 'Asia/Kolkata' } });
  cleanUp(() => notebook.close());
  const inTurn = pLimit(1);
  const runCell = (code) => inTurn(() => notebook.run(code));
  await runCell(readFileSync(join(import.meta.dirname, 'livy_shell.py'), 'utf8'));

  const livy = await startLivy(async (code, session) => {
    if (session.statements.length === 1) await copyBlobs(lakeContainer, lakeFolder);
    const { printed, ...error } = JSON.parse(await runCell(`run_statement(${session.id}, ${JSON.stringify(code)})`));
    return printed ?? Promise.reject(error);
  });
  cleanUp(livy.close);
  return livy;
}

async function copyBlobs(container, folder) {
  for await (const { name } of container.listBlobsFlat()) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    await container.getBlobClient(name).downloadToFile(join(folder, name));
  }
}

/** The types and the rows, as the bytes of two Parquet files need not be the same. */
async function readParquet(bytes) {
  const file = join(tempFolder(), 'result.parquet');
  writeFileSync(file, bytes);
  const result = await (await (await DuckDBInstance.create()).connect()).runAndReadAll(`FROM '${file}'`);
  return [result.columnNames(), result.columnTypes().map((type) => type.alias ?? String(type)), result.getRowsJson()];
}

it('gives the results of local jobs, outlasts a crash of the app, and ends every session', async () => {
  const azure = await emulators.create();
  const lake = tempFolder();
  const livy = await startCluster(azure.storage.blobs.getContainerClient('lake'), lake);
  const settings = {
    ...azure.settings,
    BACKSIGHT_COSMOS: 'none',
    BACKSIGHT_SPARK: livy.url,
    BACKSIGHT_SPARK__lake: lake,
  };
  const host = await startHost({ settings, timers: false, queueLeaseSeconds: 4 });
  await upload(azure.source.blobs.getContainerClient('appinsights'), 'shop/1.json', Buffer.from(jsonLines(records)));
  await expect.poll(async () => (await host.json('/api/summary/requests')).rows).toEqual([{ count: ITEMS }]);

  const start = async (body) => (await host.json('/api/jobs', { method: 'POST', body: JSON.stringify(body) })).id;
  const end = async (id) => {
    const show = () => host.json(`/api/jobs/${id}`);
    await expect.poll(async () => (await show()).finishedAt, { interval: 500, timeout: 600_000 }).not.toBeNull();
    return show();
  };
  const resultOf = async (id) => {
    const job = await end(id);
    expect(job).toMatchObject({ state: 'succeeded', error: null });
    const bytes = Buffer.from(await (await host.fetch(`/api/jobs/${id}/result`)).arrayBuffer());
    return {
      rows: job.report.rows,
      content: job.request.format === 'parquet' ? await readParquet(bytes) : String(bytes),
    };
  };

  // No timer has run, so every item is still in a segment. There are more groups than Livy gives rows of SQL.
  const byName = {
    summary: 'requests',
    params: { by: 'name,customDimensions.shop.region', metrics: 'count,max:duration' },
  };
  const first = await start({ ...byName, engine: 'spark' });
  await expect.poll(() => livy.started[0]?.statements.length).toBe(1);
  await host.kill();
  await host.workerExit();
  await host.restart();
  expect(await resultOf(first)).toEqual({ ...(await resultOf(await start(byName))), rows: 1500 });
  expect(livy.started).toHaveLength(1);

  const q = `requests | top 2000 by timestamp
    | project timestamp, name, duration, success, itemCount, customDimensions, list = pack_array(duration, 'two'),
      age = timestamp - datetime(2026-03-01)`;
  const byDay = { summary: 'requests', params: { bin: '1d', metrics: 'count,p95:duration' } };
  for (const body of [
    { ...byDay, format: 'parquet' },
    { ...byName, params: { ...byName.params, name: 'nobody' } },
    { q, language: 'kql', format: 'ndjson' },
    { q, language: 'kql', format: 'parquet' },
  ]) {
    const ids = [await start({ ...body, engine: 'spark' }), await start(body)];
    expect(await resultOf(ids[0])).toEqual(await resultOf(ids[1]));
  }

  await host.restart({ settings: { ...settings, BACKSIGHT_SPARK__lake: join(lake, 'elsewhere') } });
  expect(await end(await start({ ...byName, engine: 'spark' }))).toMatchObject({
    errorCode: 'spark_lake_unreadable',
    error: expect.stringContaining('elsewhere'),
  });
  await expect.poll(() => livy.sessions.size).toBe(0);
});
