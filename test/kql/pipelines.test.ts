/** Generated pipelines over stored items, against a plain JavaScript reading of each operator. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { makeItem } from '../support/embedded.js';
import { useKql } from './support.js';

const texts = ['', 'a', 'A', 'a b', 'a_b', 'ab', 'Éa', 'éa', '日本 a', '😀', "o'k%"];
const optional = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 4 });
const stored = fc.sample(
  fc.record({
    name: optional(fc.constantFrom(...texts)),
    tag: optional(fc.constantFrom(...texts)),
    duration: optional(fc.constantFrom(-2.5, 0, 1, 1.5, 7, 40)),
    success: optional(fc.boolean()),
    hour: fc.integer({ min: 0, max: 70 }),
  }),
  { seed: 15, numRuns: 60 },
);
const START = Date.parse('2026-03-01T00:00:00Z');
const timeAt = (hour) => new Date(START + hour * 3_600_000).toISOString().replace('Z', '000Z');

const kql = useKql(
  stored.map(({ tag, hour, ...fields }, index) =>
    makeItem('requests', {
      ...JSON.parse(JSON.stringify(fields)),
      id: String(index),
      timestamp: timeAt(hour),
      ...(tag !== undefined && { customDimensions: { tag } }),
    }),
  ),
);

/** Every step keeps these six columns, so that any can follow any other. */
const columns = 'k, t, s, u, x, ok';
const source = `requests | project k = tolong(id), t = timestamp, s = name, u = tostring(customDimensions.tag), x = duration, ok = tobool(success)`;
const all = stored.map((item, k) => ({
  k,
  t: timeAt(item.hour),
  s: item.name ?? '',
  u: item.tag ?? '',
  x: item.duration ?? null,
  ok: item.success ?? null,
}));

const compare = (a, b) => {
  if (a === null || b === null) return Number(b === null) - Number(a === null);
  return typeof a === 'string' ? Buffer.compare(Buffer.from(a), Buffer.from(b)) : Number(a) - Number(b);
};
const termsOf = (text) => text.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
const groupBy = (rows, key) => [...new Set(rows.map(key))].map((each) => rows.filter((row) => key(row) === each));
const valuesOf = (rows) => rows.map((row) => row.x).filter((x) => x !== null);
const text = fc.constantFrom(...texts);
const number = fc.constantFrom(0, 1, 1.5, 7);
const quoted = JSON.stringify;

/** Each is KQL and its meaning, in which null is unknown. */
const { condition } = fc.letrec((tie) => ({
  condition: fc.oneof(
    { maxDepth: 2 },
    text.map((v) => [`s == ${quoted(v)}`, (row) => row.s === v]),
    text.map((v) => [`u !~ ${quoted(v)}`, (row) => row.u.toLowerCase() !== v.toLowerCase()]),
    text.map((v) => [`s contains ${quoted(v)}`, (row) => row.s.toLowerCase().includes(v.toLowerCase())]),
    fc
      .constantFrom('a', 'B', 'ÉA', '日本')
      .map((v) => [`u has "${v}"`, (row) => termsOf(row.u).includes(v.toLowerCase())]),
    fc.tuple(text, text).map((list) => [`s !in (${list.map((v) => quoted(v))})`, (row) => !list.includes(row.s)]),
    fc.constant(['s == u', (row) => row.s === row.u]),
    fc.constant(['ok', (row) => row.ok]),
    number.map((v) => [`x != ${v}`, (row) => row.x !== v]),
    number.map((v) => [`x > ${v}`, (row) => (row.x === null ? null : row.x > v)]),
    fc.integer({ min: 0, max: 70 }).map((h) => [`t >= datetime(${timeAt(h)})`, (row) => row.t >= timeAt(h)]),
    fc.integer({ min: 0, max: 70 }).map((h) => [`t < datetime(${timeAt(h)})`, (row) => row.t < timeAt(h)]),
    tie('condition').map(([q, f]) => [`not(${q})`, (row) => (f(row) === null ? null : !f(row))]),
    fc
      .tuple(tie('condition'), tie('condition'), fc.boolean())
      .map(([[p, f], [q, g], isOr]) => [
        `(${p} ${isOr ? 'or' : 'and'} ${q})`,
        (row) => ([f(row), g(row)].includes(isOr) ? isOr : [f(row), g(row)].includes(null) ? null : !isOr),
      ]),
  ),
}));

/** Ties are broken by every column in turn, so that the order is total up to equal rows. */
const sorting = fc.tuple(fc.constantFrom('t', 's', 'x', 'ok'), fc.boolean()).map(([key, isAscending]) => {
  const keys = columns.split(', ');
  const order = (a, b) =>
    compare(a[key], b[key]) * (isAscending ? 1 : -1) ||
    keys.reduce((sign, each) => sign || compare(a[each], b[each]), 0);
  return [
    `sort by ${key}${isAscending ? ' asc' : ''}, ${keys.map((each) => `${each} asc`)}`,
    (rows) => rows.toSorted(order),
  ];
});

