// Compiles the TypeScript source into dist/, file for file, and bundles the engine process and the console.
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { bundleConsole } from './build-console.mjs';
import { bundleEngine, ENGINE_ENTRY } from './build-engine.mjs';

const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');

/** @param {string} folder */
function filesUnder(folder) {
  if (!existsSync(folder)) return [];
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));
}

async function compileServer() {
  const sources = ['shared', 'functions', 'cli'].flatMap((folder) => filesUnder(join(root, folder)));
  const { outputFiles } = await build({
    entryPoints: sources.filter((file) => file.endsWith('.ts') && !file.endsWith('.d.ts') && file !== ENGINE_ENTRY),
    outdir: dist,
    outbase: root,
    platform: 'node',
    format: 'esm',
    target: 'node20',
    write: false,
  });
  return outputFiles;
}

/** The Python that the app sends to Spark, which it reads from beside its own code. */
function copyPython() {
  const sources = filesUnder(join(root, 'shared')).filter((file) => file.endsWith('.py'));
  return sources.map((file) => {
    const contents = readFileSync(file);
    return { path: join(dist, relative(root, file)), contents, text: contents.toString() };
  });
}

/**
 * Replaces a file in one step, so that a running app never loads half of it.
 * @param {{ path: string, contents: Uint8Array, text: string }} output
 */
function publish({ path, contents, text }) {
  if (existsSync(path) && readFileSync(path).equals(contents)) return;
  mkdirSync(dirname(path), { recursive: true });
  const draft = `${path}.${process.pid}.tmp`;
  writeFileSync(draft, contents, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
  renameSync(draft, path);
}

const startedAt = Date.now();
const outputs = (await Promise.all([compileServer(), bundleEngine(), bundleConsole(), copyPython()])).flat();
for (const output of outputs) publish(output);

const current = new Set(outputs.map((output) => output.path));
for (const file of filesUnder(dist)) {
  // A newer file belongs to a build that runs beside this one.
  const stats = statSync(file, { throwIfNoEntry: false });
  const isOlder = stats !== undefined && stats.mtimeMs < startedAt - 1000;
  if (!current.has(file) && isOlder) rmSync(file, { force: true });
}
