import { expect, it } from 'vitest';
import { BacksightError } from '../../../shared/base/errors.js';
import { timedOut } from '../../../shared/engine/query-errors.js';
import { openJobApp } from '../support.js';

const tooLarge = (step) => new BacksightError('query_too_large', 'Too large.', { details: { step } });

/** Which ways of asking mention Spark, when the engine fails with `error`. No cluster is called. */
async function advisedBy(error, environment = { BACKSIGHT_SPARK: 'http://127.0.0.1:1' }) {
  const { app, get, run } = await openJobApp({ environment });
  await app.objects('queries').put('all.kql', Buffer.from('requests'));
  app.engine.read = () => Promise.reject(error);
  const messages = {
    kql: (await get('/kql?q=requests')).detail,
    summary: (await get('/summary/requests')).detail,
    saved: (await get('/queries/all')).detail,
    sql: (await get('/sql?q=select 1')).detail,
    job: (await run('/jobs', { summary: 'requests' })).error,
    sqlJob: (await run('/jobs', { q: 'select 1' })).error,
  };
  for (const message of Object.values(messages)) expect(message).toContain(error.message);
  return Object.keys(messages).filter((way) => messages[way].includes('Spark'));
}

it.each([timedOut(1000), tooLarge('aggregate')])('mentions Spark in $code, for what Spark can run', async (error) => {
  expect(await advisedBy(error)).toEqual(['kql', 'summary', 'saved', 'job']);
});

it('does not mention it for a step that cannot be split, or without a cluster', async () => {
  expect(await advisedBy(tooLarge('serialize'))).toEqual([]);
  expect(await advisedBy(timedOut(1000), {})).toEqual([]);
});
