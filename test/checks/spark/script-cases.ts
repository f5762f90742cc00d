import { once } from 'node:events';
import { cpSync, readdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { tempFolder, writeExport } from '../../support/embedded.js';
import { questions } from './questions.js';
import { python, rowsOf } from './support.js';

const BY_NAME = { q: 'requests | summarize n = count() by name | order by name', format: 'pyspark' };

/** Sums of fractions differ in their last digits with the order of their terms. */
function nearly(value) {
  if (Array.isArray(value)) return value.map(nearly);
  if (typeof value !== 'number' || Number.isInteger(value)) return value;
  return expect.closeTo(value, 9 - Math.log10(Math.abs(value)));
}

/** The script's `result` in the form of a JSON result's rows. */
async function answerOf(spark, columns) {
  expect(JSON.parse(await spark.run('import json; print(json.dumps(result.columns))'))).toEqual(
    columns.map(({ name }) => name),
  );
  const isJson = columns.map(({ type }) => type === 'object' || type === 'array');
  const rows = await rowsOf(spark, 'result');
  // JSON has no NaN, so Backsight gives null for it there.
  const plain = (value) => (value === 'NaN' ? null : value);
  return rows.map((row) => row.map((value, index) => (isJson[index] ? JSON.parse(value) : plain(value))));
}

export function scriptCases(spark, openShop) {
  const scriptOf = async (parameters) => (await openShop()).text('kql', { ...BY_NAME, ...parameters });
  const localRows = async (q = BY_NAME.q) => (await openShop()).values('kql', { q });

  describe('a script', () => {
    it.each(questions)('gives the same rows: $name', async ({ path, parameters }) => {
      const shop = await openShop();
      const { columns, rows } = await shop.json(path, parameters);
      await spark.run(await shop.text(path, { ...parameters, format: 'pyspark' }));
      expect(await answerOf(spark, columns)).toEqual(nearly(rows.map(Object.values)));
    });

    it('reads only the days and the columns that it needs', async () => {
      const { lake } = await openShop();
      const location = tempFolder();
      cpSync(join(lake, 'tables/requests'), join(location, 'tables/requests'), { recursive: true });
      for (const day of ['2026-03-01', '2026-03-03'])
        writeFileSync(join(location, `tables/requests/date=${day}/part-000001.parquet`), 'not Parquet');

      await spark.run(await scriptOf({ location, from: '2026-03-02', to: '2026-03-03' }));
      const oneDay = BY_NAME.q.replace('|', '| where startofday(timestamp) == datetime(2026-03-02) |');
      expect(await rowsOf(spark, 'result')).toEqual(await localRows(oneDay));
      expect(await spark.run('result.explain("formatted")')).toContain(
        'ReadSchema: struct<timestamp:timestamp,name:string>',
      );
    });

    it('merges the groups on several tasks, and sends the driver none but the answer', async () => {
      const q = 'dependencies | summarize n = count() by itemId | summarize groups = count(), most = max(n)';
      const script = await scriptOf({ q });
      // Spark would give so little data to one task.
      const setting = 'spark.sql.adaptive.coalescePartitions.enabled';
      await spark.run(`spark.conf.set("${setting}", "false"); spark.conf.set("spark.sql.shuffle.partitions", "5")`);
      try {
        await spark.run(
          script.replace(/^BATCH_BYTES = .*/m, 'BATCH_BYTES = 1').replace(/^FETCH_BYTES = .*/m, 'FETCH_BYTES = 0'),
        );
        expect(await rowsOf(spark, 'result')).toEqual(await localRows(q));
        expect(await spark.run('result.explain()')).toMatch(/hashpartitioning\(bucket#\d+, 5\)/);
      } finally {
        await spark.run(`spark.conf.unset("${setting}"); spark.conf.unset("spark.sql.shuffle.partitions")`);
      }
    });

    it('refuses to send every task a subquery that is too large', async () => {
      const script = await scriptOf({
        q: 'traces | where operation_Id in ((requests | distinct operation_Id)) | count',
      });
      const strict = script.replace(/^FETCH_BYTES = .*/m, 'FETCH_BYTES = 100');
      await expect(spark.run(strict)).rejects.toThrow('which every task would need');
    });

    it('tells a wrong location from a table without items', async () => {
      const location = tempFolder();
      await expect(spark.run(await scriptOf({ location }))).rejects.toThrow(
        `LakeUnreadable: Spark cannot read a Backsight lake at ${location}: [PATH_NOT_FOUND]`,
      );
    });

    it('has a DuckDB that reaches no file and no server', async () => {
      const file = writeExport(tempFolder(), 'private.txt', 'private');
      let calls = 0;
      const server = createServer((_, response) => response.end(String(++calls))).listen(0, '127.0.0.1');
      onTestFinished(() => void server.close());
      await once(server, 'listening');

      await spark.run(await scriptOf());
      for (const statement of [
        `FROM read_text('${file}')`,
        `COPY (SELECT 1) TO '${file}'`,
        `INSTALL httpfs FROM 'http://127.0.0.1:${server.address().port}'`,
        'SET enable_external_access = true',
      ]) {
        const run = spark.run(`with open_duckdb(PLAN) as db: db.execute(${python(statement)})`);
        await expect(run, statement).rejects.toThrow(/disabled by configuration|configuration has been locked/);
      }
      expect(calls).toBe(0);
    });

    it('gives the same rows when an executor is killed in the middle', async () => {
      const folder = tempFolder();
      // The first task that merges kills its executor, which holds some of the partial rows.
      const killer = `
def run_on_all(task, batches, original=run_on_all):
    import pathlib, signal, subprocess
    with contextlib.suppress(FileExistsError):
        pathlib.Path(${python(join(folder, 'killed'))}).touch(exist_ok=False)
        executor = subprocess.check_output(["ps", "-o", "ppid=", "-p", str(os.getppid())])
        assert "CoarseGrainedExecutorBackend" in str(subprocess.check_output(["ps", "-ww", "-o", "args=", "-p", executor.strip()]))
        os.kill(int(executor), signal.SIGKILL)
    return original(task, batches)
`;
      const executors = () => spark.run('print(spark.sparkContext._jsc.sc().getExecutorIds().toString())');
      const before = await executors();
      await spark.run((await scriptOf()).replace(/^result = /m, `${killer}\n$&`));
      expect(await rowsOf(spark, 'result')).toEqual(await localRows());
      expect(readdirSync(folder)).toEqual(['killed']);
      expect(await executors()).not.toBe(before);
    });
  });
}
