import { spawnSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { tempFolder, writeExport } from '../support/embedded.js';

const check = (...folder) =>
  spawnSync(process.execPath, ['--import', 'tsx', 'scripts/check-layers.ts', ...folder], { encoding: 'utf8' });

it('passes the source', () => {
  expect(check()).toMatchObject({ status: 0, stderr: '' });
});

it('names each import that runs the wrong way, and each file outside the layers', () => {
  const folder = tempFolder();
  const files = {
    'base/type.ts': "import type { App } from '../app/app.js';",
    'model/late.ts': "await import('../store/lake.js');",
    'read/outside.ts': "export * from '../../cli/options.js';",
    'stray/file.ts': '',
    'store/right.ts': "import { a } from '../base/a.js';\nimport './b.js';",
  };
  for (const [name, text] of Object.entries(files)) writeExport(folder, name, text);
  const { status, stderr } = check(folder);
  expect(status).toBe(1);
  expect(stderr.replaceAll('\\', '/').match(/^\S+\.ts/gm)).toEqual(Object.keys(files).slice(0, 4));
});

it('names files that import each other in a circle', () => {
  const folder = tempFolder();
  writeExport(folder, 'base/a.ts', "import './b.js';");
  writeExport(folder, 'base/b.ts', "import type { C } from './c.js';");
  writeExport(folder, 'base/c.ts', "import './b.js';");
  const { status, stderr } = check(folder);
  expect(status).toBe(1);
  expect(stderr.replaceAll('\\', '/')).toMatch(
    /^base\/b.ts imports base\/c.ts imports base\/b.ts, which is a circle\nThe/,
  );
});
