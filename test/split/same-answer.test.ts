/** Generated questions over parts, a bundle and segments with repeats. Each must give the same rows split and whole. */
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { explainKql } from '../../shared/kql/run-kql.js';
import { listQueries } from '../../shared/read/saved/library.js';
import { parameterSchemas, sqlRequestOf } from '../../shared/read/saved/saved-query.js';
import { summarize } from '../../shared/read/summary/summarize.js';
import { planSql } from '../../shared/sql/plan-sql.js';
import { runSql } from '../../shared/sql/run-sql.js';
import { useKql } from '../kql/support.js';
import { makeItem } from '../support/embedded.js';
import { expectSameRows } from '../support/same-rows.js';
import { hour, summaryRequest } from './support.js';

const numRuns = Number(process.env.SPLIT_RUNS ?? 30);
const optional = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 4 });
/** From two days before a month's end, in halves of hours, so that items and limits meet at midnight too. */
const time = fc.oneof(
  fc.integer({ min: -96, max: 160 }).map((n) => hour(n / 2)),
  fc.constantFrom(hour(0), hour(24)),
);
const fields = fc.record({
  timestamp: time,
  itemCount: fc.constantFrom(1, 1, 2, 10),
  name: optional(fc.constantFrom('a', 'b', "o'k c")),
  user_Id: optional(fc.constantFrom('u1', 'u2', 'u3', 'u4', 'u5')),
  operation_Id: fc.constantFrom('x', 'y', 'z'),
  client_City: optional(fc.constantFrom('Oslo', 'Lima')),
  success: optional(fc.boolean()),
  duration: optional(fc.integer({ min: -80, max: 8000 }).map((n) => n / 8)),
  customDimensions: optional(fc.constantFrom({ tag: '1' }, { tag: '2', more: 'm' })),
});
const itemsOf = (table, count, own = () => ({})) =>
  fc.sample(fields, { seed: count, numRuns: count }).map((each, index) => {
    return makeItem(table, JSON.parse(JSON.stringify({ ...each, id: String(index), ...own(each) })));
  });
const requests = itemsOf('requests', 400);
const others = [
  ...itemsOf('dependencies', 90),
  ...itemsOf('availabilityResults', 20),
  ...itemsOf('exceptions', 30, ({ name, user_Id }) => ({ type: name, message: user_Id })),
  ...itemsOf('traces', 40, ({ name }) => ({ message: name })),
];

const kql = useKql([...requests.slice(0, 150), ...others]);
beforeAll(async () => {
  const { lake } = kql.app;
  await lake.compact({ force: true });
  await lake.append(requests.slice(100, 300));
  await lake.compact({ force: true });
  await lake.bundle();
  await lake.append(requests.slice(250));
});

const aggregates = [
  'count()',
  'countif(duration > 500)',
  'sum(itemCount)',
  'sum(tolong(timestamp) / 1000)',
  'avg(duration)',
  'avg(timestamp)',
  'avgif(itemCount, success == true)',
  'min(timestamp)',
  'max(name)',
  'max(sqrt(duration))',
  'dcount(user_Id)',
  'dcountif(name, duration > 300)',
  'count_distinct(duration)',
  'percentile(duration, 95)',
  'percentile(timestamp, 50)',
  'tostring(percentiles_array(duration, 0, 7, 33.3, 100))',
  'percentilew(duration, itemCount, 90)',
  'stdev(duration)',
  'variancep(duration)',
  'covariance(duration, itemCount)',
  'binary_all_xor(itemCount)',
  'tostring(array_sort_asc(make_set(user_Id)))',
  'tostring(array_sort_asc(make_list_if(duration, name == "a")))',
  'tostring(array_sort_asc(bag_keys(make_bag(customDimensions))))',
  'dcount_hll(hll(user_Id))',
];
const limit = fc.tuple(fc.constantFrom('>', '>=', '<', '<='), time, fc.constantFrom('', ' + 1tick', ' - 1tick'));
const rowWise = fc.oneof(
  limit.map(([operator, at, shift]) => `where timestamp ${operator} datetime(${at})${shift}`),
  time.map((at) => `extend name = iff(datetime(${at}) < timestamp, name, "early")`),
  fc.constantFrom(
    'where success == true or isnull(duration)',
    'where user_Id in ((dependencies | where duration > 950 | distinct user_Id))',
    'mv-expand name = split(name, " ") to typeof(string)',
    'parse user_Id with "u" user_Id',
    'union (dependencies | extend id = strcat("d", id))',
    'lookup (dependencies | summarize calls = count() by user_Id) on user_Id | extend duration = duration + calls',
    'join kind=leftsemi (dependencies | where duration > 900) on name, user_Id',
  ),
);
const by = fc.subarray(['name', 'bin(timestamp, 36h)', 'tag = tostring(customDimensions.tag)', 'success']);
const blocking = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.tuple(fc.subarray(aggregates, { minLength: 1, maxLength: 6 }), by).map(([some, keys]) => {
      const list = some.map((aggregate, index) => `a${index} = ${aggregate}`).join(', ');
      return `summarize ${list}${keys.length > 0 ? ` by ${keys.join(', ')}` : ''}`;
    }),
  },
  fc.constantFrom(
    'count',
    'distinct name, user_Id',
    'top 7 by timestamp desc | project timestamp',
    'sort by timestamp asc, id asc, name asc | take 120 | project timestamp, id',
    'sort by duration, id, name | summarize make_list(id), take_any(id) by user_Id',
    'summarize arg_max(tolong(timestamp) + tolong(id), duration, customDimensions) by user_Id',
    'make-series count(), avg(duration) on timestamp step 1d by name',
    'take 50 | count',
  ),
);

