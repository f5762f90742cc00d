import { expect, it } from 'vitest';
import { click, copied, paramsOf, press, rowsOf, textOf, writeQuery } from './support/actions.js';
import { writeArchive } from './support/archive.js';
import { useConsole } from './support/browser.js';
import { useServer } from './support/server.js';

const open = useConsole(useServer(writeArchive));
const tabsOf = (page) =>
  page.getByRole('navigation', { name: 'Queries of the text' }).getByRole('link').allInnerTexts();

it('shows a tab for each query of a text, also while one of them fails', async () => {
  const page = await open('kql');
  await writeQuery(page, 'let n = 1; print a = n; print b = n + 1; print geo_point_to_geohash(1, 2)');
  await press(page, 'Shift+Enter');
  expect([await tabsOf(page), await rowsOf(page, 'Rows')]).toEqual([['Query 1', 'Query 2', 'Query 3'], [{ a: '1' }]]);

  await click(page, 'Query 3');
  expect(await textOf(page)).toContain('is not supported');
  await click(page, 'Query 2');
  expect([paramsOf(page).query, await rowsOf(page, 'Rows')]).toEqual(['2', [{ b: '2' }]]);
  expect(await copied(page, 'Export result', 'Copy as curl')).toContain('query=2');

  await writeQuery(page, 'print c = 3');
  await press(page, 'Shift+Enter');
  expect([await tabsOf(page), await rowsOf(page, 'Rows')]).toEqual([[], [{ c: '3' }]]);
});
