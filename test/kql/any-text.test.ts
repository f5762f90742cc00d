import fc from 'fast-check';
import { expect, test } from 'vitest';
import { aggregates } from '../../shared/kql/functions/aggregates.js';
import { scalarFunctions } from '../../shared/kql/functions/index.js';
import { makeItem } from '../support/embedded.js';
import { pipelineCases, sample } from './function-cases.js';
import { useKql } from './support.js';

const kql = useKql([makeItem('requests', { name: 'a', duration: 1, customDimensions: { a: '1' } })], {
  BACKSIGHT_QUERY_SECONDS: '30',
});
const numRuns = Number(process.env.KQL_RUNS ?? 50);

async function expectAnswered(query) {
  const response = await kql.fetch('/v1/apps/all/query', { query });
  expect([200, 400], JSON.stringify(await response.json())).toContain(response.status);
}

const values = fc.constantFrom(
  ...`name duration timestamp success customDimensions customDimensions.a itemCount * 0 -1 2 1.5 1e308 real(nan) long(null)
    9223372036854775807 "" "(" "\\0" "\\ud800" "day" true 1h 0s 99999999d datetime(0001-01-01) datetime(9999-12-31)
    dynamic(null) dynamic([1,"a",null]) dynamic({"a":[]}) typeof(long)`.split(/\s+/),
);
const call = fc
  .tuple(
    fc.constantFrom(...scalarFunctions.keys(), ...aggregates.keys()),
    fc.array(values, { minLength: 1, maxLength: 3 }),
  )
  .map(([name, args]) => `requests | serialize | ${aggregates.has(name) ? 'summarize' : 'project'} ${name}(${args})`);

const operator = fc
  .tuple(values, values, values)
  .chain(([a, b, c]) =>
    fc.constantFrom(
      ...[
        `take ${a}`,
        `where ${a} between (${b} .. ${c})`,
        `where ${a} in (${b}, ${c})`,
        `extend ${a} % ${b}, ${a}[${c}]`,
      ],
      ...[
        `make-series count() default=${c} on ${a} step ${b}`,
        `top-nested ${a} of ${b} by max(${c})`,
        `mv-expand ${a}`,
      ],
      ...[`parse ${a} with ${b} x:long ${c}`, `evaluate pivot(${a})`, `evaluate bag_unpack(${a}, ${b})`, `search ${a}`],
    ),
  );

const damaged = fc
  .tuple(
    fc.constantFrom(...pipelineCases.map(([text]) => `${sample} | ${text}`)),
    fc.nat(),
    fc.nat(6),
    fc.string({ unit: 'binary', maxLength: 2 }),
  )
  .map(
    ([text, at, length, inserted]) =>
      text.slice(0, at % text.length) + inserted + text.slice((at % text.length) + length),
  );

test.each([
  ['any text', fc.oneof(fc.string({ unit: 'binary' }), fc.string())],
  ['a damaged query', damaged],
  ['any function with any arguments', call],
  ['any operator with any operands', operator.map((text) => `requests | ${text}`)],
])('%s is answered or refused', async (_, queries) => {
  await fc.assert(fc.asyncProperty(queries, expectAnswered), { seed: 15, numRuns });
});

const doubling = (first, next, depth) =>
  [`let f0 = ${first};`, ...Array.from({ length: depth }, (_, n) => `let f${n + 1} = ${next(`f${n}`)};`)].join('\n');

test.each([
  ['deep parentheses', `print ${'('.repeat(5000)}1${')'.repeat(5000)}`],
  ['a long sum', `print x = 1 | project ${Array(3000).fill('x').join(' + ')}`],
  ['a long pipeline', `print x = 1${' | where x > 0'.repeat(1500)}`],
  ['doubling values', `${doubling('rand()', (f) => `${f} + ${f}`, 40)} print f40`],
  ['too much text', `print "${'a'.repeat(100_001)}"`],
])('%s is refused', async (_, query) => {
  await expect(kql.run(query)).rejects.toMatchObject({ status: 400 });
});

test.each([
  ['binding', `${doubling('(n: long) { print n }', (f) => `(n: long) { union ${f}(n + 1), ${f}(n + 2) }`, 30)} f30(0)`],
  ['running', 'range x from 1 to 1000000000000 step 1 | summarize sum(x % 7)'],
])('%s stops at the time limit, and the next query is answered', async (_, query) => {
  await kql.run('print 1');

  await expect(kql.run(query, {}, { timeoutMs: 300 })).rejects.toMatchObject({ code: 'query_timeout' });
  expect(await kql.rows('print 2')).toEqual([[2]]);
});
