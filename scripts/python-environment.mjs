import { existsSync, mkdirSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { root, run } from './run.mjs';

/**
 * Installs from PyPI into a Python environment under the ignored .cache, and gives its folder. Does nothing when the
 * requirements are the ones last installed.
 * @param {string} name The environment's path under .cache.
 * @param {string} requirements The path of a requirements file.
 * @param {readonly string[]} pipOptions
 */
export function installPython(name, requirements, pipOptions = []) {
  const parent = join(root, '.cache', dirname(name));
  mkdirSync(parent, { recursive: true });
  const folder = join(realpathSync(parent), basename(name));
  const installed = join(folder, 'requirements.txt');
  if (existsSync(installed) && readFileSync(installed).equals(readFileSync(requirements))) return folder;

  run('python3', ['-m', 'venv', folder]);
  const options = ['--quiet', '--disable-pip-version-check', ...pipOptions, '--requirement', requirements];
  run(join(folder, 'bin', 'python'), ['-m', 'pip', 'install', ...options]);
  writeFileSync(installed, readFileSync(requirements));
  return folder;
}
