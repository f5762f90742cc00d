import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parameterIn, setsParameter } from './options.mjs';
import { regionName } from './region.mjs';
import { lastDeployment } from './target.mjs';

/** @import { Plan, Remembered, Target } from './types.js' */

/**
 * What the template is to be deployed with. An option wins over the parameter file, and that over the last deployment.
 * Falling back to the template's defaults would stop alert mail, drop containers, or start a bill for Cosmos DB.
 * @param {Target} target
 * @returns {Plan}
 */
export function planDeployment(target) {
  const { parameters: file, account } = target;
  const last = lastDeployment(target)?.parameters ?? {};
  /** @type {string[]} */
  const kept = [];
  /** @type {<Name extends keyof Remembered>(name: Name) => Remembered[Name] | undefined} */
  const remembered = (name) => {
    const value = last[name]?.value;
    if (setsParameter(file, name) || !value || Object.keys(value).length === 0) return undefined;
    kept.push(name);
    return value;
  };

  const profile = target.profile ?? remembered('profile');
  const containers = target.containers ?? remembered('containers');
  const alertEmail = target.alertEmail ?? remembered('alertEmail');
  const location = target.location ?? parameterIn(file, 'location') ?? remembered('location');
  const appSettings = withChanges(remembered('appSettings'), target.appSettings);
  if (kept.length > 0) console.log(`As in the last deployment: ${kept.join(', ')}.`);

  const region = regionName(location ?? account.location);
  /** @type {(name: string, fallback: string) => string | undefined} */
  const fromFile = (name, fallback) => (setsParameter(file, name) ? parameterIn(file, name) : fallback);
  return {
    overrides: { profile, containers, alertEmail, location: location && region, appSettings },
    region,
    profile: profile ?? fromFile('profile', 'complete'),
    nodeVersion: fromFile('nodeVersion', '24'),
    cosmosMaxThroughput: fromFile('cosmosMaxThroughput', '0'),
  };
}

/**
 * The template takes its settings as one object, so a change to one of them must bring the others along.
 * @param {Record<string, string> | undefined} settings
 * @param {Record<string, string>} changes An empty value removes its setting.
 */
function withChanges(settings, changes) {
  if (Object.keys(changes).length === 0) return settings;
  return Object.fromEntries(Object.entries({ ...settings, ...changes }).filter(([name]) => changes[name] !== ''));
}

/** @param {Record<string, string | object | undefined>} values */
export function inlineParameters(values) {
  const given = Object.entries(values).filter(([, value]) => value !== undefined);
  const textOf = (/** @type {unknown} */ value) => (typeof value === 'string' ? value : `@${temporaryJson(value)}`);
  return ['--parameters', ...given.map(([name, value]) => `${name}=${textOf(value)}`)];
}

/**
 * JSON would not survive the shell that starts az on Windows, and other users can read a command line.
 * @param {unknown} value
 */
function temporaryJson(value) {
  const folder = mkdtempSync(join(tmpdir(), 'backsight-deploy-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  const file = join(folder, 'parameter.json');
  writeFileSync(file, JSON.stringify(value));
  return file;
}
