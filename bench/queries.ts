import { join } from 'node:path';
import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { type SampleShape, sampleShapes } from '../shared/sample/options.js';
import { type Bench, ingestAfresh, requestsExport, storeOf } from './data.js';
import {
  againstBaseline,
  byTurns,
  check,
  type Figures,
  getJson,
  median,
  millisOf,
  repeat,
  times,
  whole,
  withServer,
} from './measure.js';

/** Of each kind. Node compiles a server's code over its first few hundred requests, which the first would pay for alone. */
const WARM_UP_QUERIES = 60;

/** Each route, and the SQL that one would write for it. The first number of each row must agree. */
const queries = [
  {
    name: 'Count and mean duration by name',
    route: '/summary/requests?by=name&metrics=count,avg:duration',
    column: 'count',
    sql: 'SELECT sum(itemCount) AS n, name, sum(duration * itemCount) / n FROM requests GROUP BY name ORDER BY n DESC',
  },
  {
    name: 'Hourly count',
    route: '/summary/requests?bin=1h',
    column: 'count',
    sql: "SELECT sum(itemCount), date_trunc('hour', timestamp) AS hour FROM requests GROUP BY hour ORDER BY hour",
  },
  {
    name: 'Weighted p95 by name',
    route: '/summary/requests?by=name&metrics=count,p95:duration',
    column: 'count',
    sql: `SELECT any_value(total), name, min(duration) FILTER (running >= 0.95 * total) FROM (
      SELECT name, duration, sum(itemCount) OVER (PARTITION BY name ORDER BY duration) AS running,
        sum(itemCount) OVER (PARTITION BY name) AS total FROM requests) GROUP BY name`,
  },
  {
    name: 'Saved: requests by city',
    route: '/queries/requests-by-city',
    column: 'requests',
    sql: `SELECT sum(itemCount) AS n, client_City, client_StateOrProvince, client_CountryOrRegion FROM requests
      WHERE client_City IS NOT NULL GROUP BY ALL ORDER BY n DESC`,
  },
  {
    name: 'Saved: failure rate',
    route: '/queries/failure-rate',
    column: 'requests',
    sql: `SELECT sum(itemCount) AS n, time_bucket(INTERVAL 1 HOUR, timestamp) AS hour,
      sum(itemCount) FILTER (NOT success) / n FROM requests GROUP BY hour ORDER BY hour`,
  },
];

/** The columns that the queries need, from each shape's JSON, and the fields that those come from. */
const flatShape = (time: string) => ({
  select: `${time}::TIMESTAMP AS timestamp, Name AS name, ItemCount AS itemCount, DurationMs AS duration, Success AS success,
    ClientCity AS client_City, ClientStateOrProvince AS client_StateOrProvince, ClientCountryOrRegion AS client_CountryOrRegion`,
  fields: `${time}: TIMESTAMP, Name: VARCHAR, ItemCount: BIGINT, DurationMs: DOUBLE, Success: BOOLEAN,
    ClientCity: VARCHAR, ClientStateOrProvince: VARCHAR, ClientCountryOrRegion: VARCHAR`,
});
const readers = {
  classic: {
    select: `context.data.eventTime::TIMESTAMP AS timestamp, request[1].name AS name, request[1].count AS itemCount,
      request[1].durationMetric.sampledValue / 10000 AS duration, request[1].success AS success, context.location.city AS client_City,
      context.location.province AS client_StateOrProvince, context.location.country AS client_CountryOrRegion`,
    fields: `request: 'STRUCT(name VARCHAR, count BIGINT, success BOOLEAN, durationMetric STRUCT(sampledValue DOUBLE))[]',
      context: 'STRUCT(data STRUCT(eventTime TIMESTAMP), location STRUCT(city VARCHAR, province VARCHAR, country VARCHAR))'`,
  },
  diagnostic: flatShape('time'),
  workspace: flatShape('TimeGenerated'),
};

