import { onTestFinished } from 'vitest';
import { jobQueue } from '../../../shared/jobs/job-store.js';
import { makeItem } from '../../support/embedded.js';
import { startFaultProxy } from '../../support/fault-proxy.js';
import { answering, startLivy } from '../../support/livy.js';
import { openJobApp } from '../support.js';

export const PASSWORD = 'p@ss w0rd';
export const countByName = { summary: 'requests', params: { by: 'name' }, engine: 'spark' };

/** An app with two requests, whose cluster is a stand-in behind a proxy. */
export async function withCluster({ select = "SELECT 'a' AS name, 2 AS count", environment = {} } = {}) {
  const livy = await startLivy(await answering(select));
  onTestFinished(livy.close);
  const proxy = await startFaultProxy(livy.url);
  const address = proxy.url.replace('//', `//admin:${encodeURIComponent(PASSWORD)}@`);
  const settings = { BACKSIGHT_SPARK: address, BACKSIGHT_SPARK__lake: 'abfss://lake@account', ...environment };
  const test = await openJobApp({ environment: settings });
  await test.app.lake.append([makeItem('requests', { name: 'a' }), makeItem('requests', { name: 'a' })]);

  /** Lets the job's next message come due, and handles it. */
  const turn = async () => {
    while (!(await test.slice())) {
      if ((await jobQueue(test.app).length()) === 0) throw new Error('No job is waiting.');
      test.time.now += 1000;
    }
  };
  /** Starts a job, and takes it as far as its statement, which does not end until `finish` is called. */
  const startRunning = async (body = countByName) => {
    const { run } = livy;
    let finish: () => void;
    const finished = new Promise((resolve) => {
      finish = resolve;
    });
    livy.run = (code) => finished.then(() => run(code));
    const earlier = livy.started.length;
    const id = await test.start('/jobs', body);
    while (!livy.started[earlier]?.statements[0]) await turn();
    return { id, finish, session: livy.started[earlier] };
  };
  const resultOf = async ({ id }) => (await test.call('GET', `/jobs/${id}/result`)).text();
  return { ...test, settings, livy, proxy, turn, startRunning, resultOf };
}
