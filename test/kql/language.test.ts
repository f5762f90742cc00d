import { describe, expect, test } from 'vitest';
import { useKql } from './support.js';

const kql = useKql();

const left = 'datatable(k: long, l: string) [1, "a", 1, "b", 2, "c", long(null), "d"]';
const right = '(datatable(k: long, r: string) [1, "x", 3, "y", long(null), "z"])';
const numbers = 'datatable(x: real) [1.0, real(null), real(nan), -1.0]';
const pages = `datatable(site: string, page: string, hits: long)
  ["a", "1", 5, "a", "2", 4, "a", "3", 1, "b", "1", 3, "c", "1", 2]`;

const cases = {
  'where SQL differs': [
    [
      'one null is unequal, and two are unknown',
      'print a = long(null) | project a == 1, a != 1, a == a, a < 1, a in (1, 2), a !in (1, 2)',
      [[false, true, null, null, false, true]],
    ],
    ['NaN is not greater than anything', `${numbers} | where x > 0 or 0 < x or x >= 5 | count`, [[1]]],
    ['NaN is no maximum', `${numbers} | summarize max(x)`, [[1]]],
    [
      'sort descends, with null and NaN last',
      `${numbers} | sort by x | project tostring(x)`,
      [['1.0'], ['-1.0'], ['NaN'], ['']],
    ],
    ['null comes first ascending', `${numbers} | top 3 by x asc | project tostring(x)`, [[''], ['NaN'], ['-1.0']]],
    [
      'order outlives its key',
      `${left} | sort by l | project-away l | where k < 9 | summarize make_list(k)`,
      [[[2, 1, 1]]],
    ],
    [
      'has matches whole terms',
      'print s = "Né_ok v1.2-x" | project s has "NÉ", s has "n", s has "ok", s has "1.2", s has "v1.2-", s has_cs "OK", s hasprefix "v", s hassuffix "k"',
      [[true, false, true, false, true, false, true, true]],
    ],
    [
      'a needle can differ by row',
      'datatable(n: string) ["b", "a.", "bc", "."] | project "a.b" has n',
      [[true], [true], [false], [true]],
    ],
    [
      'only some operators ignore case',
      'print s = "Ab" | project s == "ab", s =~ "ab", s in ("ab", "c"), s in~ ("ab", "c"), s contains "B", s !startswith_cs "a", s endswith "B"',
      [[false, true, false, true, true, true, true]],
    ],
    [
      'a needle is no pattern',
      'print s = "abc" | project s contains "%", s has "a.c", s startswith "_"',
      [[false, false, false]],
    ],
    [
      'has_any and has_all take arrays',
      'print s = "a b", d = dynamic(["B", "z"]) | project s has_any (d), s has_all (d), s has_all ("a", "b"), s has_any (dynamic([]))',
      [[true, false, true, false]],
    ],
    [
      'names that differ in case are two columns',
      'print name = 1, Name = 2 | sort by Name | project Name, name',
      [[2, 1]],
    ],
    [
      'no rows give one row without by',
      `${left} | where k > 9 | summarize count(), sum(k), dcount(k), stdev(k), make_list(k), isnan(avg(k)), min(k), max(l)`,
      [[0, 0, 0, 0, [], true, null, '']],
    ],
    ['no rows give none with by', `${left} | where k > 9 | summarize count() by l`, []],
    [
      'arg_max keeps a row whole',
      'datatable(g: long, k: long, v: long) [1, 1, 5, 1, 2, long(null), 2, long(null), 7] | summarize arg_max(k, v) by g',
      [
        [1, 2, null],
        [2, null, 7],
      ],
    ],
    [
      'nested JSON stays text until it is parsed',
      `print d = dynamic({"a": "{\\"b\\": 1}"}) | project d.a.b, parse_json(d.a).b, parse_json(tostring(d.a)).b`,
      [[null, null, 1]],
    ],
    [
      'text stays text',
      `print s = "'); DROP TABLE x; --\\0\\"a#1\\"" | where s has "drop" | project ['a"b'] = s`,
      [[`'); DROP TABLE x; --\0"a#1"`]],
    ],
  ],
  'joins and unions': [
    [
      'a join keeps one left row for each key',
      `${left} | join ${right} on k | sort by l asc`,
      [
        [1, 'a', 1, 'x'],
        [null, 'd', null, 'z'],
      ],
    ],
    ['inner', `${left} | join kind=inner ${right} on $left.k == $right.k | count`, [[3]]],
    [
      'an outer join gives empty strings',
      `${left} | join kind=fullouter ${right} on k | where l == "" or r == "" | sort by l asc`,
      [
        [null, '', 3, 'y'],
        [2, 'c', null, ''],
      ],
    ],
    ['leftouter', `${left} | join kind=leftouter ${right} on k | count`, [[4]]],
    ['rightouter', `${left} | join kind=rightouter ${right} on k | summarize countif(l == ""), count()`, [[1, 4]]],
    ['leftsemi', `${left} | join kind=leftsemi ${right} on k | project l`, [['a'], ['b'], ['d']]],
    ['leftanti', `${left} | join kind=leftanti ${right} on k`, [[2, 'c']]],
    ['rightsemi', `${left} | join kind=rightsemi ${right} on k | project r`, [['x'], ['z']]],
    ['rightanti', `${left} | join kind=rightanti ${right} on k`, [[3, 'y']]],
    [
      'lookup drops the right key',
      `${left} | lookup ${right} on k | take 3`,
      [
        [1, 'a', 'x'],
        [1, 'b', 'x'],
        [2, 'c', ''],
      ],
    ],
    ['a table joins itself', `let t = ${left}; t | join kind=inner t on k | count`, [[6]]],
    [
      'union splits a name with two types',
      'union withsource=from (print x = 1), (print x = "a", y = "b") | project from, x_long, x_string, y',
      [
        ['union_arg0', 1, '', ''],
        ['union_arg1', null, 'a', 'b'],
      ],
    ],
    ['an inner union', 'union kind=inner (print x = 1, y = 2), (print x = 3)', [[1], [3]]],
    ['in takes a table', `${left} | where k !in (${right} | project k) and l in~ ((print "C"))`, [[2, 'c']]],
    [
      'in takes a long list',
      `let all = toscalar(range x from 2 to 5000 step 1 | summarize make_list(x)); ${left} | where k in (all) | project l`,
      [['c']],
    ],
    [
      'has_any takes a long list',
      `let all = range x from 1 to 3000 step 1 | project strcat("t", x); print "a T2999" has_any (all)`,
      [[true]],
    ],
  ],
  expanding: [
    [
      'null gives one row and an empty array none',
      'datatable(n: long, d: dynamic) [1, dynamic(null), 2, dynamic([]), 3, dynamic({"a": 1})] | mv-expand d',
      [
        [1, null],
        [3, { a: 1 }],
      ],
    ],
    [
      'arrays go side by side',
      'print a = dynamic([1, 2]), b = dynamic(["x"]) | mv-expand with_itemindex=i a, b',
      [
        [1, 'x', 0],
        [2, null, 1],
      ],
    ],
    ['to typeof does not parse', 'print a = dynamic([1, "2"]) | mv-expand a to typeof(long)', [[1], [null]]],
    ['the older spelling stops at 128', 'print a = range(1, 200, 1) | mvexpand a | count', [[128]]],
    [
      'a bool is cast to no number',
      'print d = dynamic([true, 2]) | mv-expand n = d to typeof(long), b = d to typeof(bool) | take 1 | project n, b',
      [[null, true]],
    ],
    [
      'mv-apply runs for each row',
      'datatable(n: long, d: dynamic) [1, dynamic([1, 5, 3]), 2, dynamic([9])] | mv-apply d to typeof(long) on (top 2 by d | summarize s = sum(d * n))',
      [
        [1, 8],
        [2, 18],
      ],
    ],
    [
      'partition runs for each key',
      `${pages} | partition hint.strategy=native by site (top 1 by hits asc) | project hits`,
      [[1], [3], [2]],
    ],
  ],
  'a column of the same extend': [
    [
      'can be used after its definition',
      'print x = 1 | extend a = x + 1, b = a * 2, c = strcat(a, b)',
      [[1, 2, 4, '24']],
    ],
    [
      'can be one of several results',
      'print x = dynamic([2, 1]) | extend (a, b) = array_sort_asc(x, x), c = b[0] | project c',
      [[1]],
    ],
    ['yields to a column of the input', 'print x = 1 | extend x = 5, y = x', [[5, 1]]],
    ['yields to a let', 'let a = 9; print x = 1 | extend a = 2, y = a | project y', [[9]]],
    ['is not among all columns', 'print x = 1 | extend a = 2, all = pack_all() | project all', [[{ x: 1 }]]],
  ],
  parsing: [
    [
      'a simple pattern reaches the end of the text',
      'datatable(s: string) ["(a (b))", "(a) b"] | parse s with "(" v ")" | parse s with "(" w ")" * | project v, w',
      [
        ['a (b)', 'a (b'],
        ['', 'a'],
      ],
    ],
    [
      'a typed last column takes all that is left',
      'datatable(s: string) ["n=1.5", "n=27x", "n=3"] | parse-where s with "n=" n: long | project n',
      [[3]],
    ],
    [
      'a row gets all of its columns or none',
      'datatable(s: string) ["a=1;b=x y", "a=no;b=z", "other"] | parse s with "a=" a: long ";b=" b | project a, b',
      [
        [1, 'x y'],
        [null, ''],
        [null, ''],
      ],
    ],
    ['relaxed', 'print s = "a=no;b=z" | parse kind=relaxed s with "a=" a: long ";b=" b | project a, b', [[null, 'z']]],
    [
      'regex',
      'print s = "> ID:7 ok" | parse kind=regex flags=i s with * @"(id):" n: long @"\\s+" rest | project n, rest',
      [[7, 'ok']],
    ],
    [
      'parse-where',
      'datatable(s: string) ["x 1.5ms", "y"] | parse-where s with * " " t: real "ms" | project t',
      [[1.5]],
    ],
    [
      'parse-kv',
      `print s = "a=1, b='x, y'" | parse-kv s as (b: string, a: long) with (pair_delimiter=",", kv_delimiter="=", quote="'") | project a, b`,
      [[1, 'x, y']],
    ],
  ],
  shaping: [
    [
      'make-series aligns to from, leaves out to, and fills with 0',
      'datatable(t: long) [0, 1, 2, 6, 7] | make-series n = count(), m = max(t) default=-1 on t from 1 to 7 step 2',
      [
        [
          [2, 0, 1],
          [2, -1, 6],
          [1, 3, 5],
        ],
      ],
    ],
    [
      'the older form aligns like bin and includes its end',
      'datatable(t: long) [1, 2, 6] | make-series count() on t in range(1, 6, 2)',
      [
        [
          [1, 1, 0, 1],
          [0, 2, 4, 6],
        ],
      ],
    ],
    [
      'its ends can come from the data',
      'datatable(t: long, g: string) [3, "a", 7, "b"] | make-series count() on t step 2 by g | sort by g asc',
      [
        ['a', [1, 0, 0], [2, 4, 6]],
        ['b', [0, 0, 1], [2, 4, 6]],
      ],
    ],
    [
      'top-nested',
      `${pages} | top-nested 1 of site with others="rest" by sum(hits), top-nested 2 of page by sum(hits)`,
      [
        ['a', 10, '1', 5],
        ['a', 10, '2', 4],
        ['rest', 5, '', null],
      ],
    ],
    ['top-hitters', `${pages} | top-hitters 1 of page by hits`, [['1', 10]]],
    [
      'pivot',
      `${pages} | evaluate pivot(page, sum(hits)) | project site, ['1'], ['3']`,
      [
        ['a', 5, 1],
        ['b', 3, 0],
        ['c', 2, 0],
      ],
    ],
    [
      'bag_unpack',
      'datatable(d: dynamic) [dynamic({"b": 1, "a": "x"}), dynamic({"b": 2})] | evaluate bag_unpack(d) | extend b * 2',
      [
        ['x', 1, 2],
        ['', 2, 4],
      ],
    ],
    ['a pivot over no rows has no columns', 'print a = "x" | where false | evaluate pivot(a)', []],
    [
      'narrow',
      'print a = 1, b = "x" | evaluate narrow()',
      [
        [0, 'a', '1'],
        [0, 'b', 'x'],
      ],
    ],
    [
      'activity_engagement',
      'datatable(u: string, d: long) ["a", 0, "b", 0, "a", 1, "c", 2] | extend t = datetime(2024-01-01) + d * 1d | evaluate activity_engagement(u, t, 1d, 2d) | project-away t',
      [
        [1, 2, 0.5],
        [1, 2, 0.5],
      ],
    ],
    ['search', `${pages} | search "B" or page:"3*" | project hits`, [[1], [3]]],
    [
      'columns are chosen and ordered',
      'print b2 = 1, a = 2, b1 = 3, c = 4 | project-keep b*, a | project-reorder b* asc | project-rename z = a | getschema | project ColumnName',
      [['b1'], ['b2'], ['z']],
    ],
    ['distinct and sample', `${pages} | distinct site | sample 2 | sample-distinct 5 of site | count`, [[2]]],
  ],
  names: [
    [
      'functions take scalars, tables and defaults',
      'let twice = (x: long) { x * 2 }; let add = (T: (x: long), n: long = 1) { T | extend y = twice(x) + n }; range x from 1 to 2 step 1 | invoke add() | union add((print x = 5), n = 0)',
      [
        [1, 3],
        [2, 5],
        [5, 10],
      ],
    ],
    [
      'a column hides a let, but not inside a function',
      'let x = 1; let f = () { x }; print x = 2 | project x, f()',
      [[2, 1]],
    ],
    ['a let in a function hides the outer one', 'let x = 1; let f = () { let x = x + 1; x }; print f()', [[2]]],
    [
      'a materialized table is computed once',
      'let t = materialize(range x from 1 to 9 step 1 | extend r = rand()); t | join t on r | count',
      [[9]],
    ],
    ['as names a table', 'range x from 1 to 3 step 1 | as T | where x > toscalar(T | summarize avg(x))', [[3]]],
  ],
};

