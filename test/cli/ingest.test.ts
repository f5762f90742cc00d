import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { trace } from '../ingest/harness.js';
import { jsonLines, tempFolder, writeExport } from '../support/embedded.js';

const cli = fileURLToPath(new URL('../../dist/cli/backsight.js', import.meta.url));
const run = (cwd, ...args) => spawnSync(process.execPath, [cli, ...args], { cwd, encoding: 'utf8' });
const parquetUnder = (folder) => readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.parquet'));

it('ingests a folder that holds its own store, compacts, and has nothing to do the second time', () => {
  const folder = tempFolder();
  writeExport(folder, 'a/one.json', jsonLines([trace('a'), trace('b')]));
  const summary = () => JSON.parse(run(folder, 'ingest', '.', '--data', 'store', '--json').stdout);
  expect(summary()).toEqual({ files: 1, items: 2, rejected: 0, failedFiles: 0 });
  expect(parquetUnder(join(folder, 'store'))).toEqual([
    join('lake', 'tables', 'traces', 'date=2026-03-01', 'part-000001.parquet'),
  ]);
  expect(summary()).toEqual({ files: 1, items: 0, rejected: 0, failedFiles: 0 });
});

it('bundles the days of a month before it exits', () => {
  const folder = tempFolder();
  const records = ['01', '02'].map((day) => ({ ...trace(day), time: `2026-03-${day}T08:00:00Z` }));
  writeExport(folder, 'two-days.json', jsonLines(records));
  expect(run(folder, 'ingest', 'two-days.json', '--data', 'store').status).toBe(0);
  expect(parquetUnder(join(folder, 'store/lake/bundles/traces'))).toEqual([expect.stringMatching(/^2026-03-01_1-1_/)]);
});

it('warns of rejects, a cut-off end among them, and exits 0', () => {
  const folder = tempFolder();
  writeExport(folder, 'cut.json', `${jsonLines([trace('a')])}{"time":"20`);
  const { status, stdout, stderr } = run(folder, 'ingest', 'cut.json');
  expect([status, stdout]).toEqual([0, 'Read 1 item from 1 file; 1 record rejected.\n']);
  expect(stderr).toMatch(/cut\.json, byte \d+: rejected\. The file ends in the middle/);
});

it('warns once for each column of values that it could not convert', () => {
  const folder = tempFolder();
  for (const name of ['a', 'b', 'c'])
    writeExport(folder, `in/${name}.json`, jsonLines([{ ...trace(name), SeverityLevel: 'loud' }]));
  const { status, stderr } = run(folder, 'ingest', 'in');
  expect(status).toBe(0);
  expect(stderr).toMatch(/^\S+a\.json and 2 other files: 3 values of severityLevel .*extra->>'SeverityLevel'.*\n$/);
});

it('exits 1 for files that it cannot read, after the others', () => {
  const folder = tempFolder();
  writeExport(folder, 'notes.txt', 'hello');
  writeExport(folder, 'good.json', jsonLines([trace('a')]));
  const { status, stdout, stderr } = run(folder, 'ingest', 'missing\u001b', 'notes.txt', 'good.json', '--json');
  expect([status, JSON.parse(stdout)]).toEqual([1, { files: 3, items: 1, rejected: 0, failedFiles: 2 }]);
  expect(stderr).toContain('missing\\u001b: there is no such file');
  expect(stderr).toContain('notes.txt: The file is not an Application Insights export');
});

it.each([[['ingest']], [['ingest', '.', '--table', 'nope']], [['serve', 'missing']], [['nope']]])(
  'exits 2 for %j',
  (args) => {
    expect(run(tempFolder(), ...args).status).toBe(2);
  },
);

it('refuses a store of a newer format', () => {
  const folder = tempFolder();
  writeExport(folder, '.backsight/lake/_format.json', '{"version":99}');
  const { status, stderr } = run(folder, 'ingest', '.');
  expect([status, stderr]).toEqual([1, expect.stringContaining('format version 99')]);
});

it('spreads a large export over worker threads, and reports what they met', () => {
  const folder = tempFolder();
  const padding = 'x'.repeat(100_000);
  for (let file = 0; file < 4; file++) {
    const records = Array.from({ length: 90 }, (_, n) => trace(`${file} ${n} ${padding}`));
    writeExport(folder, `export/${file}.json`, jsonLines([...records, { Type: 'AppTraces' }]));
  }
  writeExport(folder, 'export/notes.txt', 'hello');
  const { status, stdout } = run(folder, 'ingest', 'export', '--json');
  expect([status, JSON.parse(stdout)]).toEqual([1, { files: 5, items: 360, rejected: 4, failedFiles: 1 }]);
  const { tables } = JSON.parse(run(folder, 'schema', '--format', 'json').stdout);
  expect(tables.find(({ name }) => name === 'traces').rows).toBe(360);
});

it('counts one of anything in the singular', () => {
  const folder = tempFolder();
  expect(run(folder, 'sample', 'export', '--items', '1').stdout).toMatch(/^Wrote 1 item in 1 file /);
  expect(run(folder, 'send', 'text', '--count', '1').stdout).toMatch(/^Sent 1 message to/);
});
