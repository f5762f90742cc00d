// One summary from a new process of the built app on Azure's stores. Prints its storage calls and processor time.
import { subscribe } from 'node:diagnostics_channel';
import { readFileSync } from 'node:fs';

const load = (/** @type {string} */ path) => import(new URL(`../dist/shared/${path}.js`, import.meta.url).href);
const [{ openAzure }, { silentLog }, { createApi }, { summaryRoutes }] = await Promise.all(
  ['adapters/azure/open', 'base/log', 'http/api', 'http/routes/summary'].map(load),
);
const [settings = '', route] = process.argv.slice(2);

let calls = 0;
subscribe('http.client.request.start', () => calls++);
const started = process.cpuUsage();
const app = await openAzure(JSON.parse(settings), silentLog);
const response = await createApi([summaryRoutes], async () => app, silentLog).request(route);
/** @type {{ rows?: { rows: number }[], detail?: string }} */
const answer = await response.json();
if (!answer.rows) throw new Error(answer.detail);
const { user, system } = process.cpuUsage(started);
await app.close();

// Linux keeps the time of children that have ended, here the query process, in hundredths of a second.
const [childUser, childSystem] = readFileSync('/proc/self/stat', 'utf8').split(' ').slice(15, 17);
const seconds = (user + system) / 1e6 + (Number(childUser) + Number(childSystem)) / 100;
console.log(JSON.stringify({ calls, seconds, rows: answer.rows.reduce((sum, { rows }) => sum + rows, 0) }));
