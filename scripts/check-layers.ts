// Fails when an import in shared/ runs against the order of the layers, or in a circle. Imports of types count too.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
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
  'sql',
  'kql',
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

function importsOf(file: string): string[] {
  return [...readFileSync(file, 'utf8').matchAll(relativeImport)].map(([, specifier = '']) => specifier);
}

function faultsOf(file: string): string[] {
  const own = layerOf(file);
  if (!layers.includes(own)) return ['lies in no layer'];
  return importsOf(file).flatMap((specifier) => {
    const rank = layers.indexOf(layerOf(resolve(dirname(file), specifier)));
    return rank >= 0 && rank <= layers.indexOf(own) ? [] : [`imports ${specifier}, which ${own}/ may not use`];
  });
}

const followed = new Set<string>();

/** `trail` holds the files whose imports have led to this one. */
function circlesFrom(file: string, trail: readonly string[]): string[] {
  if (trail.includes(file)) {
    const circle = [...trail.slice(trail.indexOf(file)), file].map((each) => relative(root, each));
    return [`${circle.join(' imports ')}, which is a circle`];
  }
  if (followed.has(file) || !existsSync(file)) return [];
  followed.add(file);
  const imported = importsOf(file).map((specifier) => resolve(dirname(file), specifier.replace(/\.js$/, '.ts')));
  return [...new Set(imported)].flatMap((next) => circlesFrom(next, [...trail, file]));
}

const names = readdirSync(root, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.ts'));
const faults = names.sort().flatMap((name) => faultsOf(join(root, name)).map((fault) => `${name} ${fault}`));
faults.push(...names.flatMap((name) => circlesFrom(join(root, name), [])));
if (faults.length > 0) {
  console.error(`${faults.join('\n')}\nThe order of the layers is: ${layers.join(', ')}.`);
  process.exitCode = 1;
}
