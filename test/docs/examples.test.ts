import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, it, onTestFinished } from 'vitest';
import { tempFolder } from '../support/embedded.js';
import { backsight, cli, read, shellLines, wordsOf } from './support.js';

/** What `npm start` runs once it has installed and built, but on a free port. Gives the server's address. */
async function serve(folder, cwd) {
  const server = spawn(process.execPath, [cli, 'serve', folder, '--port', '0'], { cwd });
  const closed = once(server, 'close');
  onTestFinished(async () => {
    server.kill();
    await closed;
  });
  const [greeting] = await once(server.stdout, 'data');
  return /http:\/\/[\d.:]+/.exec(greeting)[0];
}

it('the walk to a first answer gives answers', async () => {
  const cwd = tempFolder();
  await backsight(['sample', 'exports', '--items', '300', '--days', '1', '--seed', '1'], { cwd });
  const url = await serve('exports', cwd);
  const page = read('docs/start/first-answer.md').replaceAll('http://127.0.0.1:7071', url);
  const [start, status, schema, ...questions] = shellLines(page).map(wordsOf);
  const run = async ([program, ...args]) =>
    program === 'curl' ? (await fetch(args[0])).text() : backsight(args.slice(1), { cwd });

  expect(start).toEqual(['npm', 'start', '--', '~/exports']);
  await expect.poll(async () => (await (await fetch(`${url}/api/status`)).json()).items).toBe(300);
  expect(await run(status)).toContain('300');
  expect(await run(schema)).toMatch(/^requests +[1-9]/m);
  expect(questions).not.toEqual([]);
  for (const question of questions) expect(await run(question)).toContain('GET /products/{id}');
});
