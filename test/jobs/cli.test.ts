import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, it, onTestFinished } from 'vitest';
import { makeItem, openTestApp, tempFolder } from '../support/embedded.js';
import { answering, startLivy } from '../support/livy.js';
import { filesUnder, parseLines } from './support.js';

const entry = fileURLToPath(new URL('../../dist/cli/backsight.js', import.meta.url));
const environment = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('BACKSIGHT_')));

function backsight(...args) {
  return new Promise((resolve) => {
    execFile(process.execPath, [entry, ...args], { env: environment }, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    );
  });
}

async function storeWith(items) {
  const data = tempFolder();
  await (await openTestApp({ dataFolder: data })).lake.append(items);
  return data;
}

it('runs jobs on an embedded store without a server', async () => {
  const data = await storeWith([
    makeItem('requests', { name: 'a', user_Id: 'u' }),
    makeItem('requests', { name: 'b' }),
  ]);
  const jobs = (...args) => backsight('jobs', ...args, '--data', data);
  expect(await jobs('query', 'select name from requests where name > $least', 'least=a')).toMatchObject({
    code: 0,
    stdout: 'name\r\nb\r\n',
  });

  const kql =
    'declare query_parameters(from: string); requests | where name != from and hash(name, 1) == 0 | project name';
  expect(await jobs('kql', kql, 'from=a', 'to=2100-01-01')).toMatchObject({
    stdout: 'name\r\nb\r\n',
    stderr: expect.stringContaining('hash()'),
  });

  const { id } = JSON.parse((await jobs('list', '--format', 'json')).stdout).rows[0];
  const file = join(tempFolder(), 'result.csv');
  writeFileSync(`${file}.partial`, 'not ours');
  await jobs('result', id, '--output', file);
  expect(readFileSync(`${file}.partial`, 'utf8')).toBe('not ours');
  expect(readFileSync(file, 'utf8')).toBe('name\r\nb\r\n');

  const dryRun = await jobs('purge', 'userId=u', 'userId=v');
  expect([JSON.parse(dryRun.stdout).report, dryRun.stderr]).toMatchObject([
    { dryRun: true, lakeItems: 1 },
    expect.stringMatching(/dryRun=false/),
  ]);

  const queued = JSON.parse((await jobs('purge', 'userId=u', 'dryRun=false', '--no-wait')).stdout);
  await jobs('cancel', queued.id);
  expect(await jobs('wait', queued.id)).toMatchObject({ code: 1, stderr: 'backsight: The job was cancelled.\n' });
  expect(await jobs('purge')).toMatchObject({ code: 2, stderr: expect.stringMatching(/Say what to purge/) });
});

it('has the embedded server take sent messages, and run jobs, scheduled exports and retention', async () => {
  const data = await storeWith([
    makeItem('requests', { timestamp: '2020-01-01T00:00:00.000000Z' }),
    makeItem('customEvents', { timestamp: new Date().toISOString().replace('Z', '000Z'), name: 'kept' }),
  ]);
  const settings = {
    BACKSIGHT_LAKE_DAYS: '30',
    BACKSIGHT_EXPORT_A: 'container:exports',
    BACKSIGHT_EXPORT_A__every: '1h',
    BACKSIGHT_EXPORT_A__tables: 'customEvents',
  };
  const server = spawn(process.execPath, [entry, 'serve', '--port', '0', '--data', data], {
    env: { ...environment, ...settings },
  });
  const exited = once(server, 'exit');
  onTestFinished(() => {
    server.kill();
    return exited;
  });
  const url = /http:\S+?(?=\/api)/.exec(String(await once(server.stdout, 'data')))[0];
  const rows = async () =>
    Object.fromEntries((await (await fetch(`${url}/api/schema`)).json()).tables.map(({ name, rows }) => [name, rows]));
  const total = async () => Object.values(await rows()).reduce((sum, count) => sum + count);
  await expect.poll(total).toBe(1);
  await expect
    .poll(() => Object.values(filesUnder(join(data, 'exports'))).flatMap(parseLines))
    .toMatchObject([{ name: 'kept' }]);

  const started = Date.now();
  expect((await backsight('send', 'same text', '--rate', '3', '--count', '7', '--data', data)).stdout).toMatch(
    /^Sent 7 messages/,
  );
  expect(Date.now() - started).toBeGreaterThanOrEqual(2000);
  await backsight('send', '--rate', '120', '--count', '121', '--data', data);
  await expect.poll(total).toBe(1 + 7 + 121);
  expect(
    await backsight('jobs', 'query', 'select count(*) as n from otherEvents', '--format', 'ndjson', '--url', url),
  ).toMatchObject({ stdout: '{"n":7}\n' });
});

it('does not send to a hub that is not configured', async () => {
  expect(await backsight('send', '--hub')).toMatchObject({ code: 2, stderr: expect.stringMatching(/BACKSIGHT_HUB/) });
});

it('runs a summary and a saved query as jobs, and KQL on Spark', async () => {
  const data = await storeWith([makeItem('requests', { name: 'a', client_City: 'Oslo' })]);
  const jobs = (...args) => backsight('jobs', ...args, '--data', data);
  const summary = await jobs('summary', 'requests', 'by=name', 'name__ne=b', 'name__ne=c', 'from=2026-03-01');
  expect(summary.stdout).toBe('name,count\r\na,1\r\n');
  expect((await jobs('run', 'requests-by-city', 'from=2026-03-01')).stdout).toContain('Oslo');

  const livy = await startLivy(await answering('SELECT 42 AS Count'));
  onTestFinished(livy.close);
  environment.BACKSIGHT_SPARK = livy.url;
  onTestFinished(() => void delete environment.BACKSIGHT_SPARK);
  expect(await jobs('kql', 'requests | count', '--engine', 'spark')).toMatchObject({
    code: 0,
    stdout: 'Count\r\n42\r\n',
  });
  expect([livy.started.length, livy.sessions.size]).toEqual([1, 0]);
});
