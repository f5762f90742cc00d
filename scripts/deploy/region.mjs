import { asError } from '../run.mjs';
import { az } from './az.mjs';

/** @import { Plan, Target } from './types.js' */

/**
 * Azure writes a region as "West Europe" in some answers, and as "westeurope" in others.
 * @param {string} text
 */
export function regionName(text) {
  return text.replaceAll(' ', '').toLowerCase();
}

/**
 * A deployment would otherwise fail halfway, with most of its resources made.
 * @param {Target} target
 * @param {Plan} plan
 */
export function checkRegion({ account }, { region, nodeVersion }) {
  const offered = az('functionapp list-flexconsumption-locations').map(({ name }) => regionName(name));
  if (!offered.includes(region)) {
    const choices = offered.sort().join(', ');
    throw new Error(`Flex Consumption is not offered in ${region}. Give --location a region nearby, of: ${choices}`);
  }
  if (nodeVersion) checkNodeVersion(region, nodeVersion);
  if (region !== regionName(account.location)) {
    console.log(
      `Warning: the app runs in ${region}, and the export is in ${account.location}. ` +
        'Azure bills every byte that the app reads from it as transfer between regions.',
    );
  }
}

/**
 * A region accepts the template whatever version it names, and the app then never starts.
 * @param {string} region
 * @param {string} wanted
 */
function checkNodeVersion(region, wanted) {
  let offered;
  try {
    const runtimes = az('functionapp list-flexconsumption-runtimes', ['--location', region, '--runtime', 'node']);
    offered = runtimes.map(({ version }) => version);
  } catch (error) {
    return console.log(`Warning: az could not tell whether ${region} offers Node ${wanted}. ${asError(error).message}`);
  }
  if (offered.includes(wanted)) return;
  throw new Error(
    `Node ${wanted} is not offered in ${region}, which has: ${offered.join(', ') || 'none'}. ` +
      'Set nodeVersion in the parameter file, or give --location another region.',
  );
}

/**
 * A busy region refuses new Cosmos DB accounts, and what is left of one makes every later deployment fail.
 * @param {Target} target
 */
export function adviceOnFailedCosmos({ group }) {
  return cosmosAccounts(group)
    .filter(({ name, provisioningState }) => name.startsWith('backsight-') && provisioningState === 'Failed')
    .map(({ name }) =>
      [
        `\nThe Cosmos DB account ${name} is in a failed state. If it is new, and so empty, delete it before you try again:`,
        `  az cosmosdb delete ${group.join(' ')} --name ${name}`,
        'If the region keeps refusing, deploy to a new resource group with --location.',
      ].join('\n'),
    )
    .join('');
}

/** @param {readonly string[]} group */
export function cosmosAccounts(group) {
  try {
    return az('cosmosdb list', group);
  } catch {
    // The deployment's own error is the one to report.
    return [];
  }
}
