import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { limits } from '../../../shared/model/limits.js';
import { chunksOf, itemsOf, readAll, readGrowing, trace, writers } from './support.js';

const rows = ['a', 'b ["c"] {'].map((message, index) => ({
  timestamp: `2026-03-01T08:00:0${index}Z`,
  itemType: 'trace',
  message,
  customDimensions: { timestamp: '2026-01-01T00:00:00Z', name: 'inner' },
}));
const messages = rows.map((row) => row.message);
const names = Object.keys(rows[0]);
const cells = rows.map(Object.values);
const table = { name: 'PrimaryResult', columns: names.map((name) => ({ name, type: 'string' })), rows: cells };
const kusto = (columns, Rows) => ({
  Columns: columns.map((ColumnName) => ({ ColumnName, ColumnType: 'string' })),
  Rows,
});
const status = [[rows[0].timestamp, 4, 'Info']];
const byLabel = (values) => ({ ...values });

const wrappers = {
  'one table': table,
  'a list of tables': [table],
  'the batch API': { responses: cells.map((row) => ({ status: 200, body: { tables: [{ ...table, rows: [row] }] } })) },
  ARM: { id: '/subscriptions/1', properties: table },
  'Kusto v1': {
    Tables: [
      kusto(names, cells),
      kusto(['Value'], [['{}']]),
      kusto(['Timestamp', 'Severity', 'SeverityName', 'StatusCode'], [[...status[0], 0]]),
      kusto(['Ordinal', 'Kind', 'Name', 'Id'], [[0, 'QueryResult', 'PrimaryResult', 'x']]),
    ],
  },
  'Kusto v2': [
    { FrameType: 'DataSetHeader' },
    kusto(['TableId', 'Key', 'Value'], [[1, 'Visualization', '{}']]),
    { FrameType: 'TableHeader', ...kusto(names) },
    ...cells.map((row) => ({ FrameType: 'TableFragment', Rows: [row] })),
    kusto(['Timestamp', 'ClientRequestId', 'ActivityId', 'Level'], [[...status[0], 0]]),
    { FrameType: 'DataSetCompletion', HasErrors: false },
  ],
  'Logic Apps': { statusCode: 200, headers: { Date: 'Sun, 01 Mar 2026 09:00:00 GMT' }, body: { value: rows } },
  'the Events API': { '@ai.messages': [{ code: 'AddedLimitToQuery', message: 'limited' }], value: rows },
  PowerShell: { Results: rows, Render: null, Statistics: null, Error: null },
  'PowerShell 5.1': { tables: [{ ...table, rows: cells.map((value) => ({ value, Count: value.length })) }] },
  'a script that notes when it ran': {
    savedAt: '2026-04-01T00:00:00Z',
    range: { start: rows[0].timestamp },
    found: rows,
  },
  'a script that calls that timestamp': { timestamp: '2026-04-01T00:00:00Z', query: 'traces', found: rows },
  'a script that collects pages': { pages: rows.map((row) => [row]) },
  'pandas, split': { columns: names, index: [0, 1], data: cells },
  'pandas, table': { schema: { fields: table.columns }, data: rows },
  'pandas, index': byLabel(rows),
  'pandas, columns': Object.fromEntries(names.map((name) => [name, byLabel(rows.map((row) => row[name]))])),
};

describe.each(Object.entries(wrappers))('rows as %s has them', (_, wrapper) => {
  it('are found, compact or indented', async () => {
    const items = await itemsOf(JSON.stringify(wrapper));
    expect(items.map(({ itemType, message }) => [itemType, message])).toEqual(messages.map((text) => ['trace', text]));
    expect(await itemsOf(JSON.stringify(wrapper, null, 4).replaceAll('\n', '\r\n'))).toEqual(items);
  });

  it('are the same in any blocks, and while the file grows', async () => {
    const text = JSON.stringify(wrapper, null, 1);
    const whole = await itemsOf(text);
    const sameItems = async (blockBytes, sizes) => {
      const { items, rejects } = await readGrowing(text, sizes, { blockBytes, chunkBytes: 1 });
      expect([items, rejects]).toEqual([whole, []]);
    };
    const sizes = fc.array(fc.nat(text.length), { maxLength: 3 });
    await fc.assert(fc.asyncProperty(fc.integer({ min: 1, max: 99 }), sizes, sameItems), { seed: 1, numRuns: 15 });
  });
});

