// Runs `npm ci` if node_modules is missing or differs from the lock file. Uses Node's own modules only.
// With --omit-dev, it asks only for what building and running need: the dependencies of package.json and web/package.json.
import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { root, run, runMain } from './run.mjs';

/** @param {string} folder */
export function isInstalled(folder, { omitDev = false } = {}) {
  const installed = installedPackages(folder);
  return Object.entries(readPackages(join(folder, 'package-lock.json'))).every(([path, wanted]) => {
    if (path === '' || (omitDev && (wanted.dev || wanted.devOptional))) return true;
    if (!installed[path]) return Boolean(wanted.optional);
    return installed[path].version === wanted.version && existsSync(join(folder, path));
  });
}

export function ensureInstalled({ folder = root, omitDev = false } = {}) {
  if (isInstalled(folder, { omitDev })) return;
  // `npm ci` starts afresh, and must not take the development tools from someone who has them.
  const isLight = omitDev && !Object.values(installedPackages(folder)).some(({ dev }) => dev);
  console.error(`Installing ${isLight ? 'what Backsight needs to run' : 'all dependencies'} with npm ci.`);
  // Of the scripts, the light install would need only `prepare`, and whoever asks for it builds next anyway.
  const choice = isLight ? ['--omit=dev', '--ignore-scripts'] : ['--include=dev'];
  run('npm', ['ci', ...choice, '--include=optional', '--no-audit', '--no-fund'], { cwd: folder });
}

/**
 * npm writes this record last, so an interrupted install has none.
 * @param {string} folder
 */
function installedPackages(folder) {
  const record = join(folder, 'node_modules', '.package-lock.json');
  return existsSync(record) ? readPackages(record) : {};
}

/**
 * @param {string} file
 * @returns {Record<string, { version?: string, optional?: boolean, dev?: boolean, devOptional?: boolean }>}
 */
function readPackages(file) {
  return JSON.parse(readFileSync(file, 'utf8')).packages;
}

if (process.argv[1] && realpathSync(process.argv[1]) === fileURLToPath(import.meta.url)) {
  await runMain(() => ensureInstalled({ omitDev: process.argv.includes('--omit-dev') }));
}