const step = fc.oneof(
  { weight: 3, arbitrary: condition.map(([q, f]) => [`where ${q}`, (rows) => rows.filter(f)]) },
  condition.map(([q, f]) => [`extend ok = ${q}`, (rows) => rows.map((row) => ({ ...row, ok: f(row) }))]),
  condition.map(([q, f]) => [
    `extend s = iff(${q}, u, strcat(s, u))`,
    (rows) => rows.map((row) => ({ ...row, s: f(row) ? row.u : row.s + row.u })),
  ]),
  fc.constant([
    'extend x = todouble(tolong(x) / 2 + tolong(x) % 3)',
    (rows) =>
      rows.map((row) => ({
        ...row,
        x: row.x === null ? null : Math.trunc(Math.trunc(row.x) / 2) + (((Math.trunc(row.x) % 3) + 3) % 3),
      })),
  ]),
  fc.tuple(sorting, fc.nat(40)).map(([[q, f], n]) => [`${q} | take ${n}`, (rows) => f(rows).slice(0, n)]),
  sorting.map(([q, f]) => [
    `${q} | extend u = prev(s), k = row_number()`,
    (rows) => f(rows).map((row, index, sorted) => ({ ...row, u: sorted[index - 1]?.s ?? '', k: index + 1 })),
  ]),
  sorting.map(([q, f]) => [
    `${q} | summarize k = count(), t = min(t), u = strcat_array(make_list(u), "|"), x = sum(x) by s, ok`,
    (rows) =>
      groupBy(f(rows), (row) => `${row.ok} ${row.s}`).map((group) => ({
        ...group[0],
        k: group.length,
        t: group.map((row) => row.t).sort()[0],
        u: group.map((row) => row.u).join('|'),
        x: valuesOf(group).reduce((sum, x) => sum + x, 0),
      })),
  ]),
  fc.constant([
    'summarize k = dcount(s), s = max(s), x = percentile(x, 50), ok = countif(ok) > 1 by u, t = bin(t, 1d)',
    (rows) =>
      groupBy(rows, (row) => row.t.slice(0, 10) + row.u).map((group) => ({
        k: new Set(group.map((row) => row.s)).size,
        t: `${group[0].t.slice(0, 10)}T00:00:00.000000Z`,
        s: group
          .map((row) => row.s)
          .sort(compare)
          .at(-1),
        u: group[0].u,
        x: valuesOf(group).sort(compare)[Math.ceil(valuesOf(group).length / 2) - 1] ?? null,
        ok: group.filter((row) => row.ok).length > 1,
      })),
  ]),
  condition.map(([q, f]) => [`union (all | where ${q})`, (rows) => [...rows, ...all.filter(f)]]),
  condition.map(([q, f]) => [
    `join kind=leftouter (all | where ${q} and k < 12) on x | extend u = s1`,
    (rows) =>
      rows.flatMap((row) => {
        const matches = all.filter((other) => f(other) && other.k < 12 && other.x === row.x);
        return (matches.length > 0 ? matches : [{ s: '' }]).map((other) => ({ ...row, u: other.s }));
      }),
  ]),
  condition.map(([q, f]) => [
    `join kind=leftanti (all | where ${q}) on $left.s == $right.u, ok`,
    (rows) => rows.filter((row) => !all.some((other) => f(other) && other.u === row.s && other.ok === row.ok)),
  ]),
  fc.constant([
    'mv-expand u = split(s, " ") to typeof(string)',
    (rows) => rows.flatMap((row) => row.s.split(' ').map((u) => ({ ...row, u }))),
  ]),
);

test('a pipeline gives what a plain reading of its operators gives', async () => {
  const property = fc.asyncProperty(fc.array(step, { minLength: 1, maxLength: 5 }), sorting, async (steps, last) => {
    const operators = [...steps, last].map(([operator]) => `${operator} | project ${columns}`);
    const expected = [...steps, last].reduce((rows, [, apply]) => apply(rows), all);

    const { rows } = await kql.run(`let all = ${source}; ${[source, ...operators].join(' | ')}`);

    expect(rows).toEqual(expected);
  });

  await fc.assert(property, { seed: 15, numRuns: Number(process.env.KQL_RUNS ?? 60) });
});

test.each(['never', 'always'])(
  'arg_max takes all values from one row, among ties and nulls, split %s',
  async (split) => {
    const { rows } = await kql.run(`${source} | summarize arg_max(x, *) by ok`, {}, { split });

    expect(rows).toHaveLength(3);
    for (const row of rows) {
      expect(row).toEqual(all[row.k]);
      expect(row.x).toBe(Math.max(...valuesOf(all.filter((other) => other.ok === row.ok))));
    }
  },
);
