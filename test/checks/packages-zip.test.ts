import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { unzipSync } from 'fflate';
import { beforeAll, describe, expect, test } from 'vitest';
import { root } from '../../scripts/run.mjs';
import { runProgram, useTemporaryFolder } from './programs.js';

const KQL_PARSER = '@kusto/language-service-next';

const folder = useTemporaryFolder();
const app = join(folder, 'app');
let paths: string[];

beforeAll(async () => {
  const zip = join(folder, 'backsight.zip');
  // npm is told that this is a Mac, as a developer's may be.
  const env = { ...process.env, npm_config_os: 'darwin', npm_config_cpu: 'arm64' };
  console.log(await runProgram(process.execPath, ['scripts/package.mjs', zip], { env }));
  const files = unzipSync(readFileSync(zip));
  paths = Object.keys(files);
  for (const [path, bytes] of Object.entries(files)) {
    mkdirSync(dirname(join(app, path)), { recursive: true });
    writeFileSync(join(app, path), bytes);
  }
});

const [, deployedVersion] = /^param nodeVersion .* = '(\d+)'$/m.exec(
  readFileSync(join(root, 'infra/main.bicep'), 'utf8'),
);

/** The npm package `node` stays out of node_modules, where it would replace Node. */
async function installNode(version) {
  const prefix = join(root, '.cache', `node-${version}`);
  const binary = join(prefix, 'node_modules', 'node', 'bin', 'node');
  if (!existsSync(binary))
    await runProgram('npm', ['install', '--prefix', prefix, '--no-audit', '--no-fund', `node@${version}`]);
  expect(await runProgram(binary, ['--version'])).toMatch(`v${version}.`);
  return binary;
}

test('the zip holds production files only', () => {
  const { packages } = JSON.parse(readFileSync(join(root, 'package-lock.json'), 'utf8'));
  const forBuilding = Object.keys(packages.web.dependencies).map((name) => `node_modules/${name}`);
  const forDevelopment = [...Object.keys(packages).filter((path) => packages[path].dev), ...forBuilding];

  expect(readdirSync(app).sort()).toEqual(['LICENSE', 'dist', 'host.json', 'node_modules', 'package.json', 'queries']);
  expect(forDevelopment).toContain('node_modules/azurite');
  expect(forDevelopment.filter((path) => existsSync(join(app, path)))).toEqual([]);
  expect(paths.filter((path) => /\.(d\.ts|map)$/.test(path))).toEqual([]);
});

test('it holds only the files of the KQL parser that are loaded', () => {
  const files = readdirSync(join(app, 'node_modules', KQL_PARSER));

  expect(files.sort()).toEqual(['Kusto.Language.Bridge.min.js', 'bridge.min.js', 'package.json']);
});

test("its only native code is DuckDB's, for Linux x64", () => {
  const native = paths.filter((path) => /\.(node|so|dylib|dll|exe)$/.test(path));
  const describeBinary = (path) => {
    const header = readFileSync(join(app, path));
    return [path, header.toString('latin1', 1, 4), header.readUInt16LE(18)];
  };

  const X86_64 = 62;
  expect(native.map(describeBinary)).toEqual([
    ['node_modules/@duckdb/node-bindings-linux-x64/duckdb.node', 'ELF', X86_64],
    ['node_modules/@duckdb/node-bindings-linux-x64/libduckdb.so', 'ELF', X86_64],
  ]);
});

describe.runIf(process.platform === 'linux' && process.arch === 'x64').each([
  ['Node 22, which a parameter can choose', () => installNode('22'), 'test/e2e/main-job'],
  [`Node ${deployedVersion}, which the templates deploy`, () => installNode(deployedVersion), 'test/e2e'],
])('under %s', (_, findNode, tests) => {
  test('every dependency and every module of the core loads from the zip alone', async () => {
    const { dependencies } = JSON.parse(readFileSync(join(app, 'package.json'), 'utf8'));
    // The engine's process is a program, which cannot be imported. Every query below starts it.
    const core = paths
      .filter((path) => /^dist\/shared\/(?!engine\/process\/main\.js).*\.js$/.test(path))
      .map((path) => `./${path}`);
    // The KQL parser has no entry point that loads alone. A module of the core loads its two files.
    const modules = [...Object.keys(dependencies).filter((name) => name !== KQL_PARSER), ...core];
    writeFileSync(join(app, 'dist', 'modules.json'), JSON.stringify(modules));
    const script = `for (const name of require('./dist/modules.json')) import(name).then(() => console.log(name))`;

    const output = await runProgram(await findNode(), ['--input-type=commonjs', '--eval', script], { cwd: app });

    expect(output.trim().split('\n').sort()).toEqual(modules.sort());
  });

  test('it answers KQL', async () => {
    const env = { ...process.env, NO_COLOR: '1', TEST_APP_FOLDER: app, TEST_APP_NODE: await findNode() };
    const args = ['--no', '--', 'vitest', 'run', 'test/kql/built-app', '-t', 'the built app'];

    expect(await runProgram('npx', args, { env })).toMatch(/Tests +1 passed/);
  });

  test('the end-to-end tests pass on the unpacked zip', async () => {
    const env = { ...process.env, NO_COLOR: '1', TEST_APP_FOLDER: app, TEST_APP_NODE: await findNode() };

    const output = await runProgram('npx', ['--no', '--', 'vitest', 'run', tests], { env });

    expect(output).toMatch(/Tests +\d+ passed/);
  });
});