describe.each(Object.entries(cases))('%s', (_, group) => {
  test.each(group)('%s', async (_, query, expected) => {
    expect(await kql.rows(query)).toEqual(expected);
  });
});

test.each([String.raw`\<.*`, String.raw`\s\>`, '(?R)a'])('the pattern %s is not supported', async (pattern) => {
  await expect(kql.run(`print "a" matches regex @"${pattern}"`)).rejects.toMatchObject({ code: 'kql_not_supported' });
});

test.each(['extend b = a, a = 1', 'extend a = a + 1', 'project a = 1, b = a'])('%s has no column a', async (step) => {
  await expect(kql.run(`print x = 1 | ${step}`)).rejects.toThrow("The name 'a' does not refer");
});

test('columns get the names and types that Kusto gives them', async () => {
  const { columns, types } = await kql.run(`print d = dynamic({"a": 1}), x = int(1)
    | summarize count(), sum(x), avg(x) * 2, percentile(x, 99.9), max(x), max(x + 1) by tostring(d.a), bin(x, 2), x > 0`);

  expect(columns.map(({ name }, index) => `${name}:${types[index]}`).join(' ')).toBe(
    'd_a:string x:long Column1:bool count_:long sum_x:long Column2:real percentile_x_99_9:int max_x:int max_:long',
  );
});

