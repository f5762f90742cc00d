// Makes the zip that is deployed: the built app and its production dependencies, for Linux x64.
// Usage: npm run package [-- <file.zip>]
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { ensureInstalled } from './ensure-installed.mjs';
import { root, run, runMain } from './run.mjs';

const DUCKDB_BINARY = 'node_modules/@duckdb/node-bindings-linux-x64/libduckdb.so';

/** What the app never loads. Each instance fetches the package when it starts, so size is start-up time. */
const UNUSED = [
  /^dist\/cli\//,
  /^package-lock\.json$/,
  /(^|\/)node_modules\/\.(bin\/|package-lock\.json$)/,
  /^node_modules\/.*(\.d\.[cm]?ts|\.map|\/(readme|changelog|history)\.md)$/i,
  /(^|\/)node_modules\/@(azure|azure-rest|typespec)\/[^/]+\/dist\/(browser|react-native|workerd)\//,
  /^node_modules\/@duckdb\/node-bindings-(?!linux-x64\/)/,
  /^node_modules\/@kusto\/language-service-next\/(?!(package\.json|bridge\.min\.js|Kusto\.Language\.Bridge\.min\.js)$)/,
];

/**
 * One fixed time and mode for every file, so that the same source gives the same zip.
 * @type {import('fflate').ZipOptions}
 */
const ENTRY_OPTIONS = { level: 6, mtime: new Date(2020, 0, 1), os: 3, attrs: 0o100644 << 16 };

/** @param {string} folder */
function stage(folder) {
  /** @type {{ files: string[], [field: string]: unknown }} */
  const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  for (const path of [...manifest.files, 'LICENSE', 'package.json', 'package-lock.json']) {
    cpSync(join(root, path), join(folder, path), { recursive: true });
  }
  const target = ['--os=linux', '--cpu=x64', '--libc=glibc'];
  const quiet = ['--ignore-scripts', '--prefer-offline', '--no-audit', '--no-fund', '--loglevel=error'];
  // The workspace web/ is not copied, so npm leaves out what only the build needs.
  run('npm', ['ci', '--omit=dev', '--include=optional', ...target, ...quiet], { cwd: folder });
  if (!existsSync(join(folder, DUCKDB_BINARY))) {
    throw new Error("npm did not install DuckDB's Linux x64 binary. It takes npm 10.4 or later to choose a system.");
  }

  const { name, version, license, type, engines, main, dependencies } = manifest;
  const deployed = { name, version, license, type, engines, main, dependencies };
  writeFileSync(join(folder, 'package.json'), `${JSON.stringify(deployed, null, 2)}\n`);
}

/** @param {string} folder */
function shippedFiles(folder) {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(folder, join(entry.parentPath, entry.name)).replaceAll(sep, '/'))
    .filter((path) => !UNUSED.some((pattern) => pattern.test(path)))
    .sort();
}

await runMain(async () => {
  const output = resolve(process.argv[2] ?? join(root, 'backsight.zip'));
  ensureInstalled();
  run(process.execPath, [join(root, 'scripts', 'build.mjs')]);
  const { zipSync } = await import('fflate');

  const folder = mkdtempSync(join(tmpdir(), 'backsight-package-'));
  try {
    stage(folder);
    const files = shippedFiles(folder);
    const zip = zipSync(
      Object.fromEntries(files.map((path) => [path, [readFileSync(join(folder, path)), ENTRY_OPTIONS]])),
    );
    mkdirSync(dirname(output), { recursive: true });
    writeFileSync(output, zip);
    console.log(`${output}: ${files.length} files, ${(zip.length / 1e6).toFixed(1)} MB`);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
});
