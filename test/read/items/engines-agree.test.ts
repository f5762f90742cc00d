import fc from 'fast-check';
import { expect, it } from 'vitest';
import { createCosmosStore } from '../../../shared/adapters/azure/cosmos-store.js';
import { and, not, or } from '../../../shared/model/filter.js';
import { tables } from '../../../shared/model/tables.js';
import { parseFilters } from '../../../shared/read/items/filter-parser.js';
import { LakeFinder } from '../../../shared/read/items/lake-finder.js';
import { makeItem, openTestApp } from '../../support/embedded.js';
import { useCosmos } from '../../support/emulators.js';
import { march } from './support.js';

const cosmos = useCosmos();
const seed = 20260321;

const text = fc.constantFrom('a', 'A', 'ab', 'b', 'É', 'é', '5', '10', 'true', '%', "'", '"\\', '😀', 'a\0b', ' ');
const number = fc.constantFrom(-1, 0, 0.1, 5, 10, 2 ** 53, 1e21);
const time = fc.constantFrom(march(1), march(1, '23:59:59.999999'), march(2, '00:00:00.000000'), march(5), march(20));
const keys = ['k', 'K', 'a.b', '0', '~/"', '*'];
const key = fc.constantFrom(...keys);
const map = (values) => fc.dictionary(key, values, { minKeys: 1, noNullPrototype: true });

const item = fc.record(
  {
    timestamp: time,
    id: text,
    name: text,
    duration: number,
    success: fc.boolean(),
    itemCount: fc.constantFrom(1, 5),
    customDimensions: map(text),
    customMeasurements: map(number),
    extra: map(fc.oneof(text, number, fc.constantFrom(true, false, null, [5], { k: 5 }))),
  },
  { requiredKeys: ['timestamp'] },
);

const ordering = ['eq', 'ne', 'gt', 'gte', 'lt', 'lte', 'in'];
const textual = [...ordering, 'contains', 'startswith', 'endswith'];
const keyed = (column) => keys.map((each) => `${column}.${each}`);

function condition(names, operators, value) {
  return fc
    .tuple(fc.constantFrom(...names), fc.constantFrom(...operators), value, value)
    .map(([name, operator, a, b]) => {
      return parseFilters(tables.requests, [
        [`${name}__${operator}`, operator === 'in' ? JSON.stringify([a, b]) : String(a)],
      ]);
    });
}

const leaf = fc.oneof(
  condition(['id', 'name', ...keyed('customDimensions')], textual, text),
  condition(['duration', 'itemCount', ...keyed('customMeasurements')], ordering, number),
  condition(['success'], ['eq', 'ne', 'in'], fc.boolean()),
  condition(['timestamp'], ordering, time),
  condition(keyed('extra'), textual, fc.oneof(text, number, fc.boolean())),
  condition(
    ['name', 'url', 'extra', 'customDimensions', 'customDimensions.k', ...keyed('extra')],
    ['isnull'],
    fc.boolean(),
  ),
);

const { filter } = fc.letrec((tie) => ({
  filter: fc.oneof(
    { maxDepth: 2 },
    { arbitrary: leaf, weight: 3 },
    tie('filter').map(not),
    fc.array(tie('filter'), { maxLength: 3 }).map((filters) => and(...filters)),
    fc.array(tie('filter'), { maxLength: 3 }).map((filters) => or(...filters)),
  ),
}));

const sometimes = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });

const selection = fc.record({
  table: fc.constant(tables.requests),
  filter,
  range: fc.record({ from: sometimes(time), to: sometimes(time) }),
  order: fc.constantFrom('asc', 'desc'),
  after: sometimes(fc.record({ timestamp: time, itemId: fc.constantFrom('', 'i3', 'i50') })),
  limit: fc.constantFrom(3, 100),
});

it('finds the same items in Cosmos DB and in the lake', async () => {
  const items = fc
    .sample(item, { seed, numRuns: 80 })
    .map((fields, index) => makeItem('requests', { ...fields, itemId: `i${index}` }));
  const app = await openTestApp();
  await app.lake.append(items);
  await app.lake.compact({ force: true });
  const documents = createCosmosStore(
    await cosmos.newAccount().then(({ connectionString }) => ({ connectionString })),
    app.settings,
  );
  await documents.write(items);

  let withRows = 0;
  const property = fc.asyncProperty(selection, async (each) => {
    const [fromCosmos, fromLake] = await Promise.all([documents.find(each), new LakeFinder(app).find(each)]);
    expect(fromCosmos.items).toEqual(fromLake.items);
    if (fromLake.items.length > 0) withRows++;
  });
  await fc.assert(property, { seed, numRuns: 250, endOnFailure: true });
  expect(withRows).toBeGreaterThan(80);
});
