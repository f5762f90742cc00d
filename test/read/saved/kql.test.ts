import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeEach, describe, expect, test } from 'vitest';
import { withFunctions } from '../../../shared/read/saved/kql-functions.js';
import { useKql } from '../../kql/support.js';
import { makeItem } from '../../support/embedded.js';

const folder = mkdtempSync(join(tmpdir(), 'backsight-'));
const items = [100, 600, 900].map((duration) => makeItem('requests', { name: `r${duration}`, duration }));
const kql = useKql(items, { BACKSIGHT_QUERIES_FOLDER: folder });

const slow = `// Requests slower than
// a threshold.
// @param millis -- The threshold.
declare query_parameters(
  millis: real = 500, // (a comment; with marks)
  except: string = "a;b)", since: timespan = 3650d);
requests | where duration > millis and name != except and timestamp > ago(since) | project name, duration;
// The end.`;

const save = (files) => {
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
};
const json = async (path, body) => (await kql.fetch(path, body)).json();
const ask = (q) => json('/kql', { q });
const brokenOnes = async () =>
  Object.fromEntries((await json('/queries')).broken.map((each) => [each.name, each.error]));

beforeEach(() => {
  rmSync(folder, { recursive: true });
  mkdirSync(folder);
  save({ 'slow-requests.kql': slow });
});
afterAll(() => rmSync(folder, { recursive: true }));

describe('a saved KQL query', () => {
  test('is listed with its parameters', async () => {
    const { queries, broken } = await json('/queries');

    expect(broken).toEqual([]);
    expect(queries.find(({ name }) => name === 'slow-requests')).toEqual({
      name: 'slow-requests',
      description: 'Requests slower than a threshold.',
      origin: 'custom',
      language: 'kql',
      kql: slow,
      function: 'slow_requests',
      parameters: [
        {
          name: 'millis',
          type: 'number',
          kqlType: 'real',
          required: false,
          default: '500',
          description: 'The threshold.',
        },
        { name: 'except', type: 'string', kqlType: 'string', required: false, default: 'a;b)', description: '' },
        {
          name: 'since',
          type: 'duration',
          kqlType: 'timespan',
          required: false,
          default: '3650.00:00:00',
          description: '',
        },
      ],
    });
  });

  test('takes values of the declared types, and a time range', async () => {
    save({ 'one.kql': 'declare query_parameters(n: long); print n' });

    expect((await json('/queries/slow-requests?since=3650.00:00:00')).rows).toHaveLength(2);
    expect(await json('/queries/slow-requests?millis=0&except=r600&format=json')).toMatchObject({
      rows: { length: 2 },
      types: ['string', 'real'],
    });
    expect((await json('/queries/slow-requests?to=2020-01-01')).rows).toEqual([]);
    expect((await json('/queries/slow-requests?millis=1)')).code).toBe('invalid_parameter');
    expect((await json('/queries/slow-requests?milis=1')).suggestion).toBe('millis');
    expect((await json('/queries/one')).detail).toContain('is required');
  });

  test.each([
    ['requests | wher x', 'line 1, column 12'],
    ['// Text.\nrequests | project nme', 'line 2, column 20'],
    ['declare query_parameters(format: string); print format', 'is reserved'],
    ['let a = 1; declare query_parameters(b: long); print a + b', 'opens the query'],
    ['// @param b -- Gone.\nprint 1', 'describes nothing'],
    [Buffer.from([0xff, 0xfe, 0x61, 0]), 'not UTF-8'],
  ])('is broken: %s', async (text, fault) => {
    save({ 'bad.kql': text });

    expect((await brokenOnes()).bad).toContain(fault);
    expect(await json('/queries/bad')).toMatchObject({ status: 422, code: 'broken_query' });
  });

  test('gives way to a SQL file beside it, and replaces a built-in one', async () => {
    save({ 'slow-requests.sql': '-- One.\nSELECT 1 AS a', 'availability.kql': 'print b = 2' });

    expect((await json('/queries/slow-requests')).rows).toEqual([{ a: 1 }]);
    expect((await json('/queries/availability')).rows).toEqual([{ b: 2 }]);
    expect(Object.keys(await brokenOnes())).toEqual(['slow-requests.kql']);
  });
});

