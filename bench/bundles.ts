import { existsSync, mkdirSync, renameSync, statSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { DuckDBInstance } from '@duckdb/node-api';
import pMap from 'p-map';
import { openAzure } from '../shared/adapters/azure/open.js';
import { openEmbedded } from '../shared/adapters/local/open.js';
import { silentLog } from '../shared/base/log.js';
import { DAY, MEGABYTE } from '../shared/base/units.js';
import { parquetFormat, quoteText } from '../shared/duckdb/sql-text.js';
import { type SampleRecord, sampleRecords } from '../shared/sample/records.js';
import { isSmallPart } from '../shared/store/lake/bundles/names.js';
import { totalSize } from '../shared/store/lake/layout.js';
import { withAzure } from './azure.js';
import { type Bench, END, freshFolder, storeOf, writeRecords } from './data.js';
import { bytesUnder, check, cli, type Figures, filesUnder, median, repeat, runNode, whole } from './measure.js';

/** Items of all tables, of which only the requests are kept. */
const QUIET_DAY = 10_000;
const coldSummary = fileURLToPath(new URL('./cold-summary.mjs', import.meta.url));

/** A new process summarises a year of hourly parts on Azurite, before and after they are bundled. */
export async function benchQuietYear(bench: Bench): Promise<Figures> {
  function* requests(): Iterable<SampleRecord> {
    for (let day = 0; day < 365; day++) {
      const records = [...sampleRecords({ items: QUIET_DAY, days: 1, end: END - day * DAY, seed: day })];
      yield* records.filter(({ table }) => table === 'requests');
    }
  }
  const lake = join(await hourlyStore(bench, 'quiet-year', requests()), 'lake');
  const parts = filesUnder(join(lake, 'tables'));

  return withAzure(async ({ settings }) => {
    const app = await openAzure(settings, silentLog);
    const objects = app.objects('lake');
    await pMap(parts, (file) => objects.put(relative(lake, file).replaceAll('\\', '/'), { file }), { concurrency: 8 });
    const measure = async (files: string, days: number, runs: number): Promise<Figures[number]> => {
      const route = `/api/summary/requests?by=name&metrics=rows,avg:duration,p95:duration&from=${new Date(END - (days - 0.5) * DAY).toISOString()}`;
      const ask = async () => JSON.parse((await runNode(coldSummary, JSON.stringify(settings), route)).stdout);
      const results = await repeat(runs, ask);
      return {
        Files: files,
        Days: days,
        Requests: results[0].rows,
        'Storage calls': results[0].calls,
        'Processor seconds': median(results.map(({ seconds }) => seconds)).toFixed(2),
      };
    };
    const before = await measure(`${whole(parts.length)} parts`, 91, 1);
    const started = process.cpuUsage();
    const { bundles } = await app.lake.bundle();
    const { user, system } = process.cpuUsage(started);
    await app.close();
    const files = `${bundles} bundles, written in ${whole((user + system) / 1e6)} processor seconds`;
    const [quarter, year] = [await measure(files, 91, bench.runs), await measure(files, 365, bench.runs)];
    check('The number of requests', quarter.Requests, before.Requests);
    return [before, quarter, year];
  });
}

/** Ten million items a day are not ingested: their parts are taken to be ten times those of a million. */
export async function benchBundleStorage(bench: Bench): Promise<Figures> {
  const row = (items: number, parts: number, bundles: number): Figures[number] => ({
    'Items a day': whole(items),
    'Parts, MB a day': (parts / MEGABYTE).toFixed(1),
    'Bundles, MB a day': (bundles / MEGABYTE).toFixed(1),
    Extra: `${whole((100 * bundles) / parts)}%`,
  });
  const figures: Figures = [];
  let lake = '';
  for (const items of [100_000, 1_000_000]) {
    const dataFolder = await hourlyStore(bench, `day-${items}`, sampleRecords({ items, days: 1, end: END }));
    const app = await openEmbedded({ dataFolder });
    await app.lake.bundle().finally(() => app.close());
    lake = join(dataFolder, 'lake');
    figures.push(row(items, bytesUnder(join(lake, 'tables')), bytesUnder(join(lake, 'bundles'))));
  }
  const tenfold = filesUnder(join(lake, 'tables')).map((file) => ({ size: 10 * statSync(file).size }));
  return [...figures, row(10_000_000, totalSize(tenfold), totalSize(tenfold.filter(isSmallPart)))];
}

/** A store with a part for each table and hour, as compaction leaves it. Compacting each hour would take far longer. */
async function hourlyStore(bench: Bench, name: string, records: Iterable<SampleRecord>): Promise<string> {
  const [folder, store] = [join(bench.folder, name), join(bench.folder, `${name}-hourly`)];
  if (existsSync(store)) return store;
  writeRecords(folder, records, ({ table, path }) => `${table}/${/y=.*d=\d\d/.exec(path)}.json`);
  await runNode(cli, 'ingest', folder, '--data', storeOf(folder));
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  for (const day of new Set(filesUnder(join(storeOf(folder), 'lake', 'tables')).map(dirname))) {
    const hours = freshFolder(bench, 'hours');
    await connection.run(`COPY (SELECT *, hour(timestamp AT TIME ZONE 'UTC') AS hour
      FROM read_parquet(${quoteText(join(day, '*.parquet'))}, hive_partitioning = false) ORDER BY timestamp)
      TO ${quoteText(hours)} (${parquetFormat}, COMPRESSION_LEVEL 1, PARTITION_BY hour)`);
    const target = join(store, relative(storeOf(folder), day));
    mkdirSync(target, { recursive: true });
    const hourOf = (file: string): number => Number(basename(dirname(file)).slice('hour='.length));
    const files = filesUnder(hours).sort((a, b) => hourOf(a) - hourOf(b));
    for (const [index, file] of files.entries()) {
      renameSync(file, join(target, `part-${String(index + 1).padStart(6, '0')}.parquet`));
    }
  }
  instance.closeSync();
  return store;
}
