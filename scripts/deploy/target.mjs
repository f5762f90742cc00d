import { asError } from '../run.mjs';
import { az, checkAzVersion } from './az.mjs';
import { splitList } from './options.mjs';

/** @import { DeployedApp, Options, Target } from './types.js' */

/** The name of the first stage in the resource group's deployment history. */
export const DEPLOYMENT = 'backsight';

/**
 * The options, and what Azure knows of the export account. Changes nothing.
 * @param {Options} options
 * @returns {Target}
 */
export function findTarget(options) {
  checkAzVersion();
  const subscription = az('account show');
  const account = az('storage account show', [
    options.exportAccount.startsWith('/') ? '--ids' : '--name',
    options.exportAccount,
  ]);
  console.log(`Export account  ${account.name}, in ${account.location}`);
  console.log(`Deploying to    ${options.resourceGroup}, in the subscription ${subscription.name}`);
  return {
    ...options,
    account,
    group: ['--resource-group', options.resourceGroup],
    groupId: `/subscriptions/${subscription.id}/resourceGroups/${options.resourceGroup}`,
    startedAt: Date.now(),
  };
}

/** @param {Target} target */
export function groupExists({ resourceGroup }) {
  return az('group exists', ['--name', resourceGroup]);
}

/**
 * The last attempt at the first stage, whether or not it succeeded. Undefined before a first deployment.
 * @param {Target} target
 */
export function lastDeployment(target) {
  if (!groupExists(target)) return undefined;
  try {
    return az('deployment group show', [...target.group, '--name', DEPLOYMENT]).properties;
  } catch (error) {
    if (asError(error).message.includes('DeploymentNotFound')) return undefined;
    throw error;
  }
}

/**
 * Read from Azure, so that a later step can run by itself.
 * @param {Target} target
 * @returns {DeployedApp}
 */
export function deployedApp({ group }) {
  const { outputs } = az('deployment group show', [...group, '--name', DEPLOYMENT]).properties;
  if (!outputs) throw new Error('The step infrastructure has not succeeded in this resource group.');
  return {
    name: outputs.functionAppName.value,
    url: outputs.url.value,
    containers: outputs.containers.value,
    triggerContainers: splitList(outputs.containers.value).filter((name) => !name.endsWith('*')),
  };
}

/**
 * Asks Resource Manager itself, since `az functionapp keys list` has been reported to answer with nothing in 2.87.
 * @param {Target} target
 * @param {DeployedApp} app
 */
export function keysOf({ groupId }, app) {
  const url = `${groupId}/providers/Microsoft.Web/sites/${app.name}/host/default/listkeys?api-version=2025-03-01`;
  return az('rest', ['--method', 'post', '--url', url]);
}

/**
 * Why the blob trigger cannot fire, if it cannot.
 * @param {Target} target
 * @param {DeployedApp} app
 */
export function whyNoEvents({ account }, app) {
  if (app.triggerContainers.length === 0) return 'every container name ends in *';
  return account.kind === 'Storage' ? 'a general-purpose v1 account raises no events' : undefined;
}