export async function benchQueries(bench: Bench): Promise<Figures> {
  const figures: Figures = [];
  for (const shape of sampleShapes) {
    const rows = await benchShape(bench, shape);
    const columns = bench.baseline ? await besideBaseline(bench, shape, bench.baseline) : [];
    figures.push(...rows.map((row, index) => ({ ...row, ...columns[index] })));
  }
  return figures;
}

/** A column for each query. Both servers are new, and each reads the store that its own build has ingested. */
async function besideBaseline(bench: Bench, shape: SampleShape, baseline: string): Promise<Figures> {
  const folder = await requestsExport(bench, shape);
  await ingestAfresh(folder, bench.items, baseline);
  const compare = async (ours: string, theirs: string): Promise<Figures> => {
    const pairOf = (route: string) => (run: number) =>
      byTurns(
        run,
        () => millisOf(() => getJson(ours + route)),
        () => millisOf(() => getJson(theirs + route)),
      );
    for (const { route } of queries) await repeat(WARM_UP_QUERIES, pairOf(route));
    const columns: Figures = [];
    for (const { route } of queries) columns.push(againstBaseline(await repeat(40 * bench.runs, pairOf(route))));
    return columns;
  };
  return withServer(['--data', storeOf(folder)], (ours) =>
    withServer(['--data', storeOf(folder, baseline)], (theirs) => compare(ours, theirs), baseline),
  );
}

async function benchShape(bench: Bench, shape: SampleShape): Promise<Figures> {
  const folder = await requestsExport(bench, shape);
  const instance = await DuckDBInstance.create();
  const peerOver = async (view: string): Promise<DuckDBConnection> => {
    const connection = await instance.connect();
    await connection.run(`CREATE TEMP VIEW requests AS ${view}`);
    return connection;
  };
  const { select, fields } = readers[shape];
  const files = `'${folder}/requests/**', format = 'newline_delimited', hive_partitioning = false`;
  const plain = await peerOver(`SELECT ${select} FROM read_json(${files})`);
  const told = await peerOver(`SELECT ${select} FROM read_json(${files}, columns = {${fields}})`);
  const parquet = join(bench.folder, `${shape}.parquet`);
  await told.run(`COPY (FROM requests ORDER BY timestamp) TO '${parquet}' (COMPRESSION zstd)`);
  const ideal = await peerOver(`FROM '${parquet}'`);
  const sum = (values: unknown[]): number => values.reduce((total: number, value) => total + Number(value), 0);

  return withServer(['--data', storeOf(folder)], async (api) => {
    for (const { route } of queries) await repeat(WARM_UP_QUERIES, () => getJson(api + route));
    const figures: Figures = [];
    for (const { name, route, column, sql } of queries) {
      const expected = (await told.runAndReadAll(sql)).getRows().map(([first]) => first);
      check(name, sum((await getJson(api + route)).rows.map((row) => row[column])), sum(expected));
      const timeOn = (peer: DuckDBConnection): Promise<number> => millisOf(() => peer.runAndReadAll(sql));
      const turn = async (): Promise<[number, number]> => [
        await millisOf(() => getJson(api + route)),
        await timeOn(ideal),
      ];
      await repeat(20, turn);
      // In turns, so that a busy moment of the machine slows every side.
      const rounds = await repeat(bench.runs, async () => ({
        onJson: await timeOn(plain),
        turns: await repeat(40, turn),
        onToldJson: await timeOn(told),
      }));
      const turns = rounds.flatMap((round) => round.turns);
      const ours = median(turns.map(([millis]) => millis));
      figures.push({
        Shape: shape,
        Query: name,
        ms: whole(ours),
        'Faster than `read_json`': times(median(rounds.map((round) => round.onJson)) / ours),
        'Than `read_json` with its columns given': times(median(rounds.map((round) => round.onToldJson)) / ours),
        'Time against one Parquet file': times(median(turns.map(([millis, onParquet]) => millis / onParquet))),
      });
    }
    return figures;
  }).finally(() => instance.closeSync());
}
