/** How the services that speak Livy's protocol differ. */

import type { JsonObject } from '../../base/json.js';

export interface LivyService {
  /** What a token of the app's identity must be for. Without it, the address holds the password, if there is one. */
  readonly scope?: string;
  /** The members that a request for a session needs, beside its name. */
  readonly session: JsonObject;
  /** Livy's own server counts its sessions from zero again after a restart, so an id can pass to someone else. */
  readonly reusesIds: boolean;
  /** What to do about a refused sign-in. */
  readonly advice: string;
}

const fabric: LivyService = {
  scope: 'https://api.fabric.microsoft.com/.default',
  session: {},
  reusesIds: false,
  advice:
    "Make the app's identity a Contributor of the workspace, and check that the tenant lets it use Fabric's APIs.",
};

const synapse: LivyService = {
  scope: 'https://dev.azuresynapse.net/.default',
  // Synapse's clients always send sizes. These are those of a pool's smallest nodes.
  session: { driverCores: 4, driverMemory: '28g', executorCores: 4, executorMemory: '28g', numExecutors: 2 },
  reusesIds: false,
  advice: "Give the app's identity the role Synapse Compute Operator on the pool.",
};

/** HDInsight runs this one. */
const apache: LivyService = {
  // Livy ends a session that nobody has asked about for this long, which is twice the time until a stalled job resumes.
  session: { kind: 'pyspark', heartbeatTimeoutInSecond: 1800 },
  reusesIds: true,
  advice: 'Check the user and password in BACKSIGHT_SPARK.',
};

/** A token goes only to the service that it is for, and never in the clear. */
export function serviceAt({ protocol, hostname }: URL): LivyService {
  if (protocol !== 'https:') return apache;
  if (`.${hostname}`.endsWith('.api.fabric.microsoft.com')) return fabric;
  return hostname.endsWith('.dev.azuresynapse.net') ? synapse : apache;
}
