// Fails when an import in shared/ runs against the order of the layers. Imports of types count too.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';

/** Each may import only those before it. docs/internals/architecture.md says what they hold. */
const layers = [
  'base',
  'model',
  'sample',

  'settings',
  'ports',
  'duckdb',
  'split',
  'store',
  'engine',
  'read',
  'ingest',
  'jobs',
  'app',
  'http',
  'adapters',
];

const relativeImport = /\b(?:from|import)\s*\(?\s*['"](\.[^'"]*)['"]/g;

const root = resolve(process.argv[2] ?? 'shared');
const layerOf = (path: string): string => relative(root, path).split(sep)[0] ?? '';

function faultsOf(file: string): string[] {
  const own = layerOf(file);
  if (!layers.includes(own)) return ['lies in no layer'];
  return [...readFileSync(file, 'utf8').matchAll(relativeImport)].flatMap(([, specifier = '']) => {
    const rank = layers.indexOf(layerOf(resolve(dirname(file), specifier)));
    return rank >= 0 && rank <= layers.indexOf(own) ? [] : [`imports ${specifier}, which ${own}/ may not use`];
  });
}

const names = readdirSync(root, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.ts'));
const faults = names.sort().flatMap((name) => faultsOf(join(root, name)).map((fault) => `${name} ${fault}`));
if (faults.length > 0) {
  console.error(`${faults.join('\n')}\nThe order of the layers is: ${layers.join(', ')}.`);
  process.exitCode = 1;
}
