import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { root } from '../../../scripts/run.mjs';
import { treeOfFile } from '../../../shared/model/schema/file-tree.js';
import { clientOf } from '../../read/summary/support.js';
import { ingestRecords, jsonLines, openTestApp, tempFolder, writeExport } from '../../support/embedded.js';
import { codeBlocks, python, readText, sorted, sqlRows } from './support.js';

const SAMPLE = 'test/fixtures/classic-walkthrough.blob';
const page = readText('docs/query/spark.md');

const ODD_LINES = [
  '{"long":1,"double":1.0,"widened":1,"decimal":9223372036854775808,"clash":1,"B":"","_":null}',
  '{"widened":0.5,"decimal":1,"clash":{"a":1},"empty":{},"list":[],"nested":[[1],[0.5]],"nan":NaN}',
  `[{"unwrapped":true},{'quoted':'x',"":1,"line\\nbreak":1,"hollow":[{"a":{}}]}]`,
  '{"torn":',
];

const exportFolders = {
  Availability: 'availabilityResults',
  Event: 'customEvents',
  Exceptions: 'exceptions',
  Messages: 'traces',
  Metrics: 'customMetrics',
  PageViewPerformance: 'browserTimings',
  PageViews: 'pageViews',
  PerformanceCounters: 'performanceCounters',
  Rdd: 'dependencies',
  Requests: 'requests',
};

/** A use of each function that the page says keeps its name. */
const sameNames = [
  'array_contains(request.responseCode, 404)',
  "array_join(request.url, '+')",
  'size(collect_list(context.location.city))',
  'size(collect_set(context.location.city))',
  "endswith(url, '/'), startswith(url, 'http')",
  'explode(request.url)',
  `get_json_object('{"a":[{"b":"c"}]}', '$.a[0].b'), get_json_object('{"a":{"b":1}}', '$.a')`,
  "nvl(context.location.city, 'none'), nvl2(context.location.city, 'some', 'none')",
  'percentile(duration, 0.3), percentile_approx(duration, 0.3)',
  'to_date(context.data.eventTime)',
];

/** The records as the notebook reads them, and beside them the flat columns that the page uses. */
const READ_SAMPLE = `
spark.read.json(${python(join(root, SAMPLE))}).selectExpr(
    "*", "request[0].id as id", "request[0].name as name", "request[0].url as url", "request[0].count as itemCount",
    "string(request[0].responseCode) as resultCode", "request[0].durationMetric.value / 10000 as duration",
    "string(null) as source", "to_timestamp(context.data.eventTime) as timestamp",
).createOrReplaceTempView("requests")`;

/** The notebook that the manual follows, on both sides. */
export function walkthroughCases(spark, openShop) {
  const printSchema = (path) =>
    spark.run(`spark.read.option("recursiveFileLookup", "true").json(${python(path)}).printSchema()`);

  async function openSample() {
    const app = await openTestApp();
    await ingestRecords(app, readText(SAMPLE).trim().split('\n'));
    return clientOf(app);
  }

  describe('the walkthrough', () => {
    const settings = { 'spark.sql.session.timeZone': 'UTC', 'spark.sql.ansi.enabled': 'false' };
    const eachSetting = (call) => spark.run(`for name, value in ${python(settings)}.items(): spark.conf.${call}`);
    beforeAll(async () => {
      await eachSetting('set(name, value)');
      await spark.run(READ_SAMPLE);
    });
    afterAll(() => eachSetting('unset(name)'));

    it('prints the tree of a file as printSchema does', async () => {
      for (const file of [join(root, SAMPLE), writeExport(tempFolder(), 'odd.json', jsonLines(ODD_LINES))]) {
        expect(`${await treeOfFile(file)}\n`).toBe(await printSchema(file));
      }
    });

    it.each(Object.entries(exportFolders))('prints the tree of %s as printSchema does', async (folder, table) => {
      const shop = await openShop();
      const [app] = readdirSync(shop.exported);
      const tree = await shop.text(`schema/${table}`, { format: 'tree' });
      expect(`${tree}\n`).toBe(await printSchema(join(shop.exported, app, folder)));
    });

    it('gives the same rows for its statements, and for the functions that keep their names', async () => {
      const sample = await openSample();
      const statements = codeBlocks(page, 'sql');
      expect(statements).toHaveLength(4);
      for (const q of [...statements, ...sameNames.map((each) => `select ${each} from requests`)]) {
        expect.soft(sorted(await sqlRows(spark, q)), q).toEqual(sorted(await sample.values('sql', { q })));
      }
    });

    it('gives on Spark each value of the dialect table', async () => {
      const table = page.slice(page.indexOf('| Spark SQL |'));
      const rows = [...table.matchAll(/^\| (`+) ?(.+?) ?\1[ ;,].* `([^`]+)` \|$/gm)];
      expect(rows.length).toBeGreaterThan(20);
      const expressions = rows.map(([, , expression]) => expression);
      const [values] = await sqlRows(spark, `select ${expressions} from requests where id = 'r1'`);
      expect(values).toEqual(rows.map(([, , , value]) => JSON.parse(value)));
    });
  });
}
