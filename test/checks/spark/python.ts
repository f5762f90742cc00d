import { installSpark } from '../../../scripts/spark/install.mjs';
import { runProgram } from '../programs.js';

/** Throws with what ruff or mypy finds. */
export async function lintPython(files) {
  const { python } = installSpark('4');
  await runProgram(python, ['-m', 'ruff', 'check', '--config', 'ruff.toml', ...files]);
  await runProgram(python, ['-m', 'ruff', 'format', '--diff', '--config', 'ruff.toml', ...files]);
  await runProgram(python, ['-m', 'mypy', ...files]);
}
