/** Rows that are read more than once, and subqueries that run for each row or key. */
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { useKql } from './support.js';

const kql = useKql();

const keyed = 'datatable(k: string, x: long) ["a", 1, "a", 3, "b", 5]';
const inPartitions = (subquery) => `${keyed} | partition by k (as P | ${subquery}) | sort by x asc | project x`;

describe('every reader sees the same rows', () => {
  const tied = 'range i from 1 to 200 step 1 | extend k = i % 20';

  test.each([
    ['top-nested in partition', `${tied} | partition by k (top-nested 1 of i by count()) | count`, 20],
    [
      'top-nested in mv-apply',
      `${tied} | summarize i = make_list(i) by k | mv-apply i to typeof(long) on (top-nested 1 of i by count()) | count`,
      20,
    ],
    [
      'materialize in partition',
      `let paired = (T: (i: long)) { let m = materialize(T | extend r = rand()); m | join m on r };
      ${tied} | partition by k (invoke paired()) | count`,
      200,
    ],
    ['top-nested among ties', `${tied} | top-nested 1 of i by count() | project i`, 1],
    ['a materialized name', `${tied} | extend r = rand() | as hint.materialized=true T | join T on r | count`, 200],
    [
      'pivot after sample',
      `${tied} | sample 5 | project i | evaluate pivot(i) | evaluate narrow() | where Value == "1" | count`,
      5,
    ],
    [
      'bag_unpack after sample',
      `${tied} | sample 1 | project b = bag_pack(strcat("key", i), 7) | evaluate bag_unpack(b) | evaluate narrow() | project toint(Value)`,
      7,
    ],
    ['make-series after sample', `${tied} | sample 3 | make-series n = count() on i step 1 | project array_sum(n)`, 3],
  ])('%s', async (_, query, expected) => {
    for (let run = 0; run < 3; run++) expect(await kql.rows(query)).toEqual([[expected]]);
  });

  test.each([
    'evaluate pivot(r)',
    'project b = bag_pack(tostring(r), 1) | evaluate bag_unpack(b)',
    'make-series count() on r step 1',
  ])('%s is refused when its rows were others at the first reading', async (operator) => {
    await expect(kql.run(`print r = tolong(rand() * 1e15) | ${operator}`)).rejects.toThrow('reads its input twice');
  });
});

describe('inside partition', () => {
  test.each([
    ['extend x = x * 100 / toscalar(P | summarize sum(x))', [25, 75, 100]],
    ['summarize x = max(x) + toscalar(P | count)', [5, 6]],
    ['where toscalar(P | where x > 3 | project k) == ""', [1, 3]],
    ['where x in (P | top 1 by x | project x)', [3, 5]],
    ['where x + 2 in (P | project x)', [1]],
    ['where x + 2 !in (P | project x)', [3, 5]],
    ['take toscalar(datatable(n: long) [1]) | summarize x = count()', [1, 1]],
  ])('%s', async (subquery, expected) => {
    expect((await kql.rows(inPartitions(subquery))).flat()).toEqual(expected);
  });

  test.each([
    ...['fullouter', 'leftsemi', 'leftanti', 'rightsemi', 'rightanti'].map((kind) =>
      inPartitions(`join kind=${kind} P on x`),
    ),
    inPartitions('sample 1 | partition by x (take 1)'),
    inPartitions('take toscalar(P | count)'),
    inPartitions('where k has_any (P | project k)'),
    inPartitions('make-series count() on x step 1 | extend x = 1'),
    inPartitions('evaluate pivot(k) | extend x = 1'),
    'print d = dynamic([{"a": 1}]) | mv-apply d on (evaluate bag_unpack(d))',
  ])('%s is not supported', async (query) => {
    await expect(kql.run(query)).rejects.toMatchObject({ code: 'kql_not_supported' });
  });
});

test('partition gives what its subquery gives for each key alone', async () => {
  const rows = 'datatable(k: string, x: long) ["a", 1, "a", 3, "a", 3, "b", 5, "b", 2, "c", 3, "c", long(null)]';
  const operator = fc.constantFrom(
    'where x > 2',
    'extend x = x + 2',
    'top 2 by x',
    'distinct x',
    'summarize x = count()',
    'sort by x asc | extend x = prev(x)',
    'union (P | project x)',
    'extend x = x + toscalar(P | summarize max(x))',
    'where x != toscalar(P | where x > 3 | project x)',
    'where x + 2 !in (P | project x)',
    'where x in (datatable(y: long) [2, 3, 5])',
    'join kind=inner (P | extend x = x + 2) on x',
    'join kind=leftouter P on x | extend x = x1',
    'join kind=rightouter (P | top 1 by x) on x',
    'join kind=rightouter (datatable(x: long) [1, 5]) on x',
    'top-nested 1 of x by max(x)',
    'extend d = pack_array(x, 1) | mv-apply d to typeof(long) on (top-nested 1 of d by max(d)) | extend x = d',
  );
  const nested = fc.constant(['extend x = x + 2', 'partition by x (summarize x = sum(x))']);
  const pipelines = fc.oneof({ weight: 9, arbitrary: fc.array(operator, { minLength: 1, maxLength: 3 }) }, nested);
  const property = fc.asyncProperty(pipelines, async (operators) => {
    const subquery = `as P | project x | ${operators.map((each) => `${each} | project x`).join(' | ')}`;
    const alone = [];
    for (const key of 'abc') alone.push(...(await kql.rows(`${rows} | where k == "${key}" | ${subquery}`)));

    const together = await kql.rows(`${rows} | partition by k (${subquery})`);

    expect(together.toSorted()).toEqual(alone.toSorted());
  });

  await fc.assert(property, { seed: 22, numRuns: Number(process.env.KQL_RUNS ?? 12) });
});
