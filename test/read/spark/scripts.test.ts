// test/checks/spark runs the scripts. These tests need no Python.
import { version } from '@duckdb/node-api';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { pythonText, pythonValue } from '../../../shared/read/spark/python-text.js';
import { sharedByFile } from '../../support/cleanup.js';
import { makeItem, openTestApp } from '../../support/embedded.js';
import { clientOf } from '../summary/support.js';

const open = sharedByFile(async () => {
  const app = await openTestApp();
  await app.lake.append(['West US', 'Japan'].map((location) => makeItem('availabilityResults', { location })));
  const saved = {
    'count.kql': 'requests | count',
    'at.kql': 'declare query_parameters(location:string); availabilityResults | where location == location | count',
  };
  for (const [name, text] of Object.entries(saved)) await app.objects('queries').put(name, Buffer.from(text));
  return clientOf(app);
});

const format = 'pyspark';
const q = 'requests | count';

it.each([
  ['kql', { q }],
  ['summary/requests', {}],
  ['queries/count', {}],
])('gives a script for %s, over this lake or the one named', async (path, parameters) => {
  const client = await open();
  const script = await client.text(path, { ...parameters, format, location: 'abfss://lake@a.example/' });
  expect(script).toContain('\nLAKE = "abfss://lake@a.example"\n');
  expect(script).toContain('table="requests"');
  expect(script).not.toMatch(/^from \./m);
  expect(await client.text(path, { ...parameters, format })).toMatch(/\nLAKE = [(\s]*"file:\/\//);
});

it.each([
  ['kql', { q, location: 'a/b' }, 'needs format=pyspark'],
  ['kql', { q, format, explain: 'true' }, 'cannot be combined with format=pyspark'],
  ['kql', { q, format, location: 'a/\nb' }, 'must be a URI or a path'],
  ['summary/requests', { format, cursor: 'x' }, 'cannot be combined with format=pyspark'],
  ['summary/availabilityResults', { format, location: 'West US' }, 'use location__in'],
  ['queries/count', { location: 'a/b' }, 'needs format=pyspark'],
  ['queries/at', { format, location: 'a/b' }, 'Send the query to /kql'],
  ['queries/failure-rate', { format }, 'this query is SQL'],
])('refuses %s with %j', async (path, parameters, reason) => {
  const problem = await (await open()).problem(path, parameters);
  expect(problem).toMatchObject({ code: 'invalid_parameter', detail: expect.stringContaining(reason) });
});

it("leaves location to a column or a query's parameter of that name", async () => {
  const client = await open();
  expect(await client.values('summary/availabilityResults', { location: 'West US' })).toEqual([[1]]);
  expect(await client.values('queries/at', { location: 'West US' })).toHaveLength(1);
});

it('refuses a query that cannot be split, and names the step', async () => {
  const problem = await (await open()).problem('kql', {
    format,
    q: 'requests | order by timestamp | extend prev(name)',
  });
  expect(problem).toMatchObject({ status: 400, code: 'cannot_split', detail: expect.stringMatching(/prev|window/) });
});

it('reads the tables of a union in one stage, and adds no stage that only passes rows on', async () => {
  const q = 'union requests, traces, exceptions | summarize n = count() by itemType | order by n';
  const script = await (await open()).text('kql', { format, q });
  expect(
    script
      .match(/^ +(Stage|Read)\(/gm)
      .join('')
      .replaceAll(' ', ''),
  ).toBe('Stage(Read(Read(Read(Stage(');
});

it("asks the cluster for the engine's own release of DuckDB", async () => {
  const [major, minor] = version().match(/\d+/g);
  const script = await (await open()).text('kql', { format, q });
  expect(script).toContain(`"duckdb": (${major}, ${minor})`);
  expect(new Set(script.match(/duckdb==[^"]+/g))).toEqual(new Set([`duckdb==${major}.${minor}.*`]));
});

it('writes any text as string literals in ASCII that hold exactly it', () => {
  const literal = /^ *(?:"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)')$/;
  const plain = { n: '\n', t: '\t', '\\': '\\', "'": "'" };
  const decoded = (body) =>
    body.replace(/\\(u.{4}|U.{8}|.)/g, (_, code) => plain[code] ?? String.fromCodePoint(Number(`0x${code.slice(1)}`)));
  const unit = fc.oneof(fc.constantFrom(...`'"\\\n\r\0 %u`), fc.string({ unit: 'binary', maxLength: 1 }));
  fc.assert(
    fc.property(fc.string({ unit, maxLength: 400, size: 'max' }), (text) => {
      const source = pythonText(text);
      expect(source).toMatch(/^[ -~\n]+$/);
      const lines = source.replace(/^\(\n|\n\)$/g, '').split('\n');
      const pieces = lines.map((line) => literal.exec(line)).map(([, double, single]) => decoded(double ?? single));
      expect(pieces.join('')).toBe(text);
    }),
    { seed: 1, numRuns: 200 },
  );
});

it('writes a number with the type that the engine would give it', () => {
  const values = [7, 2n ** 63n, 0.5, 2 ** 60, Number.NaN, true, null];
  expect(values.map(pythonValue)).toEqual([
    '7',
    '9223372036854775808',
    'float("0.5")',
    'float("1152921504606847000")',
    'float("NaN")',
    'True',
    'None',
  ]);
});
