import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { bundleConsole } from '../../scripts/build-console.mjs';
import { ensureInstalled, isInstalled } from '../../scripts/ensure-installed.mjs';
import { root } from '../../scripts/run.mjs';

const locked = {
  '': { name: 'project' },
  'node_modules/a': { version: '1.0.0' },
  'node_modules/tool': { version: '1.0.0', dev: true },
  'node_modules/other-system': { version: '1.0.0', optional: true },
};
const complete = { a: '1.0.0', tool: '1.0.0' };

function project(recorded, onDisk = Object.keys(recorded ?? {})) {
  const folder = mkdtempSync(join(tmpdir(), 'backsight-installed-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'package-lock.json'), JSON.stringify({ packages: locked }));
  for (const name of onDisk) mkdirSync(join(folder, 'node_modules', name), { recursive: true });
  if (recorded) {
    const packages = Object.entries(recorded).map(([name, version]) => [
      `node_modules/${name}`,
      { ...locked[`node_modules/${name}`], version },
    ]);
    writeFileSync(
      join(folder, 'node_modules', '.package-lock.json'),
      JSON.stringify({ packages: Object.fromEntries(packages) }),
    );
  }
  return folder;
}

test('a complete install is left alone', () => {
  expect(isInstalled(project(complete))).toBe(true);
  expect(isInstalled(root)).toBe(true);
});

test.each([
  ['a fresh clone', undefined, []],
  ['an interrupted install', undefined, ['a', 'tool']],
  ['an older version', { ...complete, a: '0.9.0' }, undefined],
  ['an install without the development tools', { a: '1.0.0' }, undefined],
  ['a package that was deleted', complete, ['a']],
])('%s needs an install', (_, recorded, onDisk) => {
  expect(isInstalled(project(recorded, onDisk))).toBe(false);
});

test.skipIf(process.platform === 'win32').each([
  ['start', 'a fresh clone', undefined, '--omit=dev'],
  ['start', 'what it installed before', { a: '1.0.0' }, 'nothing'],
  ['start', 'an outdated install with the development tools', { ...complete, a: '0.9.0' }, '--include=dev'],
  ['test', 'what npm start installed', { a: '1.0.0' }, '--include=dev'],
])('npm %s, on %s, asks npm for the right packages', (script, _, recorded, expected) => {
  const folder = project(recorded);
  writeFileSync(join(folder, 'asked'), 'nothing');
  writeFileSync(join(folder, 'npm'), '#!/bin/sh\necho "$*" > asked\n', { mode: 0o755 });
  vi.stubEnv('PATH', folder + delimiter + process.env.PATH);
  onTestFinished(() => vi.unstubAllEnvs());
  const { scripts } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

  ensureInstalled({ folder, omitDev: scripts[script].includes('ensure-installed.mjs --omit-dev') });

  expect(readFileSync(join(folder, 'asked'), 'utf8')).toContain(expected);
});

test('what npm start installs is enough to build the console', async () => {
  const { packages } = JSON.parse(readFileSync(join(root, 'package-lock.json'), 'utf8'));
  const licenses = (await bundleConsole()).find(({ path }) => path.endsWith('licenses.txt')).text;
  const bundled = [...licenses.matchAll(/^# (\S+)$/gm)].map(([, name]) => name);

  expect(bundled).toContain('preact');
  expect(['esbuild', ...bundled].filter((name) => packages[`node_modules/${name}`]?.dev)).toEqual([]);
});
