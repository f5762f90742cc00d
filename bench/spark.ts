import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { installSpark } from '../scripts/spark/install.mjs';
import { openNotebook } from '../scripts/spark/notebook.js';
import { type SampleRecord, sampleRecords } from '../shared/sample/records.js';
import { type Bench, END, ingestAfresh, storeOf, writeRecords } from './data.js';
import { check, type Figures, filesUnder, getJson, millisOf, whole, withServer } from './measure.js';
import { compareScripts, dayAfter, type Total, totalOnSpark } from './spark-scripts.js';

/** The walkthrough's questions. The same text runs on both sides. */
const FIRST = `select context.location.city, count(*) as count from requests
  where context.location.city is not null group by 1`;
const SECOND = `select request['url'], count(*) as count from requests
  where array_contains(request['responseCode'], 404) group by 1`;

type Ask = (statement: string) => Promise<Total>;

interface Comparison {
  readonly what: string;
  readonly executors: number;
  readonly ours: number;
  readonly theirs: number;
}

/** Beside Spark 4, on `--items` classic requests and on ten times as many. */
export async function benchSpark(bench: Bench): Promise<Figures> {
  installSpark('4');
  const perDay = Math.round(bench.items / 10);
  const figures: Figures = [];
  for (const days of [10, 100]) {
    await compare(requestDays(bench, perDay, days), perDay * days, bench.runs, ({ what, executors, ours, theirs }) => {
      const figure = {
        Items: whole(perDay * days),
        What: what,
        Executors: executors,
        'Backsight, ms': whole(ours),
        'Spark, ms': whole(theirs),
        "Time against Spark's": `${(ours / theirs).toPrecision(3)}×`,
      };
      // The run is long, so it shows each figure as it comes.
      console.error(Object.values(figure).join(' | '));
      figures.push(figure);
    });
  }
  return figures;
}

async function compare(folder: string, items: number, runs: number, report: (each: Comparison) => void): Promise<void> {
  const started = performance.now();
  await ingestAfresh(folder, items);
  await withServer(['--data', storeOf(folder)], async (api) => {
    const ours = await walkThrough(started, async (q) => {
      const { rows } = await getJson(`${api}/sql?${new URLSearchParams({ q })}`);
      return `${rows.length} rows, ${rows.reduce((sum, { count }) => sum + Number(count), 0)} in all`;
    });

    for (const executors of [2, 1]) {
      const opened = performance.now();
      const spark = openNotebook('4', { executors });
      try {
        if (executors === 2) {
          const json = `spark.read.option("recursiveFileLookup", "true").json(${JSON.stringify(folder)})`;
          await spark.run(`${json}.createOrReplaceTempView("requests")`);
          const theirs = await walkThrough(opened, (q) =>
            totalOnSpark(spark, `result = spark.sql(${JSON.stringify(q)})`),
          );
          check("Spark's answers", theirs.totals, ours.totals);
          report({ what: 'From JSON to the first answer', executors, ours: ours.first, theirs: theirs.first });
          report({ what: 'The next question', executors, ours: ours.second, theirs: theirs.second });
        }
        for await (const { name, scriptMillis, sqlMillis } of compareScripts(
          spark,
          api,
          join(storeOf(folder), 'lake'),
          runs,
        ))
          report({ what: `Script: ${name}`, executors, ours: scriptMillis, theirs: sqlMillis });
      } finally {
        await spark.close();
      }
    }
  });
}

/** The milliseconds from `started` to the first answer, and from that to the second. */
async function walkThrough(started: number, ask: Ask): Promise<{ first: number; second: number; totals: string }> {
  const totals = [await ask(FIRST)];
  const first = performance.now() - started;
  const second = await millisOf(async () => totals.push(await ask(SECOND)));
  return { first, second, totals: totals.join('; ') };
}

/** One day of the sample's requests in hourly files, copied to further dates, which is much quicker than making each. */
function requestDays(bench: Bench, perDay: number, days: number): string {
  const folder = join(bench.folder, `classic-${perDay}-requests-for-${days}-days`);
  if (existsSync(folder)) return folder;
  const first = join(folder, dayAfter(0));
  writeRecords(first, requestsOfOneDay(perDay), ({ text }) => `${/"eventTime":"[^T]*T(\d\d)/.exec(text)?.[1]}.blob`);
  for (const file of filesUnder(first)) {
    const text = readFileSync(file, 'utf8');
    for (let day = 1; day < days; day++) {
      const copy = join(folder, dayAfter(day), relative(first, file));
      mkdirSync(dirname(copy), { recursive: true });
      writeFileSync(copy, text.replaceAll(`"${dayAfter(0)}T`, `"${dayAfter(day)}T`));
    }
  }
  return folder;
}

/** Takes requests at even steps, so that there are exactly `count` and they cover the day. */
function requestsOfOneDay(count: number): SampleRecord[] {
  const records = sampleRecords({ shape: 'classic', items: 5 * count, days: 1, end: END });
  const requests: SampleRecord[] = [];
  for (const record of records) if (record.table === 'requests') requests.push(record);
  return Array.from(
    { length: count },
    (_, index) => requests[Math.floor((index * requests.length) / count)] as SampleRecord,
  );
}
