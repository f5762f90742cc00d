import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { answering, startLivy } from '../support/livy.js';
import { click, expectAccessible, rowsOf, writeQuery } from './support/actions.js';
import { writeArchive } from './support/archive.js';
import { useConsole, visit } from './support/browser.js';
import { useServer } from './support/server.js';

let livy: Awaited<ReturnType<typeof startLivy>>;
beforeAll(async () => {
  livy = await startLivy();
});
afterAll(() => livy.close());

const server = useServer(writeArchive, () => ({ BACKSIGHT_SPARK: livy.url }));
const open = useConsole(server);
const newest = async (page) => (await rowsOf(page, 'jobs'))[0];

it('sends KQL to Spark, shows the files that it has read, and gives its result', async () => {
  const answer = await answering('SELECT 42 AS Count');
  let finish: () => void;
  const finished = new Promise((resolve) => {
    finish = resolve;
  });
  livy.run = (code, { statements }) => {
    statements[0].progress = 0.5;
    return finished.then(() => answer(code));
  };
  const page = await open('kql');
  await writeQuery(page, 'requests | count');
  await click(page, 'Run as a job');
  await click(page, 'On Spark, as CSV');
  await expect
    .poll(() => newest(page))
    .toMatchObject({ Query: expect.stringContaining('on Spark'), Result: expect.stringMatching(/^\d+ of \d+ files$/) });
  await expectAccessible(page);

  finish();
  const [download] = await Promise.all([page.waitForEvent('download'), click(page, 'Download')]);
  expect(readFileSync(await download.path(), 'utf8')).toBe('Count\r\n42\r\n');
});

it('runs a saved query as a job with the values in its form, and does not offer Spark for SQL', async () => {
  const page = await open('queries/slowest-operations');
  await page.getByLabel('top').fill('2');
  await click(page, 'Run as a job');
  expect(await page.getByRole('button', { name: /On Spark/ }).count()).toBe(0);
  await click(page, 'Result as CSV');
  await expect
    .poll(() => newest(page))
    .toMatchObject({ Query: 'slowest-operations', Result: expect.stringContaining('2 rows') });
  await click(page, 'slowest-operations');
  expect(await rowsOf(page, 'Rows')).toHaveLength(2);

  const body = JSON.stringify({ summary: 'requests', params: { by: 'success' } });
  await fetch(`${server.url}/api/jobs`, { method: 'POST', headers: { 'Content-Type': 'application/json' }, body });
  await visit(page, 'ingestion/jobs');
  await expect.poll(() => newest(page)).toMatchObject({ Query: 'summary requests by=success', State: 'succeeded' });
});
