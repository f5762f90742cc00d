import { describe, expect, it } from 'vitest';
import { stackedValues } from '../../web/charts/plot.js';
import { inferredPlan, renderedPlan } from '../../web/query/chart/chart-plan.js';
import { chartRows } from '../../web/query/chart/chart-rows.js';
import { drawingOf } from '../../web/query/chart/series.js';
import { useKql } from '../kql/support.js';

const kql = useKql();

async function drawn(text) {
  const result = await (await kql.fetch('/kql', { q: text })).json();
  expect(result.detail).toBeUndefined();
  const { columns, rows } = chartRows(result);
  const { plot, notes } = drawingOf(rows, result.render ? renderedPlan(columns, result.render) : inferredPlan(columns));
  return { ...plot, notes, series: Object.fromEntries(plot.series.map(({ label, values }) => [label, values])) };
}

const days = ['2026-01-01', '2026-01-02', '2026-01-03'].map(Date.parse);
const sales = `datatable(shop: string, day: datetime, n: long, cost: real) [
  "a", datetime(2026-01-03), 1, 0.5, "b", datetime(2026-01-01), 20, 2, "a", datetime(2026-01-01), 3, 1.5]`;

describe('the chart that render names', () => {
  it.each([
    ['project shop, day, n | render timechart', { x: [days[0], days[2]], series: { b: [20, null], a: [3, 1] } }],
    ['summarize sum(n), max(cost) by day | render areachart', { series: { sum_n: [23, 1], max_cost: [2, 0.5] } }],
    [
      'make-series sum(n) on day from datetime(2026-01-01) to datetime(2026-01-04) step 1d by shop | render timechart',
      { x: days, xIsTime: true, series: { b: [20, 0, 0], a: [3, 0, 1] } },
    ],
    [
      'make-series c = count() on n from 0 to 30 step 10 | extend twice = series_add(c, c) | render linechart',
      { x: [0, 10, 20], xIsTime: false, series: { c: [2, 0, 1], twice: [4, 0, 2] } },
    ],
    [
      'render columnchart with (xcolumn = day, ycolumns = n, series = shop, kind = stacked)',
      { binLength: days[2] - days[0], stacking: 'values', series: { b: [20, null], a: [3, 1] } },
    ],
    [
      'project n, shop | render piechart',
      { categories: ['a', 'b'], series: { n: [4, 20] }, notes: [expect.stringContaining('their sum')] },
    ],
    ['project cost = 1, n | render scatterchart', { x: [1, 1, 1], series: { n: [1, 20, 3] }, notes: [] }],
    [
      'project n, took = n * 1.5d | render barchart',
      { categories: ['1', '20', '3'], series: { took: [1.296e8, 2.592e9, 3.888e8] } },
    ],
    ['summarize sum(n) by day | render timechart with (accumulate = true)', { series: { sum_n: [23, 24] } }],
    ['project bag = bag_pack("k", shop), n | project k = bag.k, n | render barchart', { categories: ['a', 'b'] }],
  ])('%s', async (rest, expected) => {
    const plot = await drawn(`${sales} | ${rest}`);
    expect(plot).toMatchObject(expected);
    if (expected.series) expect(Object.keys(plot.series)).toEqual(Object.keys(expected.series));
  });

  it('draws the eight largest lines, and keeps the rest in a stack', async () => {
    const ten = 'range n from 1 to 10 step 1 | project x = 1, name = strcat("s", n), n';
    const lines = await drawn(`${ten} | render linechart`);
    expect([Object.keys(lines.series).join(), lines.notes]).toEqual([
      's10,s9,s8,s7,s6,s5,s4,s3',
      ['Not drawn: 2 smaller series.'],
    ]);
    expect((await drawn(`${ten} | render stackedareachart`)).series).toMatchObject({ s4: [4], '3 others': [6] });
  });

  it('stacks values below zero downwards, and shares up to 100', () => {
    const plot = { x: [0], series: [[3], [-4], [null], [1]].map((values) => ({ values })) };
    expect(stackedValues({ ...plot, stacking: 'values' }).flat()).toEqual([3, -4, 3, 4]);
    expect(stackedValues({ ...plot, stacking: 'shares' }).flat()).toEqual([37.5, -50, 37.5, 50]);
  });
});

describe('the chart of a result without render', () => {
  const columns = (...types) => types.map((type, index) => ({ name: `c${index}`, type }));

  it.each([
    [['datetime', 'integer'], 'c0'],
    [['integer', 'datetime'], 'c1'],
    [['string', 'datetime', 'number'], 'c1'],
    [['string', 'integer', 'datetime'], undefined],
    [['integer', 'number'], 'c0'],
    [['string', 'number'], undefined],
  ])('of %j runs along %s', (types, axis) => {
    expect(inferredPlan(columns(...types)).axis?.name).toBe(axis);
  });

  it('passes over rows without an x, and says when rows share a point', async () => {
    const plot = await drawn('datatable(x: long, y: long) [2, 1, long(null), 9, 1, 4, 1, 5]');
    expect(plot).toMatchObject({ x: [1, 2], series: { y: [5, 1] }, notes: [expect.stringContaining('largest')] });
  });
});
