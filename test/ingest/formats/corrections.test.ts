import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { ingestFile, startReading } from '../../../shared/ingest/files/ingest-file.js';
import { tables } from '../../../shared/model/tables.js';
import { openTestApp, tempFolder, writeExport } from '../../support/embedded.js';
import { readAll } from './support.js';

const fixture = (name) => readFileSync(new URL(`../../fixtures/${name}`, import.meta.url));
/** The items that release 770f369 stored for each file of `fixtures/misread`. */
const storedByVersion2 = JSON.parse(fixture('misread-by-version-2.json'));
const identities = (items) => items.map(({ itemType, itemId }) => `${itemType} ${itemId}`).sort();

async function storedIn(app) {
  const names = Object.keys(tables);
  const text = names.map((name) => `select itemType, itemId from ${name}`).join(' union all ');
  const needs = names.map((table) => ({ table }));
  return (await app.engine.read(needs, (session) => session.query({ text }))).rows;
}

it.each(Object.entries(storedByVersion2))('stores %s once when it is read again after version 2', async (name, old) => {
  const environment = { BACKSIGHT_TABLE: 'traces' };
  const content = fixture(`misread/${name}`);
  const app = await openTestApp({ environment });
  const path = writeExport(tempFolder(), name, content);
  const file = await app.source.stat(path);
  await app.lake.append(old.map((item) => ({ ...item, itemCount: 1 })));
  const firstReading = await startReading(app, file, undefined);

  await startReading(app, file, firstReading);
  expect(await ingestFile(app, path, { settle: true })).toMatchObject({ outcome: 'done', rejected: 0 });
  const { items } = await readAll(content, { environment });
  expect(items.map(({ itemType }) => itemType)).not.toContain('otherEvent');
  expect(identities(await storedIn(app))).toEqual(identities(items));
});

it.each([
  'alias-columns.csv',
  'excel-booleans-german.csv',
  'keys-camel-case.json',
  'keys-lower-case.jsonl',
  'markdown-table.txt',
  'stream-analytics-keys.jsonl',
  'union-type-suffixes.csv',
])('gives the rows of %s the ids that version 2 gave them', async (name) => {
  const { items } = await readAll(fixture(`misread/${name}`), { environment: { BACKSIGHT_TABLE: 'traces' } });
  expect(items.map(({ itemId }) => itemId)).toEqual(storedByVersion2[name].map(({ itemId }) => itemId));
});