test('nested calls that repeat their argument do not make the SQL grow exponentially', async () => {
  const nested = Array.from({ length: 25 }).reduce((inner) => `tolong(substring(tostring(${inner} % 1000), -3))`, 'x');

  expect(await kql.rows(`range x from 7 to 7 step 1 | project ${nested}`)).toEqual([[7]]);
});

describe('a fold gives each row its own result, whatever the lengths of the others', () => {
  const groups =
    'range g from 1 to 60 step 1 | extend size = g * 7 % 13 + 1 | mv-expand n = range(1, size) to typeof(long)';

  test.each([
    `${groups} | summarize got = percentilew(n, g, 100), wanted = max(n) by g`,
    `${groups} | extend span = (g % 3 + 2) * 1m, t = datetime(2026-01-01) + n * 1m | sort by g asc, n asc
      | extend got = row_window_session(t, span, 1h, g != prev(g)), wanted = t - (n - 1) % (g % 3 + 2) * 1m`,
    `${groups} | summarize old = make_list(strcat("<", n, ">")), next = make_list("") by g
      | extend got = replace_strings(strcat("<1>", g), old, next), wanted = tostring(g)`,
  ])('%s', async (query) => {
    expect(await kql.rows(`${query} | summarize countif(got == wanted) == count()`)).toEqual([[true]]);
  });
});
