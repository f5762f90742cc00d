import { expect, it } from 'vitest';
import { MINUTE } from '../../../shared/base/units.js';
import { jobQueue } from '../../../shared/jobs/job-store.js';
import { tidyJobs } from '../../../shared/jobs/tidy-jobs.js';
import { readPartition } from '../../../shared/ports/ledger.js';
import { partitions } from '../../../shared/store/partitions.js';
import { faults } from '../../support/fault-proxy.js';
import { openJobApp } from '../support.js';
import { countByName, PASSWORD, withCluster } from './support.js';

const STARTING = /POST \/sessions$/;
const remembered = async (app) => (await readPartition(app.ledger, partitions.sparkSessions)).size;

it('waits in the queue, and goes on in another process with the same session and statement', async () => {
  const { app, startRunning, livy, settings, dataFolder, time } = await withCluster();
  const { id, session, finish } = await startRunning();
  expect(await jobQueue(app).length()).toBe(1);
  await app.close();

  const next = await openJobApp({ environment: settings, dataFolder, time });
  finish();
  await next.drain();
  expect((await next.show(id)).state).toBe('succeeded');
  expect(session.statements.filter(({ code }) => code.includes('pack_answer'))).toHaveLength(1);
  expect([livy.started.length, livy.sessions.size, await remembered(next.app)]).toEqual([1, 0, 0]);
});

it("finds its session among others' when the reply that gave its id was lost", async () => {
  const { livy, proxy, run } = await withCluster();
  for (let id = 100; id < 130; id++) livy.sessions.set(String(id), { id, name: `notebook ${id}`, state: 'idle' });
  proxy.add(faults.dropAfter(), { when: STARTING, times: 1 });
  expect((await run('/jobs', countByName)).state).toBe('succeeded');
  expect([livy.started.length, livy.sessions.size]).toEqual([1, 30]);
});

it('ends the session at once when the job is cancelled', async () => {
  const { app, json, livy, startRunning } = await withCluster();
  const { id } = await startRunning();
  expect(await json('DELETE', `/jobs/${id}`)).toMatchObject({ state: 'cancelled' });
  expect([livy.sessions.size, await remembered(app)]).toEqual([0, 0]);
});

it.each(['arrives', 'is lost'])('ends a session that starts after the cancellation, whose reply %s', async (reply) => {
  const { call, drain, livy, proxy, start } = await withCluster();
  const id = await start('/jobs', countByName);
  const cancelFirst = async (_, forward) => {
    await call('DELETE', `/jobs/${id}`);
    const started = await forward();
    return reply === 'arrives' ? started : 'drop';
  };
  proxy.add(cancelFirst, { when: STARTING });
  await drain();
  expect([livy.started.length, livy.sessions.size]).toEqual([1, 0]);
});

it.each([503, 404])('ends the session later when the cluster answers %i at the cancellation', async (status) => {
  const { app, call, livy, proxy, startRunning } = await withCluster();
  const { id } = await startRunning();
  proxy.add(faults.status(status, { 'retry-after': '30' }));
  expect((await call('DELETE', `/jobs/${id}`)).status).toBe(200);
  expect(livy.sessions.size).toBe(1);
  proxy.heal();
  await tidyJobs(app);
  expect([livy.sessions.size, await remembered(app)]).toEqual([0, 0]);
});

it('ends the session when the time is up', async () => {
  const { drain, livy, show, startRunning } = await withCluster({ environment: { BACKSIGHT_SPARK__seconds: '120' } });
  const { id } = await startRunning();
  await drain();
  expect(await show(id)).toMatchObject({ errorCode: 'query_timeout', error: expect.stringContaining('after 120 s') });
  expect(livy.sessions.size).toBe(0);
});

it('says why a session died', async () => {
  const { drain, livy, show, startRunning } = await withCluster();
  const { id, session } = await startRunning();
  Object.assign(session, {
    state: 'dead',
    log: [`Signed in with ${PASSWORD}`, 'Container killed by YARN', '\tat Driver.run'],
  });
  await drain();
  expect(await show(id)).toMatchObject({
    errorCode: 'spark_session_died',
    error: expect.stringMatching(/"dead"\. Signed in with \*\*\* Container killed by YARN$/),
  });
  expect(livy.sessions.size).toBe(0);
});

it("leaves alone someone else's session that got the same id after Livy restarted", async () => {
  const { app, drain, livy, show, startRunning, time } = await withCluster();
  const { id, session } = await startRunning();
  livy.sessions.set('0', { ...session, name: undefined });
  await drain();
  expect(await show(id)).toMatchObject({ errorCode: 'spark_session_died' });
  time.now += 5 * MINUTE;
  await tidyJobs(app);
  expect([livy.sessions.size, await remembered(app)]).toEqual([1, 0]);
});

it('outlasts a passing 404, a full capacity and an outage', async () => {
  const { livy, proxy, run } = await withCluster();
  proxy.add(faults.status(430), { when: STARTING, times: 2 });
  proxy.add(faults.status(404), { when: /GET \/sessions\/0\?/, times: 2 });
  proxy.add(faults.status(503, { 'retry-after': '20' }), { when: /statements/, times: 2 });
  expect(await run('/jobs', countByName)).toMatchObject({ state: 'succeeded', error: null });
  expect([livy.started.length, livy.sessions.size]).toEqual([1, 0]);
});

it.each([
  [401, 'spark_sign_in_refused', /refused the sign-in\. Check the user and password/],
  [404, 'spark_refused', /does not answer as Livy does/],
  [302, 'spark_refused', /HTTP 302/],
  [503, 'query_timeout', /Spark is not available: HTTP 503/],
])('fails with the cause, and no secret, when every reply is %i', async (status, errorCode, cause) => {
  const { livy, logs, proxy, run } = await withCluster({ environment: { BACKSIGHT_SPARK__seconds: '60' } });
  const headers = { location: `${livy.url}/sessions`, 'retry-after': '30' };
  proxy.add(async (call) => ({ status, headers, body: `<h1>No entry for ${call.headers.authorization}</h1>` }));
  const job = await run('/jobs', countByName);
  expect(job).toMatchObject({ state: 'failed', errorCode, error: expect.stringMatching(cause) });
  const basic = btoa(`admin:${PASSWORD}`);
  expect(proxy.calls[0].headers.authorization).toBe(`Basic ${basic}`);
  expect(JSON.stringify([job, logs])).not.toMatch(new RegExp(`${basic}|w0rd`));
  expect(livy.started).toEqual([]);
});

it('is purged like any other: a result goes, and a running job starts again in a new session', async () => {
  const { call, drain, livy, run, show, start, startRunning, turn } = await withCluster();
  const finished = await run('/jobs', countByName);
  const { id, session, finish } = await startRunning();
  const purge = await start('/manage/purge', { userId: 'alice', dryRun: false });
  while ((await show(purge)).state !== 'succeeded') await turn();
  expect([...livy.sessions.values()]).not.toContain(session);
  expect((await call('GET', `/jobs/${finished.id}/result`)).status).toBe(404);

  finish();
  await drain();
  expect([(await show(id)).state, livy.started.length, livy.sessions.size]).toEqual(['succeeded', 3, 0]);
});
