import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { asError, root } from '../run.mjs';
import { az } from './az.mjs';
import { parameterIn, splitList } from './options.mjs';
import { planDeployment } from './parameters.mjs';
import { lastDeployment } from './target.mjs';

/** @import { Target } from './types.js' */

/** As in infra/main.bicep. */
export const DEFAULT_CONTAINERS = 'appinsights,insights-logs-app*,am-app*';
/** The Azure CLI lists a few thousand blobs a second, and holds them all in memory. */
const MOST_BLOBS = 50_000;
const MODEL = join(root, 'dist', 'shared', 'model', 'cost', 'estimate.js');

/**
 * Prints what the export would cost. It never stops a deployment: when it cannot tell, it says why.
 * @param {Target} target
 */
export async function estimate(target) {
  if (!target.namesSteps && lastDeployment(target)?.outputs)
    return console.log('Backsight is deployed already. --steps estimate prints the estimate anyway.');
  try {
    console.log(await describeCost(target));
  } catch (error) {
    console.log(`There is no estimate. ${asError(error).message}`);
    console.log(
      'backsight estimate <folder> gives one for a copy of the export, and docs/operate/cost.md has typical bills.',
    );
  }
}

/** @param {Target} target */
async function describeCost(target) {
  if (!existsSync(MODEL)) throw new Error('The cost model is not built. Run npm install.');
  /** @type {typeof import('../../shared/model/cost/estimate.js')} */
  const { describeEstimate, estimateExport } = await import(pathToFileURL(MODEL).href);
  const { overrides } = planDeployment(target);
  const containers = overrides.containers ?? parameterIn(target.parameters, 'containers') ?? DEFAULT_CONTAINERS;
  const listings = listExport(target, splitList(containers));
  const files = listings.flatMap(({ files }) => files).filter(({ size }) => size > 0);
  if (files.length === 0) throw new Error(`The account has no exported data yet in ${containers}.`);

  const cut = listings.filter(({ files }) => files.length >= MOST_BLOBS).map(({ container }) => container);
  return [
    describeEstimate(estimateExport(files, { now: Date.now() })),
    'No blob was read, so items are taken to be of a usual size, and of the day that a blob was written if its path has no date.',
    ...cut.map((name) => `Warning: only the first ${MOST_BLOBS} blobs of ${name} are counted, so expect to pay more.`),
  ].join('\n');
}

/**
 * An Owner may fetch an account's key, but has no right to its blobs by sign-in. The key stays inside az.
 * @param {Target} target
 * @param {readonly string[]} patterns
 */
function listExport({ account }, patterns) {
  const [, , subscription = ''] = account.id.split('/');
  const faults = [];
  for (const mode of ['login', 'key']) {
    try {
      return listContainers(
        ['--account-name', account.name, '--subscription', subscription, '--auth-mode', mode],
        patterns,
      );
    } catch (error) {
      faults.push(asError(error).message);
    }
  }
  throw new Error(
    `The account could not be listed. That takes Storage Blob Data Reader, and a way through its firewall.\n${faults[0]}`,
  );
}

/**
 * @param {readonly string[]} access
 * @param {readonly string[]} patterns
 */
function listContainers(access, patterns) {
  const blobs = [
    '--num-results',
    String(MOST_BLOBS),
    '--query',
    '[].[name,properties.contentLength,properties.lastModified]',
  ];
  return az('storage container list', [...access, '--query', '[].name'])
    .filter((name) =>
      patterns.some((each) => (each.endsWith('*') ? name.startsWith(each.slice(0, -1)) : name === each)),
    )
    .map((container) => ({
      container,
      files: az('storage blob list', [...access, '--container-name', container, ...blobs]).map(
        ([name, size, modified]) => ({ path: `${container}/${name}`, size, modifiedAt: Date.parse(modified) }),
      ),
    }));
}