it('reads pages that were appended to one file, after a warning and an empty one', async () => {
  const pages = writers.lines([{ value: [] }, ...rows.map((row) => ({ value: [row] }))]);
  expect((await itemsOf(`WARNING: in preview\n${pages}`)).map((item) => item.message)).toEqual(messages);
});

it('reads a wrapper that is larger than any record, a chunk at a time', async () => {
  const value = Array.from({ length: 50 }, (_, index) => trace(`${index}`.padEnd(limits.recordBytes / 40)));
  const sizes = [];
  for await (const { items } of chunksOf(JSON.stringify({ body: { value } }), { chunkBytes: 1e6 }))
    sizes.push(items.length);
  expect(sizes).toEqual([10, 10, 10, 10, 10]);
});

it('rejects what stands among the rows and is none', async () => {
  const text = JSON.stringify({ value: [{ itemType: 'trace' }, rows[0], 'BAD', rows[1]] }).replace(
    '"BAD"',
    '{"a":1 2}',
  );
  const { items, rejects } = await readAll(text);
  expect(items).toHaveLength(2);
  expect(rejects.map(({ text }) => text)).toEqual(['{"itemType":"trace"}', '{"a":1 2}']);
});

it('reports a query of a batch that failed', async () => {
  const responses = [{ status: 400, body: { error: { code: 'BadArgumentError' } } }, { body: { tables: [table] } }];
  const { items, rejects } = await readAll(JSON.stringify({ responses }));
  expect([items.length, rejects[0].text]).toEqual([2, '{"code":"BadArgumentError"}']);
});

it.each([{ value: [] }, { Results: [], Error: null }, { tables: [] }])('takes the empty result %j', async (empty) => {
  expect(await itemsOf(JSON.stringify(empty))).toEqual([]);
});

it.each([
  ['rows without their columns', cells.map((row) => row.slice(0, 3))],
  ['the same in an object', { rows: cells }],
  ['rows without a time', { value: [{ name: 'a' }] }],
  ['what PowerShell leaves at its default depth', { tables: [{ columns: ' ', rows: ' ' }] }],
  ['the same one level down', { tables: [{ columns: ['@{name=timestamp}'], rows: ['System.Object[]'] }] }],
])('says that it finds no rows in %s', async (_, content) => {
  await expect(readAll(JSON.stringify(content))).rejects.toThrow('no rows could be found');
});

it('leaves a record whole that has records inside it', async () => {
  const record = { steps: rows, ...trace('outer') };
  expect(await itemsOf(JSON.stringify(record))).toMatchObject([{ message: 'outer' }]);
});

it('does not take lines for the inside of a first line that is cut off', async () => {
  const { format, items } = await readAll(`{"Details":[\n${writers.lines(rows)}`);
  expect([format, items.length]).toEqual(['json', 2]);
});

it.each([
  ['a query answer', { timestamp: '2026-03-02T00:00:00Z', appId: 'a', name: 'b', tables: [table] }],
  ['an envelope', { timestamp: '2026-03-02T00:00:00Z', records: rows }],
])('finds the rows of %s that a script stamped with a time', async (_, wrapper) => {
  expect((await itemsOf(JSON.stringify(wrapper))).map((item) => item.message)).toEqual(messages);
});

it('passes over the keys after records, wherever a block or the file ends', async () => {
  const envelope = { records: rows, EventProcessedUtcTime: '2026-03-02T00:00:00Z', PartitionId: 0, User: { a: '}' } };
  for (const text of [writers.lines([envelope, envelope]), JSON.stringify([envelope, envelope], null, 1)]) {
    const whole = await itemsOf(text);
    expect(whole).toHaveLength(4);
    for (let size = 20; size < text.length; size += 13) {
      const grown = await readGrowing(text, [size], { blockBytes: 7 });
      expect([grown.items, grown.rejects, grown.tail]).toEqual([whole, [], undefined]);
    }
  }
});

it('does not pass over further records after records', async () => {
  const { rejects } = await readAll(writers.lines([{ records: rows, more: [{ a: 1 }] }]));
  expect(rejects).not.toEqual([]);
});
