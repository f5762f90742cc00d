import { mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { mapColumns, tableNames, tables } from '../../../shared/model/tables.js';
import { codeBlocks, manualPages, python, rowsOf, sqlRows } from './support.js';

/** Spark reads the lake by itself. */
export function lakeCases(spark, openShop) {
  describe('the lake', () => {
    it('needs the setting that the manual gives on Spark 3.5.10, and on no other', async () => {
      const { lake } = await openShop();
      const setting = 'spark.sql.parquet.enableVectorizedReader';
      const readAll = () => spark.run(`spark.read.parquet(${python(`${lake}/tables/requests`)}).collect()`);
      await spark.run(`spark.conf.unset("${setting}")`);
      if ((await spark.run('print(spark.version)')) === '3.5.10\n') {
        await expect(readAll()).rejects.toThrow('Invalid bit-packed run');
        await spark.run(`spark.conf.set("${setting}", "false")`);
      }
      await expect(readAll()).resolves.toBe('');
    });

    it.each(tableNames)('declares %s by its DDL, and has every value of it', async (table) => {
      const shop = await openShop();
      const ddl = await shop.text(`schema/${table}`, { format: 'hive' });
      for (const statement of ddl.split(';\n').filter((text) => text.trim())) {
        await spark.run(`spark.sql(${python(statement)})`);
      }

      const { columns } = tables[table];
      const isJson = columns.map(({ name, type }) => /object|array/.test(type) && !mapColumns[name]);
      const rows = await sqlRows(spark, `select * from default.${table} order by itemId`);
      const parsed = rows.map((row) => row.map((value, index) => (isJson[index] ? JSON.parse(value) : value)));
      const q = `select ${columns.map(({ name }) => `"${name}"`)}, timestamp::date from ${table} order by itemId`;
      expect(parsed).toEqual(await shop.values('sql', { q }));
      expect(rows.length > 0).toBe(table !== 'otherEvents');
    });

    it('is read by each PySpark example of the manual', async () => {
      const shop = await openShop();
      // As a Fabric shortcut would.
      rmSync(join(spark.folder, 'Files'), { recursive: true, force: true });
      mkdirSync(join(spark.folder, 'Files'));
      symlinkSync(shop.lake, join(spark.folder, 'Files', 'lake'));

      const blocks = manualPages().flatMap((page) => codeBlocks(page, 'python'));
      const examples = blocks.filter((code) => /\bspark\b/.test(code));
      expect(examples.length).toBeGreaterThanOrEqual(2);
      const expected = await shop.values('summary/requests', { metrics: 'count' });
      for (const code of examples) {
        await spark.run(`requests = None\n${code.replace(/abfss:\/\/lake@<account>[^/]*/, shop.lake)}`);
        expect(await rowsOf(spark, 'requests.groupBy().sum("itemCount")'), code).toEqual(expected);
      }
    });
  });
}
