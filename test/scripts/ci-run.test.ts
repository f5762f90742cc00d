import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { root } from '../../scripts/run.mjs';
import { tempFolder } from '../support/embedded.js';

/** Runs `.ci/run` on a machine that has only `tools`, and an npm that prints its arguments and fails for `failing`. */
function runCi({ tools = [], args = [], failing = '' } = {}) {
  const bin = tempFolder();
  const pathOf = (command) => execFileSync('sh', ['-c', `command -v ${command}`], { encoding: 'utf8' }).trim();
  for (const command of ['bash', 'dirname']) symlinkSync(pathOf(command), join(bin, command));
  for (const name of ['npm', 'chromium', 'openssl', ...tools]) {
    writeFileSync(join(bin, name), `#!/bin/sh\necho "${name} $*"\n[ "$*" != "run ${failing}" ]\n`, { mode: 0o755 });
  }
  const options = { env: { PATH: bin, HOME: bin }, encoding: 'utf8' };
  const { status, stdout, stderr } = spawnSync(join(bin, 'bash'), [join(root, '.ci/run'), ...args], options);
  return { status, stderr, lines: stdout.trim().split('\n') };
}

describe.skipIf(process.platform === 'win32')('.ci/run', () => {
  it('skips the checks whose tools are missing, and names them in its closing lines', () => {
    const { status, lines } = runCi();
    expect(status).toBe(0);
    expect(lines).not.toContain('npm run check:tsql');
    const closing = lines.slice(lines.indexOf('npm run test') + 1).join('\n');
    for (const name of ['infra', 'odata', 'tsql'])
      expect(closing).toMatch(new RegExp(`Skipped check:${name}: .*dotnet`));
  });

  it.each(['bicep', 'dotnet'])('checks the templates when it has %s', (tool) => {
    expect(runCi({ tools: [tool] }).lines).toContain('npm run check:infra');
  });

  it('stops at a check that fails, and still names those that it skipped', () => {
    const { status, lines } = runCi({ failing: 'check:packages' });
    expect(status).toBe(1);
    expect(lines).not.toContain('npm run test');
    expect(lines.at(-1)).toMatch(/^Skipped /);
  });

  it('skips nothing in the GitHub workflow', () => {
    const [, flag] = /bash \.ci\/run (\S+)/.exec(readFileSync(join(root, '.github/workflows/ci.yml'), 'utf8'));
    const { status, stderr } = runCi({ args: [flag] });
    expect(status).toBe(1);
    expect(stderr).toMatch(/^check:infra needs .*dotnet, which is missing/);
  });
});
