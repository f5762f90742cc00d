import { readFileSync } from 'node:fs';
import { parameterIn } from './options.mjs';
import { cosmosAccounts } from './region.mjs';
import { lastDeployment } from './target.mjs';

/** @import { Target } from './types.js' */

/**
 * The profile to pass to the template, or undefined to leave it to the parameter file and the default. A deployment
 * that names none keeps the last one, since falling back to `complete` would start a bill for Cosmos DB.
 * @param {Target} target
 */
export function checkedProfile(target) {
  const { parameters } = target;
  const isInFile = parameters !== undefined && /^param\s+profile\s*=/m.test(readFileSync(parameters, 'utf8'));
  const passed = target.profile ?? (isInFile ? undefined : lastDeployment(target)?.parameters?.profile?.value);
  const profile = passed ?? (isInFile ? parameterIn(parameters, 'profile') : 'complete');
  if (profile) {
    console.log(`The profile is ${profile}.`);
    checkCosmos(target, profile);
  }
  return passed;
}

/**
 * Azure would refuse these halfway through a deployment.
 * @param {Target} target
 * @param {string} profile
 */
function checkCosmos({ group, resourceGroup }, profile) {
  const own = cosmosAccounts(group).find(
    ({ name, provisioningState }) => name.startsWith('backsight-') && provisioningState !== 'Failed',
  );
  if (own && profile === 'lake-only') {
    console.log(`The Cosmos DB account ${own.name} in ${resourceGroup} stays, and is billed until you delete it.`);
  } else if (own && Boolean(own.enableFreeTier) !== (profile === 'thrifty')) {
    throw new Error(
      `The Cosmos DB account ${own.name} cannot ${own.enableFreeTier ? 'leave' : 'join'} the free tier. ` +
        `"Profiles" in docs/operate/deployment.md says how to move to ${profile}.`,
    );
  } else if (!own && profile === 'thrifty') {
    const holder = cosmosAccounts([]).find(({ enableFreeTier }) => enableFreeTier);
    if (holder) throw new Error(`The account ${holder.name} has the subscription's one free tier. Choose lake-only.`);
  }
}
