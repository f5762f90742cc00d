import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it, onTestFinished } from 'vitest';
import { FolderLedger } from '../../shared/adapters/local/folder-ledger.js';
import { RunFile } from '../../shared/adapters/local/ledger/run-file.js';
import { hash128 } from '../../shared/base/hash.js';
import { ingestFile } from '../../shared/ingest/files/ingest-file.js';
import { updateEntry } from '../../shared/ports/ledger.js';
import { killChild } from '../host/child.js';
import { trace } from '../ingest/harness.js';
import { jsonLines, openTestApp, tempFolder, writeExport } from '../support/embedded.js';
import { collect } from './sides.js';

const upTo = (count) => Array.from({ length: count }, (_, index) => index);
const pathsUnder = (root) => readdirSync(root, { recursive: true }).map((name) => join(root, name));
const runsUnder = (root) => pathsUnder(root).filter((path) => path.endsWith('.run'));
/** As on a file system with blocks of 4 KB. */
const diskOf = (root) => pathsUnder(root).reduce((sum, path) => sum + Math.ceil(statSync(path).size / 4096) * 4096, 0);
const padding = 'x'.repeat(1000);
const fill = (ledger, numbers, value = (n) => [n, padding]) =>
  Promise.all(numbers.map((n) => ledger.put('p', hash128(String(n)), value(n), undefined)));

it('agrees with a map, whichever of two ledgers writes and however its runs are merged', async () => {
  const group = fc.record({
    keys: fc.uniqueArray(fc.nat(300), { minLength: 1, maxLength: 200, size: 'max' }),
    keep: fc.constantFrom(1, 5, 30, 200),
    deletes: fc.boolean(),
    writer: fc.nat(1),
  });
  let mostRuns = 0;
  const agrees = async (groups) => {
    const root = tempFolder();
    const ledgers = [new FolderLedger(root), new FolderLedger(root)];
    const model = new Map();
    for (const [round, { keys, keep, deletes, writer }] of groups.entries()) {
      const change = async (key) => {
        if (deletes) return ledgers[writer].delete('p', key).then(() => model.delete(key));
        const value = [round, padding];
        model.set(key, { key, value, version: await ledgers[writer].put('p', key, value, model.get(key)?.version) });
      };
      await Promise.all(keys.slice(0, keep).map(String).map(change));
      const reader = ledgers[1 - writer];
      expect(await collect(reader.list('p'))).toEqual([...model.keys()].sort().map((key) => model.get(key)));
      for (const key of keys.slice(0, 20).map(String)) expect(await reader.get('p', key)).toEqual(model.get(key));
      mostRuns = Math.max(mostRuns, runsUnder(root).length);
    }
  };
  await fc.assert(fc.asyncProperty(fc.array(group, { minLength: 10, maxLength: 14 }), agrees), { seed: 1, numRuns: 8 });
  expect(mostRuns).toBeGreaterThan(2);
});

it('takes under 1 KB of disk for each file that was read', async () => {
  const [folder, dataFolder] = [tempFolder(), tempFolder()];
  const app = await openTestApp({ dataFolder });
  const workspace = `am-apptraces/WorkspaceResourceId=/subscriptions/${'0'.repeat(36)}/resourcegroups/shop/workspaces/logs`;
  const paths = upTo(288).map((n) =>
    writeExport(folder, `${workspace}/y=2026/m=03/d=01/h=${n % 24}/m=${n}/PT05M.json`, jsonLines([trace(`${n}`)])),
  );
  while (paths.length > 0) await Promise.all(paths.splice(0, 32).map((path) => ingestFile(app, path)));
  expect(await collect(app.files.list('2026-03-01'))).toHaveLength(288);
  expect(diskOf(join(dataFolder, 'ledger')) / 288).toBeLessThan(1024);
});