test('a KQL query', async () => {
  const query = fc
    .tuple(fc.array(rowWise, { maxLength: 3 }), blocking)
    .map(([steps, last]) => ['requests', ...steps, last].join(' | '));
  const isSplit = async (text) => {
    // This runs the query both ways, and compares.
    await kql.run(text);
    const { stages } = await kql.app.engine.planSplit(await explainKql(kql.app, { text }));
    expect(stages.at(-2).kind, text).toMatch(/aggregate|limit/);
  };
  await fc.assert(fc.asyncProperty(query, isSplit), { seed: 23, numRuns, endOnFailure: true });
});

test('each aggregate of KQL, also over no rows', async () => {
  const list = aggregates.map((aggregate, index) => `a${index} = ${aggregate}`).join(', ');

  expect(await kql.rows(`requests | summarize ${list} by name`)).toHaveLength(4);
  expect(await kql.rows(`requests | where name == "none" | summarize ${list}`)).toHaveLength(1);
  expect(await kql.rows(`requests | where timestamp > datetime(2030-01-01) | summarize ${list}`)).toHaveLength(1);
});

test('a summary', async () => {
  const metrics = ['count', 'rows', 'dcount:user_Id', 'avg:duration', 'max:name', 'p50:duration', 'p95:itemCount'];
  const question = fc.record({
    by: optional(fc.constantFrom('name', 'name,customDimensions.tag')),
    metrics: fc.subarray(metrics, { minLength: 1 }).map(String),
    binning: fc.constantFrom({}, { bin: '1d', tz: 'Asia/Kathmandu' }, { bin: '1mo' }, { bin: '6h', window: '1d' }),
    ends: fc.tuple(optional(time), optional(time)).filter(([from, to]) => !(from >= to)),
    filters: fc.constantFrom({}, { success: 'true' }),
    limit: optional(fc.constant(3)),
  });
  const agrees = async ({ binning, ends: [from, to], ...rest }) => {
    const request = summaryRequest({ ...rest, ...binning, from, to });
    const whole = await summarize(kql.app.engine, request);
    expectSameRows(await summarize(kql.app.engine, request, { split: 'always' }), whole, '', { isOrdered: true });
  };
  await fc.assert(fc.asyncProperty(question, agrees), { seed: 23, numRuns, endOnFailure: true });
});

test('each built-in saved query, none of which needs all of its rows at once', async () => {
  const given = { id: 'x', bin: '6h', window: '12h', tz: 'Asia/Kathmandu' };
  const { queries } = await listQueries(kql.app);
  expect(queries.length).toBeGreaterThanOrEqual(10);

  for (const query of queries) {
    const values = Object.entries(parameterSchemas(query)).map(([name, schema]) => [name, schema.parse(given[name])]);
    const request = sqlRequestOf(query, Object.fromEntries(values), { from: hour(-30), to: hour(70) });
    const whole = await runSql(kql.app, request);
    expect(whole.rows.length, query.name).toBeGreaterThan(0);
    expectSameRows(await runSql(kql.app, request, { split: 'always' }), whole, query.name, { isOrdered: true });

    const { stages } = await kql.app.engine.planSplit(await planSql(kql.app, request, 1000));
    const kinds = new Set(stages.filter(({ reads }) => reads.length > 0).map(({ kind }) => kind));
    expect([...kinds], query.name).toEqual([query.name === 'operation' ? 'rows' : 'aggregate']);
  }
});
