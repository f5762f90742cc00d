// Runs the manual's commands as they are written, on a small sample that ends now.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { tempFolder } from '../support/embedded.js';
import { backsight, cli, pages, read, root, shellLines, wordsOf } from './support.js';

const ITEMS = 300;
const env = { ...process.env, BACKSIGHT_EXPORT_WAREHOUSE: 'container:export-warehouse' };
const shownAddress = /^(https:\/\/(my-app|\$APP)\.azurewebsites\.net|http:\/\/127\.0\.0\.1:7071)/;

/** What `npm start` runs once it has installed and built, but on a free port. Gives the server's address. */
async function serve(folder, cwd) {
  const server = spawn(process.execPath, [cli, 'serve', folder, '--port', '0'], { cwd, env });
  const closed = once(server, 'close');
  onTestFinished(async () => {
    server.kill();
    await closed;
  });
  const [greeting] = await once(server.stdout, 'data');
  return /http:\/\/[\d.:]+/.exec(greeting)[0];
}

/** A folder with the files that the pages name, and a server. Gives a function that runs a command there. */
async function asReader() {
  const cwd = tempFolder();
  await backsight(['sample', 'exports', '--items', `${ITEMS}`, '--days', '1', '--seed', '1'], { cwd });
  const [, query] = /```kql\n(.*?)```/s.exec(read('docs/query/kql.md'));
  for (const name of ['slow.kql', 'report.kql']) writeFileSync(join(cwd, name), query);
  copyFileSync(join(root, 'test/fixtures/classic-walkthrough.blob'), join(cwd, 'export.blob'));
  const url = await serve('exports', cwd);
  await expect.poll(async () => (await (await fetch(`${url}/api/status`)).json()).items).toBe(ITEMS);

  return async ([program, ...words]) => {
    const args = words.map((word) => word.replace(shownAddress, url));
    const foreign = args.find((arg) => /^https?:/.test(arg) && !arg.startsWith(url));
    if (foreign) throw new Error(`${foreign} is not the address of this test's server.`);
    if (program === 'backsight') return backsight(args, { cwd, env });
    const response = await fetch(args[0]);
    if (!response.ok) throw new Error(`${words[0]} answered ${response.status}: ${await response.text()}`);
    return response.text();
  };
}

/** Only a deployment has a cluster, a lake with an address, or containers. */
const needsDeployment = /--engine spark|--format kusto|prefix=history\//;

/** Those that need only Node. A `curl` without options is a plain request. */
function commandsOf(page) {
  return shellLines(read(page))
    .map((line) => wordsOf(line.replace(/^npx /, '')))
    .filter(([program, ...args]) => (program === 'curl' ? args.length === 1 : program === 'backsight'))
    .filter((words) => !needsDeployment.test(words.join(' ')));
}

it('the walk to a first answer gives answers', async () => {
  const page = 'docs/start/first-answer.md';
  const run = await asReader();
  const [status, schema, ...questions] = commandsOf(page);

  expect(shellLines(read(page))[0]).toBe('npm start -- ~/exports');
  expect(await run(status)).toContain(`${ITEMS}`);
  expect(await run(schema)).toMatch(/^requests +[1-9]/m);
  expect(questions).not.toEqual([]);
  for (const question of questions) expect(await run(question)).toContain('GET /products/{id}');
});

it('every command of the manual that needs only Node succeeds', async () => {
  const run = await asReader();
  const commands = pages.flatMap(commandsOf);
  const failures = [];
  for (const command of commands) await run(command).catch((error) => failures.push(error.message));

  expect(commands.length).toBeGreaterThan(30);
  expect(failures).toEqual([]);
}, 300_000);