describe('as a function', () => {
  test.each([
    ['slow_requests | count', 2],
    ['slow_requests(800) | count', 1],
    ['slow_requests(except = "r900") | count', 1],
    ['union isfuzzy=true slow_requests, absent | count', 2],
    ['slowest | count', 1],
    ['union slowest, slow_requests(0) | count', 4],
    ['let slow_requests = print 1; slow_requests | count', 1],
    ['let slow_requests = print 1; union slow_requests, slowest | count', 2],
    ['declare query_parameters(millis: long = 0); slow_requests(millis) | count', 3],
  ])('%s', async (q, Count) => {
    save({ 'slowest.kql': 'slow_requests(800) | render table' });

    expect(await ask(q)).toMatchObject({ rows: [{ Count }] });
  });

  test('takes a required parameter that follows an optional one', async () => {
    save({ 'pair.kql': 'declare query_parameters(a: long = -1, b: long); print n = a + b' });

    expect(await ask('pair(b = 3)')).toMatchObject({ rows: [{ n: 2 }] });
    expect((await json('/queries')).queries.find(({ name }) => name === 'pair').parameters[0].default).toBe('-1');
  });

  test('may have a column named like its caller', async () => {
    save({ 'inner_one.kql': 'print outer_one = 1', 'outer_one.kql': 'inner_one' });

    expect(await ask('union inner_one, outer_one | count')).toMatchObject({ rows: [{ Count: 2 }] });
  });

  test('follows a change to a file that it calls', async () => {
    save({ 'a.kql': 'b', 'b.kql': 'print n = 1' });
    expect((await ask('a')).rows).toEqual([{ n: 1 }]);
    save({ 'b.kql': 'print n = 22' });
    expect((await ask('a')).rows).toEqual([{ n: 22 }]);
  });

  test('changes no query that only has its name as a word', async () => {
    save({ 'requests.kql': 'print 1', 'name.kql': '(', 'count.kql': '(', 'total.kql': 'print total = 1' });

    expect((await ask('requests | where name != "" | summarize total = count()')).rows).toEqual([{ total: 3 }]);
    expect((await ask('total')).rows).toEqual([{ total: 1 }]);
  });

  test('is read once when it is broken, whatever words its fault quotes', async () => {
    const reads = [];
    const container = {
      async *list() {
        yield { name: 'x.kql', version: '1' };
      },
      read: async (name) => reads.push(name) && Buffer.from('print ["not analysed within"]'),
    };
    // The library is remembered by the engine, and no other test may find this one.
    const app = { ...kql.app, engine: {}, objects: () => container };

    for (const text of ['x', 'x | count']) await expect(withFunctions(app, { text })).rejects.toThrow('is broken');
    expect(reads).toEqual(['x.kql']);
  });

  test('refuses recursion, and names the broken file where it is called', async () => {
    save({ 'a.kql': 'b | take 1', 'b.kql': 'a()', 'self.kql': 'self', 'user.kql': 'self' });

    expect(await ask('print 1 | union a')).toMatchObject({
      code: 'broken_query',
      position: 16,
      detail: expect.stringContaining('"a" calls "b" calls "a"'),
    });
    expect(Object.keys(await brokenOnes())).toEqual(['a', 'b', 'self', 'user']);
  });

  test('costs one listing of a container in ten seconds, and one read of each file that is called', async () => {
    const calls = [];
    let now = 0;
    const container = {
      async *list() {
        calls.push('list');
        yield* ['x.kql', 'y.kql'].map((name) => ({ name, version: '1' }));
      },
      read: async (name) => calls.push(name) && Buffer.from('print 1'),
    };
    const app = { ...kql.app, objects: () => container, clock: () => now };

    for (now of [0, 5000, 9999, 10_000]) expect((await withFunctions(app, { text: 'x' })).functions).toHaveLength(1);
    expect(calls).toEqual(['list', 'x.kql', 'list']);
  });
});

describe('for an editor', () => {
  test('a check gives faults with their places, parameters and columns', async () => {
    save({ 'bad.kql': '(' });
    const check = (q) => json('/kql/check', { q });

    expect(await check('slow_requests | project name')).toEqual({
      diagnostics: [],
      parameters: [],
      columns: [{ name: 'name', type: 'string' }],
    });
    expect(await check('declare query_parameters(n: int); requests | take n')).toMatchObject({
      diagnostics: [],
      parameters: [{ name: 'n', type: 'integer', required: true }],
    });
    expect((await check('slow_requests\n| project nme')).diagnostics).toMatchObject([
      { code: 'invalid_kql', position: 24, length: 3, line: 2, column: 11 },
    ]);
    expect((await check(' bad')).diagnostics).toMatchObject([{ code: 'broken_query', position: 1, length: 3 }]);
  });

  test('the vocabulary has both sets of tables, and the functions that work', async () => {
    save({ 'bad.kql': '(' });
    const vocabulary = await json('/kql/vocabulary');

    expect(vocabulary.tables.find(({ name }) => name === 'AppRequests')).toMatchObject({
      stored: 'requests',
      columns: expect.arrayContaining([{ name: 'DurationMs', type: 'real' }]),
    });
    expect(vocabulary).toMatchObject({
      operators: expect.arrayContaining(['make-series']),
      comparisons: expect.arrayContaining(['!has_cs']),
      functions: expect.arrayContaining(['ago']),
      aggregates: expect.arrayContaining(['dcount']),
      savedFunctions: [{ name: 'slow_requests', parameters: expect.stringMatching(/^millis: real/) }],
    });
  });
});
