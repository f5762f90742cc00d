import { cosmosAccounts } from './region.mjs';

/** @import { CosmosAccount, Plan, Target } from './types.js' */

/**
 * Azure would refuse these halfway through a deployment.
 * @param {Target} target
 * @param {Plan} plan
 */
export function checkProfile({ group, resourceGroup }, { profile, cosmosMaxThroughput }) {
  if (!profile) return;
  console.log(`The profile is ${profile}.`);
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
  if (cosmosMaxThroughput !== undefined) checkThroughput(profile, Number(cosmosMaxThroughput), own);
}

/**
 * The template cannot change an account's mode.
 * @param {string} profile
 * @param {number} units
 * @param {CosmosAccount | undefined} account
 */
function checkThroughput(profile, units, account) {
  if (profile === 'thrifty' && units > 0) {
    throw new Error('The profile thrifty has the 1,000 RU/s of the free tier. Leave cosmosMaxThroughput at 0.');
  }
  if (profile !== 'complete' || !account?.capabilities) return;
  const { name, capacityMode, capabilities } = account;
  const isServerless = capacityMode
    ? capacityMode === 'Serverless'
    : capabilities.some((capability) => capability.name === 'EnableServerless');
  if (isServerless && units > 0) {
    throw new Error(
      `The Cosmos DB account ${name} is serverless, and takes no cosmosMaxThroughput. ` +
        '"When Cosmos DB throttles" in docs/operate/operations.md says how to change its mode.',
    );
  }
  if (!isServerless && units === 0) {
    throw new Error(
      `The Cosmos DB account ${name} has provisioned throughput. Set cosmosMaxThroughput to its maximum.`,
    );
  }
}
