import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { runProgram, useTemporaryFolder } from '../programs.js';
import { lintPython } from './python.js';

const folder = useTemporaryFolder();

it("passes all of the project's Python through ruff and mypy", async () => {
  const files = (await runProgram('git', ['ls-files', '*.py'])).trim().split('\n');
  expect(files).toContain('scripts/spark/notebook.py');
  await lintPython(files);
});

it.each([
  ['def twice(value):\n    return 2 * value\n', 'ANN001'],
  ['count: int = "one"\n', 'Incompatible types'],
])('refuses %j', async (code, finding) => {
  writeFileSync(join(folder, 'wrong.py'), code);
  await expect(lintPython([join(folder, 'wrong.py')])).rejects.toThrow(finding);
});
