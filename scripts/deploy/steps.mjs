import { join } from 'node:path';
import { asError, root, run } from '../run.mjs';
import { az, azDo, azText, retry } from './az.mjs';
import { inlineParameters, planDeployment } from './parameters.mjs';
import { checkProfile } from './profile.mjs';
import { adviceOnFailedCosmos, checkRegion } from './region.mjs';
import { DEPLOYMENT, deployedApp, groupExists, keysOf, whyNoEvents } from './target.mjs';

/** @import { DeployedApp, StorageAccount, Target } from './types.js' */

/** Faults of Azure Resource Manager that pass by themselves. Any other would only fail again. */
const PASSING = /PrincipalNotFound|AnotherOperationInProgress|InternalServerError|GatewayTimeout|TooManyRequests/;
/** The caller lacks a right or a sign-in, or the app cannot start: waiting does not help. */
const LASTING = /AuthorizationFailed|AADSTS|unhealthy|ETIMEDOUT/;

/** @param {Target} target */
export function buildPackage({ zip }) {
  run(process.execPath, [join(root, 'scripts', 'package.mjs'), zip]);
}

/** @param {Target} target */
export function whatIf(target) {
  const { stage } = firstStage(target);
  if (!groupExists(target)) {
    console.log(`The resource group ${target.resourceGroup} does not exist yet, so everything would be created.`);
    return;
  }
  console.log(azText('deployment group what-if', [...stage, '--exclude-change-types', 'Ignore', 'NoChange']));
}

/** @param {Target} target */
export async function deployInfrastructure(target) {
  const { stage, region } = firstStage(target);
  if (!groupExists(target)) azDo('group create', ['--name', target.resourceGroup, '--location', region]);
  console.log('Deploying infra/main.bicep. This takes some minutes.');
  await retry({ attempts: 3, seconds: target.retrySeconds, only: PASSING }, () =>
    azDo('deployment group create', stage),
  ).catch((error) => {
    throw new Error(asError(error).message + adviceOnFailedCosmos(target));
  });
}

/** @param {Target} target */
export async function deployCode(target) {
  const args = [...target.group, '--name', deployedApp(target).name, '--src', target.zip, '--build-remote', 'false'];
  console.log(`Uploading ${target.zip}.`);
  // The upload fails until the app's new role on its storage account applies, which can take ten minutes.
  await retry({ attempts: 20, seconds: target.retrySeconds, except: LASTING }, () =>
    azDo('functionapp deployment source config-zip', args),
  );
}

/** @param {Target} target */
export async function subscribe(target) {
  const app = deployedApp(target);
  const reason = whyNoEvents(target, app);
  if (reason) return console.log(`No subscription is needed: ${reason}. The sweep finds every file.`);

  await retry({ attempts: 20, seconds: target.retrySeconds, except: LASTING }, () => requireWebhookKey(target, app));
  // Event Grid greets the webhook when it subscribes, and an instance that is starting can miss that.
  await retry({ attempts: 5, seconds: target.retrySeconds, except: LASTING }, () =>
    azDo('deployment group create', [
      ...target.group,
      ...['--name', `${DEPLOYMENT}-subscriptions`, '--template-file', join(root, 'infra', 'subscriptions.bicep')],
      ...inlineParameters({
        exportAccountId: target.account.id,
        containers: app.containers,
        functionAppName: app.name,
        systemTopicId: findSystemTopic(target.account)?.id,
      }),
    ]),
  );
  console.log(`Subscribed to ${app.triggerContainers.join(', ')}.`);
}

/**
 * The template reads the key itself, so it is never on a command line.
 * @param {Target} target
 * @param {DeployedApp} app
 */
async function requireWebhookKey(target, app) {
  // The host makes the key when it starts, and a request starts it.
  await fetch(`${app.url}/api/health`, { signal: AbortSignal.timeout(60_000) }).catch(() => {});
  const { systemKeys } = keysOf(target, app);
  if (!systemKeys?.blobs_extension) throw new Error('The app has not made its key blobs_extension yet.');
}

/**
 * An account can have only one, and another service may have made it under any name.
 * @param {StorageAccount} account
 */
function findSystemTopic(account) {
  const [, , subscription = ''] = account.id.split('/');
  const topics = az('eventgrid system-topic list', ['--subscription', subscription]);
  return topics.find((topic) => topic.source?.toLowerCase() === account.id.toLowerCase());
}

/**
 * Checks what is to be deployed, and gives the arguments for az that deploy it.
 * @param {Target} target
 */
function firstStage(target) {
  const { group, parameters, account } = target;
  const plan = planDeployment(target);
  checkRegion(target, plan);
  checkProfile(target, plan);
  const template = parameters ? ['--parameters', parameters] : ['--template-file', join(root, 'infra', 'main.bicep')];
  const overrides = inlineParameters({ exportAccountId: account.id, ...plan.overrides });
  return { stage: [...group, '--name', DEPLOYMENT, ...template, ...overrides], region: plan.region };
}