it('does not grow under updates, and shrinks when entries are deleted', async () => {
  const root = tempFolder();
  const ledger = new FolderLedger(root);
  const rowsStored = () => runsUnder(root).reduce((sum, path) => sum + new RunFile(path, 0).index.rows, 0);
  await fill(ledger, upTo(200));
  const inTens = (round, change) => Promise.all(upTo(10).map((n) => change(hash128(String((10 * round + n) % 200)))));
  for (const round of upTo(60)) {
    await inTens(round, (key) => updateEntry(ledger, 'p', key, () => [round, padding]));
    expect(rowsStored()).toBeLessThan(400);
  }
  for (const round of upTo(20)) await inTens(round, (key) => ledger.delete('p', key));
  expect(rowsStored()).toBe(0);
});

it('writes changes that come together as one run, and lists on while the runs are merged', async () => {
  const root = tempFolder();
  const ledger = new FolderLedger(root);
  await fill(ledger, upTo(300));
  expect(runsUnder(root)).toEqual([expect.stringMatching(/\b1\.run$/)]);
  const listed = [];
  for await (const { value } of ledger.list('p')) {
    if (listed.push(value[0]) % 100 === 0) await new FolderLedger(root).scrub('p');
  }
  expect(listed.sort((a, b) => a - b)).toEqual(upTo(300));
});

it('keeps nothing of a replaced or deleted value after a scrub', async () => {
  const root = tempFolder();
  const ledger = new FolderLedger(root);
  const textOnDisk = () =>
    runsUnder(root)
      .map((path) => new RunFile(path, 0))
      .flatMap((run) => run.index.blocks.map((_, block) => run.rows(block)))
      .join();
  await fill(ledger, upTo(100), (n) => (n < 2 ? 'secret' : padding));
  await updateEntry(ledger, 'p', hash128('0'), () => 'blank');
  await ledger.delete('p', hash128('1'));
  expect(textOnDisk()).toContain('secret');
  await ledger.scrub('p');
  expect(textOnDisk()).not.toContain('secret');
  expect(await collect(ledger.list('p'))).toHaveLength(99);
});

it.each([
  ['cut short', (path) => truncateSync(path, readFileSync(path).length - 10)],
  ['gone', rmSync],
])('names a run that is %s', async (_, damage) => {
  const root = tempFolder();
  await fill(new FolderLedger(root), upTo(100));
  const [oldest] = runsUnder(root);
  await fill(new FolderLedger(root), [100]);
  damage(oldest);
  const error = { code: 'ledger_damaged', message: expect.stringContaining(oldest) };
  await expect(new FolderLedger(root).get('p', 'k')).rejects.toMatchObject(error);
});

it('loses no acknowledged update among processes that race and are killed', async () => {
  const root = tempFolder();
  const built = new URL('../../dist/shared/adapters/local/folder-ledger.js', import.meta.url).href;
  const script = `
    const ledger = new (await import('${built}')).FolderLedger(process.argv[1]);
    for (;;) {
      const { value = 0, version } = (await ledger.get('p', 'count')) ?? {};
      const [won] = await Promise.all([
        ledger.put('p', 'count', value + 1, version),
        ledger.put('p', 'filler.' + process.pid + '.' + value, 'x'.repeat(3000), undefined),
      ]);
      if (won) console.log(value + 1);
    }`;
  const countUntilKilled = async (wins) => {
    const child = spawn(process.execPath, ['--input-type=module', '-e', script, root], { stdio: 'pipe' });
    onTestFinished(() => killChild(child));
    let output = '';
    child.stdout.on('data', (text) => {
      output += text;
      if (output.split('\n').length > wins) child.kill('SIGKILL');
    });
    expect((await once(child, 'close'))[1]).toBe('SIGKILL');
    return output.trim().split('\n').map(Number);
  };
  const won = (await Promise.all([20, 40, 60].map(countUntilKilled))).flat();
  expect(new Set(won).size).toBe(won.length);
  const ledger = new FolderLedger(root);
  // Each may have died between its last write and its report.
  expect((await ledger.get('p', 'count')).value - won.length).toBeOneOf([0, 1, 2, 3]);
  await fill(ledger, [0]);
  expect(pathsUnder(root).filter((path) => path.endsWith('.draft'))).toEqual([]);
});
