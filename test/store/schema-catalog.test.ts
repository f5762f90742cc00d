import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { cappedTreeNote } from '../../shared/model/schema/table-schema.js';
import { clientOf } from '../read/summary/support.js';
import { ingestRecords, makeItem, openTestApp, tempFolder } from '../support/embedded.js';

const fixture = (name) => readFileSync(join(import.meta.dirname, '../fixtures', name), 'utf8');
const keysUpTo = (count, prefix = 'k') =>
  Object.fromEntries(Array.from({ length: count }, (_, i) => [prefix + i, '1']));

function learn(app, records, fields = {}) {
  for (const record of records) {
    app.catalog.observe(makeItem('traces', fields), typeof record === 'object' ? JSON.stringify(record) : record);
  }
  return app.catalog.save();
}

const rootsOf = async (app) => [...(await app.catalog.read('traces')).tree.fields.keys()].sort();

test('ingestion gives the tree that Spark prints, and asking for it reads no item', async () => {
  const app = await openTestApp();
  for (const line of fixture('classic-walkthrough.blob').trim().split('\n')) await ingestRecords(app, [line]);
  const read = vi.spyOn(app.engine, 'read');
  expect(await clientOf(app).text('schema/requests', { format: 'tree' })).toBe(fixture('classic-walkthrough.tree.txt'));
  expect(await clientOf(app).text('schema/traces', { format: 'tree' })).toBe('root\n');
  expect(read).not.toHaveBeenCalled();
});

test('an empty array from one instance does not swallow the structs of another', async () => {
  const dataFolder = tempFolder();
  await learn(await openTestApp({ dataFolder }), [{ a: [] }]);
  const second = await openTestApp({ dataFolder });
  await learn(second, [{ a: [{ b: 1 }] }]);
  expect(await clientOf(second).text('schema/traces', { format: 'tree' })).toContain('-- b: long');
});

test('instances that save at once lose nothing', async () => {
  const dataFolder = tempFolder();
  const apps = [];
  for (let count = 0; count < 5; count++) apps.push(await openTestApp({ dataFolder }));
  await Promise.all(apps.map((app, i) => learn(app, [{ [`f${i}`]: 1 }], { customDimensions: { [`d${i}`]: 'x' } })));
  expect(await rootsOf(apps[0])).toEqual(['f0', 'f1', 'f2', 'f3', 'f4']);
  expect((await apps[0].catalog.read('traces')).keys.customDimensions.size).toBe(5);
});

test('a chunk with nothing new makes no call, and a late change of type is still seen', async () => {
  const app = await openTestApp();
  await learn(app, Array(100).fill('{"a":1}'));
  const get = vi.spyOn(app.ledger, 'get');
  await learn(app, Array(100).fill('{"a":2}'));
  expect(get).not.toHaveBeenCalled();
  await learn(app, ['{"a":2.0}']);
  expect((await app.catalog.read('traces')).tree.fields.get('a')).toBe('double');
});

test('what a failed write did not store is saved with the next chunk', async () => {
  const app = await openTestApp();
  vi.spyOn(app.ledger, 'put').mockRejectedValueOnce(new Error('down'));
  await expect(learn(app, [{ a: 1 }])).rejects.toThrow('down');
  await learn(app, [{ a: 1 }]);
  expect(await rootsOf(app)).toEqual(['a']);
});

test('a chunk saves what it saw, even when an unfinished chunk saw it first', async () => {
  const app = await openTestApp();
  app.catalog.observe(makeItem('traces'), '{"a":1}');
  await learn(app, [{ a: 1 }]);
  expect(await rootsOf(app)).toEqual(['a']);
});

test('generated keys stop at the cap, which is reported, and leave room for other fields', async () => {
  const app = await openTestApp();
  await learn(app, [{ p: keysUpTo(600) }], { customDimensions: keysUpTo(1100) });
  await learn(app, [{ later: 1 }]);
  const put = vi.spyOn(app.ledger, 'put');
  await learn(app, [{ p: { another: 1 } }], { customDimensions: { another: 'x' } });
  expect(put).not.toHaveBeenCalled();

  const tree = await clientOf(app).text('schema/traces', { format: 'tree' });
  expect(tree.match(/-- k\d+/g)).toHaveLength(500);
  expect(tree).toContain('-- later: long');
  expect(tree.endsWith(`\n\n${cappedTreeNote}\n`)).toBe(true);
  const { customDimensions, capped } = await clientOf(app).json('schema/traces');
  expect([customDimensions.length, capped]).toEqual([1000, ['customDimensions', 'tree']]);
});

test.each([
  ['deep nesting', `{"a":${'['.repeat(30)}${']'.repeat(30)}}`],
  ['nesting that no parser takes', `{"a":${'['.repeat(5000)}${']'.repeat(5000)}}`],
  ['a long name', { ['n'.repeat(300)]: 1 }],
])('%s is reported as a cap', async (_, record) => {
  const app = await openTestApp();
  await learn(app, [record]);
  expect((await clientOf(app).json('schema/traces')).capped).toEqual(['tree']);
});

test('the largest schema of several instances fits one ledger entry', async () => {
  const dataFolder = tempFolder();
  for (const instance of ['a', 'b']) {
    const app = await openTestApp({ dataFolder });
    const keys = keysUpTo(500, `${instance}\u0001"`);
    const record = Object.fromEntries(Array.from({ length: 40 }, (_, index) => [instance + index, keys]));
    const long = keysUpTo(1000, instance.padEnd(200, '\u0001'));
    await learn(app, [record], { customDimensions: long, customMeasurements: long });
    const { value } = await app.ledger.get('schema', 'traces');
    expect(value.capped).toHaveLength(3);
    expect(JSON.stringify(value).length).toBeLessThan(450_000);
  }
});
