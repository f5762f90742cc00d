import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const ACCOUNT = {
  id: '/subscriptions/export-sub/resourceGroups/telemetry/providers/Microsoft.Storage/storageAccounts/myexports',
  name: 'myexports',
  location: 'swedencentral',
  kind: 'StorageV2',
};
export const WEBHOOK_KEY = 'webhook-key-that-must-stay-secret';
/** Packaging needs the registry, and has a check of its own. */
const AFTER_PACKAGE = 'what-if,infrastructure,code,subscribe,smoke-test';

const fileOf = (path) => fileURLToPath(new URL(path, import.meta.url));

/** What az answers when all goes well, for an app at `url`. */
export function happyAnswers({ url, key, containers = 'appinsights,am-app*' }) {
  const outputs = { functionAppName: { value: 'backsight-x' }, url: { value: url }, containers: { value: containers } };
  return {
    version: [{ 'azure-cli': '2.87.0' }],
    'account show': [{ id: 'own-sub', name: 'Production' }],
    'functionapp list-flexconsumption-locations': [[{ name: 'Sweden Central' }, { name: 'northeurope' }]],
    'functionapp list-flexconsumption-runtimes': [[{ version: '24' }, { version: '22' }]],
    'cosmosdb list': [[]],
    'storage account show': [ACCOUNT],
    'group exists': [true],
    'group create': [{}],
    'deployment group what-if': ['Resource changes: 1 to modify.'],
    'deployment group create': [{}],
    'deployment group show': [{ properties: { outputs } }],
    'functionapp deployment source config-zip': ['"Deployment was successful."'],
    // Reported of 2.87.
    'functionapp keys list': [{ functionKeys: null, systemKeys: null }],
    rest: [{ functionKeys: { default: key }, systemKeys: { blobs_extension: WEBHOOK_KEY } }],
    'eventgrid system-topic list': [[]],
    'deployment group create (subscriptions)': [{}],
  };
}

/** Runs the deploy script with the stand-in as the only program on the PATH. Without `answers` there is no az. */
export async function runDeploy(answers, args = [], environment = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'backsight-deploy-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  const write = (name, text) => writeFileSync(join(folder, name), text, { mode: 0o755 });
  for (const name of ['calls.jsonl', 'summary.md', 'app.zip']) write(name, '');
  if (answers) {
    const standIn = `"${process.execPath}" "${fileOf('./stand-in-az.mjs')}"`;
    write('answers.json', JSON.stringify(answers));
    write('az', `#!/bin/sh\nexec ${standIn} "$@"\n`);
    write('az.cmd', `@${standIn} %*\r\n`);
  }

  const env = {
    SystemRoot: process.env.SystemRoot,
    ComSpec: process.env.ComSpec,
    PATH: folder,
    STAND_IN_AZ: folder,
    GITHUB_STEP_SUMMARY: join(folder, 'summary.md'),
    BACKSIGHT_EXPORT_ACCOUNT: ACCOUNT.name,
    ...environment,
  };
  const defaults = ['--retry-seconds', '0', '--zip', join(folder, 'app.zip'), '--steps', AFTER_PACKAGE];
  const { exitCode, output } = await new Promise((resolve) => {
    execFile(process.execPath, [fileOf('../../scripts/deploy.mjs'), ...defaults, ...args], { env }, (error, ...texts) =>
      resolve({ exitCode: error?.code ?? 0, output: texts.join('') }),
    );
  });

  const lines = readFileSync(join(folder, 'calls.jsonl'), 'utf8').split('\n').filter(Boolean);
  const calls = lines.map((line) => JSON.parse(line));
  return {
    exitCode,
    output,
    calls,
    summary: readFileSync(join(folder, 'summary.md'), 'utf8'),
    names: calls.map(({ name }) => name),
    count: (name) => calls.filter((call) => call.name === name).length,
    argsOf: (name) => calls.findLast((call) => call.name === name).args.join(' '),
  };
}
