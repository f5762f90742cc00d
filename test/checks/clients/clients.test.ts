// Runs the recipes of docs/query/query-api.md as they stand, with only the app's address changed.
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { delimiter, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { installPython } from '../../../scripts/python-environment.mjs';
import { root } from '../../../scripts/run.mjs';
import { tempFolder } from '../../support/embedded.js';
import { useEmulators } from '../../support/emulators.js';
import { listen, makeCertificate } from '../loopback.js';
import { runProgram } from '../programs.js';
import { overTls, startBuiltApp, startEmbedded } from './servers.js';

const emulators = useEmulators();
const here = join(root, 'test', 'checks', 'clients');
const page = readFileSync(join(root, 'docs', 'query', 'query-api.md'), 'utf8');

function recipe(language, address) {
  const [, code] = new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 's').exec(page);
  expect(code).toContain('https://my-app.azurewebsites.net');
  return code.replace('https://my-app.azurewebsites.net', address);
}

function install(name, pipOptions = []) {
  const requirements = join(here, `requirements-${name}.txt`);
  return join(installPython(join('clients', name), requirements, ['--no-compile', ...pipOptions]), 'bin');
}

/** A client gets no other variables than these. Whatever it asks of another host ends at a proxy, which notes it. */
async function prepare(start) {
  const { url, key } = await start(emulators);
  const folder = tempFolder();
  const { certFile, ...tls } = makeCertificate(folder);
  const elsewhere = [];
  const refuse = (request) => {
    elsewhere.push(request.url);
    request.socket.destroy();
  };
  const proxy = `http://127.0.0.1:${await listen(createServer(refuse).on('connect', refuse))}`;
  const env = {
    HOME: folder,
    BACKSIGHT_KEY: key,
    REQUESTS_CA_BUNDLE: certFile,
    NODE_EXTRA_CA_CERTS: certFile,
    HTTP_PROXY: proxy,
    HTTPS_PROXY: proxy,
    NO_PROXY: '127.0.0.1',
  };
  return { plain: url, address: await overTls(url, tls), folder, env, elsewhere };
}

describe.each([
  ['the embedded server', startEmbedded],
  ['the built app', startBuiltApp],
])('against %s', (_, start) => {
  it.each(['1', '2'])("Python's client, version %s", async (version) => {
    const python = join(install(`python-${version}`), 'python');
    const { plain, address, folder, env, elsewhere } = await prepare(start);
    const file = join(folder, 'recipe.py');
    const run = (code, ...first) => {
      writeFileSync(file, code);
      return runProgram(python, [...first, file], { env });
    };

    const [printed, outcomes] = (await run(recipe('python', address), join(here, 'more_calls.py'))).split('\n');
    expect(printed).toBe('3');
    expect(JSON.parse(outcomes)).toEqual({
      types: [[['2026-03-01 10:00:00.500000+00:00', true, 0.5, 'é', '[1]']]],
      several: [[[1]], [[2]]],
      resource: [2],
      batch: [[7], 'Failure'],
      error: expect.stringContaining('Did you mean "Name"?'),
    });
    // Version 2 adds /v1 to an address that lacks it, and drops the whole path of one that has it.
    const others = version === '1' ? ['/api/v1'] : ['', '/api', '/api/v1'];
    for (const path of others)
      expect(await run(recipe('python', address).replace('/v1"', `${path}"`)), path).toBe('3\n');
    expect(await run(recipe('python', plain).replace('timespan=', 'enforce_https=False, timespan='))).toBe('3\n');
    expect(elsewhere).toEqual([]);
  });

  it('az rest', async () => {
    const bin = install('az', ['--no-deps']);
    const { address, folder, env, elsewhere } = await prepare(start);
    // Without this file, a first run asks Microsoft for the newest version.
    const [, local] = /^azure-cli-core==(.*)$/m.exec(readFileSync(join(here, 'requirements-az.txt'), 'utf8'));
    writeFileSync(join(folder, 'versionCheck.json'), JSON.stringify({ versions: { core: { local } } }));
    const az = {
      PATH: [bin, process.env.PATH].join(delimiter),
      AZURE_CONFIG_DIR: folder,
      AZURE_CORE_COLLECT_TELEMETRY: 'false',
      AZURE_CORE_SURVEY_MESSAGE: 'false',
      AZURE_EXTENSION_USE_DYNAMIC_INSTALL: 'no',
    };

    const printed = await runProgram('sh', ['-c', recipe('sh', address)], { env: { ...env, ...az } });

    expect([JSON.parse(printed).tables[0].rows, elsewhere]).toEqual([[[3]], []]);
  });

  it("Node's client", async () => {
    const { address, env, elsewhere } = await prepare(start);
    const code = `${recipe('js', address)}\nconsole.log(JSON.stringify(tables[0].rows));`;

    const printed = await runProgram(process.execPath, ['--input-type=module', '--eval', code], { env });

    expect([JSON.parse(printed), elsewhere]).toEqual([[[3]], []]);
  });
});
