import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { schemaLimits } from '../../../shared/model/schema/table-schema.js';
import { ingestRecords, openTestApp } from '../../support/embedded.js';
import { clientOf } from '../summary/support.js';

const read = (path) => readFileSync(join(import.meta.dirname, '../../..', path), 'utf8').replaceAll('\r\n', '\n');
const fromSpark = read('docs/query/spark.md');
const savedQueries = read('docs/query/saved-queries.md');

/** Each SQL block, with the CSV block that follows it, if any. */
const sqlBlocks = (page) => [...page.matchAll(/```sql\n([^`]*)```(?:\s+```csv\n([^`]*)```)?/g)];

async function openSample() {
  const app = await openTestApp();
  await ingestRecords(app, read('test/fixtures/classic-walkthrough.blob').trim().split('\n'));
  return { app, client: clientOf(app) };
}

test('the statements of the Spark page give rows, and the results that it shows', async () => {
  const { client } = await openSample();
  const counts = [];
  for (const [, q, csv] of sqlBlocks(fromSpark)) {
    counts.push((await client.rows('sql', { q })).length);
    if (csv) expect((await client.text('sql', { q, format: 'csv' })).replaceAll('\r', '')).toBe(csv);
  }
  expect(counts).toEqual([4, 4, 2, 2]);
});

test('each expression of the dialect table gives its value', async () => {
  const { client } = await openSample();
  const rows = fromSpark
    .slice(fromSpark.indexOf('| Spark SQL |'))
    .split('\n\n')[0]
    .match(/^\| .*/gm)
    .slice(2);
  expect(rows.length).toBeGreaterThan(15);
  for (const row of rows) {
    const [, expression, value] = /\| `([^`]+)` \| `([^`]+)` \|$/.exec(row);
    const q = `select ${expression.replaceAll('\\|', '|')} from requests where id = 'r1'`;
    expect(await client.values('sql', { q }), q).toEqual([[JSON.parse(value)]]);
  }
});

test('the Spark page states the caps of the schema', () => {
  const { fieldsPerStruct, depth, nameLength, treeCharacters, keys, keyCharacters } = schemaLimits;
  const text = fromSpark.replaceAll('\n', ' ');
  expect(text).toContain(
    `${fieldsPerStruct} fields in a struct, ${depth} levels, ${nameLength} characters in a name and ${treeCharacters / 1000} kB`,
  );
  expect(text).toContain(`${keys.toLocaleString('en')} keys and ${keyCharacters / 1000} kB`);
});

test('the page on saved queries lists the built-in ones with their parameters', async () => {
  const { queries } = await clientOf(await openTestApp()).json('queries');
  const shown = ({ name, required, default: value }) =>
    `\`${name}${value === null ? '' : `=${value}`}\`${required ? ' (required)' : ''}`;
  const listed = [...savedQueries.matchAll(/^\| `([a-z-]+)` \| [A-Z][^|]+ \| (`[^$].*) \|$/gm)];
  expect(listed.map(([, name, parameters]) => [name, parameters])).toEqual(
    queries.map(({ name, parameters }) => [name, parameters.map(shown).join(', ')]),
  );
});

test('its example files run', async () => {
  const { app, client } = await openSample();
  const [[, slow], [, newUsers]] = sqlBlocks(savedQueries);
  await app.objects('queries').put('slow.sql', Buffer.from(slow));
  await app.objects('queries').put('new-users.sql', Buffer.from(newUsers));
  const pageView = (time, UserId) => ({ time, Type: 'AppPageViews', UserId });
  await ingestRecords(app, [
    pageView('2026-02-20', 'old'),
    pageView('2026-03-02', 'old'),
    pageView('2026-03-02', 'new'),
  ]);
  expect(await client.values('queries/slow', { millis: 4.5 })).toEqual([['GET /pay', 1]]);
  expect(await client.rows('queries/new-users', { from: '2026-03-01' })).toMatchObject([{ user_Id: 'new' }]);
});

test('its KQL file runs, and can be called', async () => {
  const { app, client } = await openSample();
  const [file, q] = [...savedQueries.matchAll(/```kql\n([^`]*)```/g)].map(([, text]) => text);
  await app.objects('queries').put('slow-requests.kql', Buffer.from(file));
  expect(await client.rows('queries/slow-requests', { millis: 4.5 })).toMatchObject([{ name: 'GET /pay' }]);
  expect(await client.values('kql', { q })).toContainEqual(['GET /pay', 1]);
});
