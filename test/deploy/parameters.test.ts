import { describe, expect, test } from 'vitest';
import { tempFolder, writeExport } from '../support/embedded.js';
import { happyAnswers, runDeploy } from './run-deploy.js';

const FIRST_STAGE = 'deployment group create';
const RUNTIMES = 'functionapp list-flexconsumption-runtimes';
const deploy = (answers, ...args) =>
  runDeploy({ ...happyAnswers({}), ...answers }, ['--steps', 'infrastructure', ...args]);
const fileWith = (...lines) => [
  '--parameters',
  writeExport(tempFolder(), 'main.bicepparam', ["using 'main.bicep'", ...lines].join('\n')),
];

/** The parameters that were given to az on its command line. */
function passedIn({ calls }) {
  const pairs = calls.findLast(({ name }) => name === FIRST_STAGE).args.filter((arg) => /^\w+=/.test(arg));
  const { exportAccountId, ...others } = Object.fromEntries(pairs.map((pair) => pair.split(/=(.*)/)));
  return others;
}

describe('a later deployment', () => {
  const last = { containers: 'one,two*', alertEmail: 'ops@example.com', location: 'northeurope' };
  const appSettings = { A: '1', B: 'say "2"' };
  const parameters = Object.entries({ ...last, appSettings }).map(([name, value]) => [name, { value }]);
  const deployed = { 'deployment group show': [{ properties: { parameters: Object.fromEntries(parameters) } }] };

  test('keeps what it does not name, says so, and shows no setting', async () => {
    const run = await deploy(deployed);

    expect(passedIn(run)).toEqual({ ...last, appSettings: JSON.stringify(appSettings) });
    expect(run.argsOf(RUNTIMES)).toContain('--location northeurope');
    expect(run.output).toContain('As in the last deployment: containers, alertEmail, location, appSettings');
    expect(run.output).not.toContain('say');
  });

  test('changes what it names, and only those of the settings', async () => {
    const settings = ['--app-setting', 'A=', '--app-setting', 'C=x=y'];

    const run = await deploy(deployed, '--containers', 'three', '--alert-email', 'none', ...settings);

    expect(passedIn(run)).toEqual({
      containers: 'three',
      alertEmail: '',
      location: 'northeurope',
      appSettings: JSON.stringify({ B: 'say "2"', C: 'x=y' }),
    });
  });

  test('leaves to a parameter file what that sets', async () => {
    const run = await deploy(deployed, ...fileWith("param alertEmail = ''", 'param appSettings = {', "  D: '4'", '}'));

    expect(passedIn(run)).toEqual({ containers: 'one,two*', location: 'northeurope' });
  });
});

test.each([
  ['has no value', () => ['--app-setting', 'hunter2'], 'NAME=VALUE'],
  [
    "would replace the file's",
    () => ['--app-setting', 'A=hunter2', ...fileWith('param appSettings = {}')],
    'Put it there',
  ],
])('a setting that %s is refused, and not shown', async (_, args, message) => {
  const { exitCode, output, calls } = await deploy({}, ...args());

  expect([exitCode, calls, output]).toEqual([1, [], expect.stringContaining(message)]);
  expect(output).not.toContain('hunter2');
});

describe('the version of Node', () => {
  const only22 = { [RUNTIMES]: [[{ version: '22' }, { version: '20' }]] };

  test('must be one that the region offers', async () => {
    const [refused, chosen] = [await deploy(only22), await deploy(only22, ...fileWith("param nodeVersion = '22'"))];

    expect([refused.exitCode, refused.count(FIRST_STAGE), chosen.exitCode]).toEqual([1, 0, 0]);
    expect(refused.output).toMatch(/Node 24 is not offered in swedencentral.*22, 20.*nodeVersion/);
  });

  test('stops nothing when az cannot tell', async () => {
    const { exitCode, output } = await deploy({ [RUNTIMES]: [{ fails: 'Bad Request' }] });

    expect([exitCode, output]).toEqual([0, expect.stringMatching(/Warning: .*Node 24.*Bad Request/)]);
  });
});

describe('cosmosMaxThroughput', () => {
  const account = (...names) => ({
    'cosmosdb list': [[{ name: 'backsight-x', capabilities: names.map((name) => ({ name })) }]],
  });

  test.each([
    ['a serverless account', account('EnableServerless'), 4000, [], 'is serverless'],
    ['a provisioned account', account(), 0, [], 'has provisioned throughput'],
    ['thrifty', {}, 4000, ['--profile', 'thrifty'], 'thrifty has the 1,000 RU/s'],
  ])('is refused where it does not suit %s', async (_, answers, units, args, message) => {
    const run = await deploy(answers, ...fileWith(`param cosmosMaxThroughput = ${units}`), ...args);

    expect([run.exitCode, run.count(FIRST_STAGE), run.output]).toEqual([1, 0, expect.stringContaining(message)]);
  });

  test.each([
    [0, account('EnableServerless')],
    [4000, account()],
    [4000, {}],
  ])('passes as %i where it suits: %#', async (units, answers) => {
    expect((await deploy(answers, ...fileWith(`param cosmosMaxThroughput = ${units}`))).exitCode).toBe(0);
  });
});
