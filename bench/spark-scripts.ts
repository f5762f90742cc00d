import type { Notebook } from '../scripts/spark/notebook.js';
import { DAY } from '../shared/base/units.js';
import { END } from './data.js';
import { check, getBytes, median, millisOf, repeat } from './measure.js';

/** An answer in short: how many rows it has, and the sum of its column `count`. */
export type Total = string;

const kql = (q: string): string => `/kql?${new URLSearchParams({ q })}`;

/** Each route, and the Spark SQL that one would write for it. */
const questions = [
  {
    name: 'Count and mean by name',
    route: '/summary/requests?by=name&metrics=count,avg:duration',
    sql: 'SELECT name, sum(itemCount) AS count, sum(duration * itemCount) / sum(itemCount) FROM requests GROUP BY name',
  },
  {
    name: 'Distinct users by city',
    route: '/summary/requests?by=client_City&metrics=count,dcount:user_Id',
    sql: 'SELECT client_City, sum(itemCount) AS count, count(DISTINCT user_Id) FROM requests GROUP BY client_City',
  },
  {
    name: 'Exact p95 by name',
    route: '/summary/requests?by=name&metrics=count,p95:duration',
    sql: 'SELECT name, sum(itemCount) AS count, percentile(duration, 0.95, itemCount) FROM requests GROUP BY name',
  },
  {
    name: 'Top ten of all operations',
    route:
      kql(`requests | summarize ['count'] = sum(itemCount), total = sum(duration) by operation_Id, bin(timestamp, 1d)
      | top 10 by total`),
    sql: `SELECT operation_Id, date, sum(itemCount) AS count, sum(duration) AS total FROM requests
      GROUP BY operation_Id, date ORDER BY total DESC LIMIT 10`,
  },
];

/** The benchmark's days, from its first. */
export const dayAfter = (days: number): string => new Date(END + (days - 1) * DAY).toISOString().slice(0, 10);

/** Runs Python that leaves a DataFrame in `result`, and fetches all its rows. */
export async function totalOnSpark(spark: Notebook, code: string): Promise<Total> {
  const summary = `print(len(rows), "rows,", sum(row["count"] for row in rows), "in all")`;
  return (await spark.run(`${code}\nrows = result.collect()\n${summary}`)).trim();
}

/** Each side's time includes listing the lake and planning. */
export async function* compareScripts(spark: Notebook, api: string, lake: string, runs: number) {
  const turnUpTo = async (question: (typeof questions)[number], to?: string) => {
    const script = Buffer.concat(await getBytes(`${api}${question.route}&format=pyspark${to ? `&to=${to}` : ''}`));
    const table = `spark.read.parquet(${JSON.stringify(`${lake}/tables/requests`)})${to ? `.where("date < '${to}'")` : ''}`;
    const sql = `${table}.createOrReplaceTempView("requests")\nresult = spark.sql(${JSON.stringify(question.sql)})`;
    const totals: Total[] = [];
    const time = (code: string) => millisOf(async () => totals.push(await totalOnSpark(spark, code)));
    const millis = { script: await time(script.toString()), sql: await time(sql) };
    check(`The script's answer to "${question.name}"`, totals[0], totals[1]);
    return millis;
  };
  // Java compiles the code that runs often, and Python loads its libraries, so both sides warm up on a few days.
  for (const question of questions) await turnUpTo(question, dayAfter(5));
  for (const question of questions) {
    const turns = await repeat(runs, () => turnUpTo(question));
    const [scriptMillis, sqlMillis] = [median(turns.map(({ script }) => script)), median(turns.map(({ sql }) => sql))];
    yield { name: question.name, scriptMillis, sqlMillis };
  }
}
