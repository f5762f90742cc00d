import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { asError, root } from '../run.mjs';

/** @import { Options } from './types.js' */

export const USAGE = `Usage: npm run deploy -- --export-account <name or resource id> [options]

  --export-account A   The storage account that holds the export    (or BACKSIGHT_EXPORT_ACCOUNT)
  --resource-group G   Where to deploy; default backsight           (or BACKSIGHT_RESOURCE_GROUP)
  --profile P          complete, thrifty or lake-only               (or BACKSIGHT_PROFILE)
  --containers a,b*    The containers to read                       (or BACKSIGHT_CONTAINERS)
  --alert-email E      Where to mail alerts, or none                (or BACKSIGHT_ALERT_EMAIL)
  --location R         The app's region; default that of the export account
  --app-setting N=V    An app setting; repeat it for more, and give N= to remove one
  --parameters FILE    Further parameters; default infra/main.bicepparam, if it exists
  --steps a,b          Only these of: package, estimate, what-if, infrastructure, code, subscribe, smoke-test
  --zip FILE           The package to build and deploy; default backsight.zip
  --retry-seconds N    The pause between two attempts; default 30

The profile, containers, address, location and app settings stay as last deployed, unless named here or in the file.`;

const FLAGS = /** @type {const} */ ({
  'export-account': { type: 'string' },
  'resource-group': { type: 'string' },
  profile: { type: 'string' },
  containers: { type: 'string' },
  'alert-email': { type: 'string' },
  location: { type: 'string' },
  'app-setting': { type: 'string', multiple: true },
  parameters: { type: 'string' },
  steps: { type: 'string' },
  zip: { type: 'string' },
  'retry-seconds': { type: 'string' },
  help: { type: 'boolean', short: 'h' },
});

export const PROFILES = ['complete', 'thrifty', 'lake-only'];
const CONTAINER = /^(?:[a-z0-9](?:[a-z0-9]|-(?!-)){1,61}[a-z0-9]|[a-z0-9-]{0,62}\*)$/;
const ACCOUNT =
  /^(?:\/subscriptions\/[^/]+\/resourceGroups\/[^/]+\/providers\/Microsoft\.Storage\/storageAccounts\/)?[a-z0-9]{3,24}$/i;

/**
 * @param {readonly string[]} allSteps
 * @returns {Options | 'help'}
 */
export function readOptions(allSteps) {
  const flags = readFlags();
  if (flags.help) return 'help';
  const ownParameters = join(root, 'infra', 'main.bicepparam');
  const alertEmail = given(flags['alert-email'], 'BACKSIGHT_ALERT_EMAIL');
  const options = {
    exportAccount: given(flags['export-account'], 'BACKSIGHT_EXPORT_ACCOUNT') ?? '',
    resourceGroup: given(flags['resource-group'], 'BACKSIGHT_RESOURCE_GROUP') ?? 'backsight',
    profile: given(flags.profile, 'BACKSIGHT_PROFILE'),
    containers: given(flags.containers, 'BACKSIGHT_CONTAINERS'),
    alertEmail: alertEmail === 'none' ? '' : alertEmail,
    location: flags.location?.trim() || undefined,
    appSettings: Object.fromEntries((flags['app-setting'] ?? []).map(splitSetting)),
    parameters: flags.parameters ? resolve(flags.parameters) : [ownParameters].find(existsSync),
    zip: resolve(flags.zip ?? join(root, 'backsight.zip')),
    retrySeconds: Number(flags['retry-seconds'] ?? 30),
  };
  const wanted = flags.steps === undefined ? allSteps : splitList(flags.steps);
  const fault = findFault(options, wanted, allSteps);
  if (fault) throw new Error(`${fault}\n\n${USAGE}`);
  const steps = allSteps.filter((step) => wanted.includes(step));
  return { ...options, steps, namesSteps: flags.steps !== undefined };
}

/**
 * A flag, or else its variable. GitHub passes a variable that is not set as empty text.
 * @param {string | undefined} flag
 * @param {string} variable
 */
function given(flag, variable) {
  return flag?.trim() || process.env[variable]?.trim() || undefined;
}

/** @param {string} text */
export function splitList(text) {
  return text.split(',').flatMap((part) => part.trim() || []);
}

/** @param {string} text */
function splitSetting(text) {
  const [, name, value] = /^([\w.:-]+)=(.*)$/s.exec(text) ?? [];
  if (name === undefined) throw new Error(`--app-setting takes NAME=VALUE.\n\n${USAGE}`);
  return [name, value];
}

/**
 * @param {string | undefined} parameters
 * @param {string} name
 */
export function setsParameter(parameters, name) {
  return parameters !== undefined && new RegExp(`^param\\s+${name}\\s*=`, 'm').test(readFileSync(parameters, 'utf8'));
}

/**
 * A parameter that the file gives as plain text or a number. The script checks some of them before Bicep reads the file.
 * @param {string | undefined} parameters
 * @param {string} name
 */
export function parameterIn(parameters, name) {
  const line = new RegExp(`^param\\s+${name}\\s*=\\s*(?:'([^'$]+)'|(\\d+))`, 'm');
  const [, text, number] = (parameters && line.exec(readFileSync(parameters, 'utf8'))) || [];
  return text ?? number;
}

function readFlags() {
  try {
    return parseArgs({ options: FLAGS }).values;
  } catch (error) {
    throw new Error(`${asError(error).message}\n\n${USAGE}`);
  }
}

/**
 * @param {Omit<Options, 'steps' | 'namesSteps'>} options
 * @param {readonly string[]} wanted
 * @param {readonly string[]} allSteps
 */
function findFault(options, wanted, allSteps) {
  const { exportAccount, profile, containers, appSettings, parameters, zip, retrySeconds } = options;
  if (!exportAccount) return 'Name the export account, with --export-account or BACKSIGHT_EXPORT_ACCOUNT.';
  if (!ACCOUNT.test(exportAccount))
    return 'The export account must be the name or the resource id of a storage account.';
  if (profile && !PROFILES.includes(profile)) return `There is no profile "${profile}".`;
  const wrongContainer = splitList(containers ?? '').find((name) => !CONTAINER.test(name));
  if (wrongContainer) return `"${wrongContainer}" is neither a container's name, nor its start and a *.`;
  const wrongStep = wanted.find((step) => !allSteps.includes(step));
  if (wrongStep || wanted.length === 0) return `There is no step "${wrongStep ?? ''}".`;
  if (parameters && !(parameters.endsWith('.bicepparam') && existsSync(parameters))) {
    return `${parameters} is not a .bicepparam file that exists.`;
  }
  if (Object.keys(appSettings).length > 0 && setsParameter(parameters, 'appSettings')) {
    return `--app-setting would replace all the appSettings of ${parameters}. Put it there instead.`;
  }
  if (wanted.includes('code') && !wanted.includes('package') && !existsSync(zip)) {
    return `${zip} does not exist. Add the step package.`;
  }
  return retrySeconds >= 0 ? undefined : '--retry-seconds must be a number, 0 or more.';
}
