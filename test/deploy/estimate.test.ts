import { describe, expect, test } from 'vitest';
import { describeEstimate, estimateExport } from '../../shared/model/cost/estimate.js';
import { happyAnswers, runDeploy } from './run-deploy.js';

const FIRST_STAGE = 'deployment group create';
const happy = happyAnswers({});
const deploy = (answers, ...args) => runDeploy({ ...happy, ...answers }, ['--steps', 'infrastructure', ...args]);

describe('the estimate', () => {
  const names = ['01', '02'].map((day) => `app/y=2020/m=03/d=${day}/h=00/m=00/PT1H.json`);
  const modified = '2020-03-02T01:00:00+00:00';
  const containers = ['insights-logs-apprequests', 'backups'];
  const denied = { fails: 'You do not have the required permissions.' };

  test("is the shared model's, from the export's containers alone", async () => {
    const answers = {
      'storage container list': [denied, containers],
      'storage blob list': [names.map((name) => [name, 5e8, modified])],
    };
    const files = names.map((name) => ({ path: `${containers[0]}/${name}`, size: 5e8, modifiedAt: 0 }));

    const { output, count, argsOf } = await deploy(answers, '--steps', 'estimate');

    expect(output).toContain(describeEstimate(estimateExport(files, { now: Date.now() })));
    expect(count('storage blob list')).toBe(1);
    expect(argsOf('storage blob list')).toContain(`--auth-mode key --container-name ${containers[0]}`);
  });

  test.each([
    [denied, /Storage Blob Data Reader.*required permissions/s],
    [['backups'], /no exported data yet in appinsights/],
  ])('says why there is none, and the deployment goes on: %#', async (listed, reason) => {
    const answers = { 'storage container list': [listed] };

    const { exitCode, output, count } = await deploy(answers, '--steps', 'estimate,infrastructure');

    expect([exitCode, count(FIRST_STAGE), output]).toEqual([0, 1, expect.stringMatching(reason)]);
  });
});
