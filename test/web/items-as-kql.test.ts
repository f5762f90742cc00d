import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { tableNames, tables } from '../../shared/model/tables.js';
import { itemsAsKql } from '../../web/explore/items-as-kql.js';
import { useKql } from '../kql/support.js';
import { makeItem } from '../support/embedded.js';

const texts = ['GET /', 'get /a', 'say "hi"\\', "it's\ta\nline\u0001\u2028", 'Ärger 🍵', '5'];
const key = 'a "key".with\\all';
const orMissing = (values) => fc.constantFrom(undefined, ...values);
const fields = fc.record({
  timestamp: fc.constantFrom(...['00.000000', '10.000000', '10.000001'].map((s) => `2026-03-01T08:00:${s}Z`)),
  name: orMissing(texts),
  success: orMissing([true, false]),
  duration: orMissing([0, 1.5, 20]),
  customDimensions: orMissing([{ other: 'x' }, ...['', ...texts].map((text) => ({ [key]: text }))]),
  customMeasurements: orMissing([{ m: 0 }, { m: -2.5 }, { other: 1 }]),
});
const kql = useKql(fc.sample(fields, { seed: 1, numRuns: 80 }).map((each) => makeItem('requests', each)));

const compare = ['eq', 'ne', 'gt', 'gte', 'lt', 'lte'];
const match = ['contains', 'startswith', 'endswith'];
const cross = (name, operators, values) =>
  operators.flatMap((operator) => values.map((value) => [`${name}__${operator}`, value]));
const filters = [
  ...['name', `customDimensions.${key}`].flatMap((name) => [
    ...cross(name, compare, ['', 'get /a']),
    ...cross(name, match, ['', 'GET /']),
    ...cross(name, ['eq'], texts.slice(2)),
    ...cross(name, ['in'], ['5,GET /', JSON.stringify(['', texts[2]]), '[]']),
  ]),
  ...['duration', 'customMeasurements.m'].flatMap((name) => [
    ...cross(name, compare, ['0']),
    ...cross(name, ['in', 'lt'], ['-2.5', '1e20']),
  ]),
  ...cross('success', ['eq', 'ne', 'in'], ['False']),
  ...cross('timestamp', ['eq', 'gt', 'ne'], ['2026-03-01 08:00:10']),
  ...[`customDimensions.${key}`, 'name', 'success', 'duration', 'customDimensions', 'customMeasurements.m'].flatMap(
    (name) => cross(name, ['isnull'], ['true', 'false']),
  ),
];

async function listed(pairs) {
  const answer = await kql.fetch(`/query/requests?${new URLSearchParams([...pairs, ['engine', 'lake']])}`);
  expect(answer.status).toBe(200);
  return (await answer.json()).rows;
}

describe('Open as KQL', () => {
  it.each(filters)('finds the same items in the same order for %j = %j', async (name, value) => {
    const written = itemsAsKql('requests', [[name, value]], ['itemId'], 'desc');
    expect((await kql.run(written.kql)).rows, written.kql).toEqual(
      await listed([
        [name, value],
        ['select', 'itemId'],
      ]),
    );
  });

  it('gives the same columns, custom keys included, oldest first', async () => {
    const columns = ['timestamp', 'itemId', 'duration', 'customMeasurements.m', `customDimensions.${key}`];
    const given = [
      [`customDimensions.${key}__isnull`, 'false'],
      ['duration__gt', '1'],
    ];
    const expected = await listed([...given, ['order', 'asc'], ['select', JSON.stringify(columns)]]);
    expect(expected.length).toBeGreaterThan(10);
    expect((await kql.run(itemsAsKql('requests', given, columns, 'asc').kql)).rows).toEqual(expected);
  });

  it.each(tableNames)('runs with every column of %s, and names those that it leaves out', async (table) => {
    const names = [...tables[table].columnsByName.keys()];
    const written = itemsAsKql(table, [], names, 'desc').kql;
    const kept = (await kql.run(written)).columns.map(({ name }) => name);
    const left = JSON.parse(`[${written.split('does not have it: ')[1]}]`);
    expect([...kept, ...left].sort()).toEqual(names.sort());
  });

  it.each([
    ['extra.retries', '5', 'has no extra.retries'],
    ['name | take 1', 'x', 'has no name | take 1'],
    ['duration', '1 or true', 'is not valid'],
    ['duration__contains', '1', 'is not valid'],
  ])('refuses the filter %s=%s', (name, value, fault) => {
    expect(itemsAsKql('requests', [[name, value]], ['name'], 'desc')).toEqual({
      fault: expect.stringContaining(fault),
    });
  });
});
