import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { createCosmosStore } from '../../shared/adapters/azure/cosmos-store.js';
import { embeddedStores } from '../../shared/adapters/local/open.js';
import { openApp } from '../../shared/app/open-app.js';
import { createLog } from '../../shared/base/log.js';
import { readSettings } from '../../shared/base/read-settings.js';
import { createApi } from '../../shared/http/api.js';
import { routeGroups } from '../../shared/http/routes/index.js';
import { ingestQueue } from '../../shared/ingest/sweep/enqueue.js';
import { handleIngestMessage } from '../../shared/ingest/sweep/ingest-queue.js';
import { handleJobMessage } from '../../shared/jobs/handle-job-message.js';
import { jobQueue } from '../../shared/jobs/job-store.js';
import { settingsSchema } from '../../shared/settings/index.js';
import { tempFolder } from '../support/embedded.js';

export const NOW = Date.parse('2026-03-10T12:00:00Z');

/** A request as diagnostic settings write it. */
export function requestRecord(time, name, fields = {}) {
  return { time, Type: 'AppRequests', Name: name, ResultCode: '200', DurationMs: 1.5, ...fields };
}

/**
 * An app on folders, with Cosmos DB if it is given an account, whose clock and queues move only when told to.
 * `time.tick` is added at each look at the clock, which ends slices. Pass `dataFolder` and `time` for a second process.
 */
export async function openJobApp({
  environment = {},
  cosmos,
  dataFolder = tempFolder(),
  time = { now: NOW, tick: 0 },
  folders,
  stores,
  mode = 'embedded',
} = {}) {
  const clock = () => {
    time.now += time.tick;
    return time.now;
  };
  const logs = [];
  const settings = readSettings(settingsSchema, environment);
  const documents = cosmos && createCosmosStore({ connectionString: cosmos.connectionString }, settings);
  const log = createLog((level, line) => logs.push(`${level} ${line}`));
  const options = { mode, settings, clock, log, workParent: join(dataFolder, 'work') };
  const app = await openApp(stores ?? { ...embeddedStores({ dataFolder, folders, clock }), documents }, options);
  onTestFinished(() => app.close());
  const api = createApi(routeGroups, async () => app, log);

  const call = (method, path, body) => api.request(`/api${path}`, { method, body: JSON.stringify(body) });
  const json = async (method, path, body) => (await call(method, path, body)).json();
  const get = (path) => json('GET', path);
  const show = (id) => get(`${id.startsWith('m') ? '/manage' : ''}/jobs/${id}`);
  const take = async (queue, handle) => {
    const message = await queue.receive(600);
    if (message) await handle(app, message.body, message.deliveries).then(() => message.complete());
    return message !== undefined;
  };
  const slice = () => take(jobQueue(app), handleJobMessage);
  const drain = async () => {
    for (let turns = 0; (await jobQueue(app).length()) + (await ingestQueue(app).length()) > 0; turns++) {
      if (turns > 1000) throw new Error('The queues never emptied.');
      if (!(await take(ingestQueue(app), handleIngestMessage)) && !(await slice())) time.now += 30_000;
    }
  };
  const start = async (path, body = {}) => {
    const job = await json('POST', path, body);
    expect(job).toMatchObject({ state: 'queued' });
    return job.id;
  };
  const run = async (path, body) => {
    const id = await start(path, body);
    await drain();
    return show(id);
  };
  const report = async (path, body) => {
    const job = await run(path, body);
    expect(job).toMatchObject({ state: 'succeeded', error: null, progress: 1 });
    return job.report;
  };
  const names = async (parameters = '') =>
    (await get(`/query/requests?limit=10000&select=name&${parameters}`)).rows.map((row) => row.name).sort();
  return { app, api, dataFolder, time, logs, call, json, get, show, slice, drain, start, run, report, names };
}

/** Every file under a folder, by its path with `/`. */
export function filesUnder(folder) {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = entries.map((entry) => join(entry.parentPath, entry.name)).sort();
  return Object.fromEntries(
    paths.map((path) => [path.slice(folder.length + 1).replaceAll('\\', '/'), readFileSync(path, 'utf8')]),
  );
}

export function parseLines(text) {
  return text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}
