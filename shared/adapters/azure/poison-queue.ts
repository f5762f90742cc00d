import type { Environment } from '../../base/read-settings.js';
import type { Warning } from '../../ingest/status/status.js';
import type { AzureSettings } from './settings.js';

const QUEUE_SETTING = 'BACKSIGHT_SOURCE__queueServiceUri';
const THRESHOLD_SETTING = 'AzureFunctionsJobHost__extensions__blobs__poisonBlobThreshold';
/** With this many attempts, an event expires before it is poisoned. */
const NEVER = 1_000_000_000;

export interface PoisonQueueFault {
  readonly reason: string;
  /** False where the trigger is sure to be disabled, or to stop the host. */
  readonly mayWork: boolean;
}

/** The containers that get a blob trigger. The sweep finds every file too, so one that could stop the host is left out. */
export function planBlobTriggers(
  settings: AzureSettings,
  environment: Environment,
): { containers: string[]; warnings: Warning[] } {
  const containers = settings.containers.filter((name) => !name.endsWith('*'));
  const fault = findPoisonQueueFault(settings, environment);
  if (!fault || containers.length === 0) return { containers, warnings: [] };
  if (fault.mayWork) {
    const message = `The blob trigger is at risk. ${fault.reason}`;
    return { containers, warnings: [{ code: 'blob_trigger_at_risk', message }] };
  }
  const message = `The blob trigger is off, so only the sweep finds files. ${fault.reason}`;
  return { containers: [], warnings: [{ code: 'blob_trigger_off', message }] };
}

/**
 * The host downloads a blob before the trigger runs, and after five failures moves the event to a queue that it reaches
 * through the source's connection. Without a queue address it disables the trigger. If the write is refused, it shuts down.
 */
export function findPoisonQueueFault(
  { source, storage }: Pick<AzureSettings, 'source' | 'storage'>,
  environment: Environment,
): PoisonQueueFault | undefined {
  const neverPoisons = Number(environment[THRESHOLD_SETTING]) >= NEVER;
  if ('connectionString' in source) return faultOfString(source.connectionString, neverPoisons);

  const address = environment[QUEUE_SETTING]?.trim();
  const advice = `Set ${QUEUE_SETTING} to the queue address of the app's own account.`;
  // The host works the address out from an account's name.
  if (!address && !environment.BACKSIGHT_SOURCE__accountName) {
    return { mayWork: false, reason: `The host has no address for the poison queue. ${advice}` };
  }
  const own = 'endpoints' in storage ? storage.endpoints.queueServiceUri : undefined;
  if (neverPoisons || (address && address.replace(/\/$/, '') === own?.replace(/\/$/, ''))) return undefined;
  return { mayWork: true, reason: `The host shuts down if it may not write the poison queue. ${advice}` };
}

function faultOfString(text: string, neverPoisons: boolean): PoisonQueueFault | undefined {
  if (!/QueueEndpoint=|AccountName=|UseDevelopmentStorage=/i.test(text)) {
    return { mayWork: false, reason: 'BACKSIGHT_SOURCE has no QueueEndpoint, which the host demands.' };
  }
  const signature = /SharedAccessSignature=\??([^;]+)/i.exec(text)?.[1];
  if (!signature || neverPoisons || writesQueues(new URLSearchParams(signature))) return undefined;
  const reason = 'The SAS in BACKSIGHT_SOURCE cannot write the poison queue, which would shut the host down.';
  return { mayWork: false, reason: `${reason} Use an identity.` };
}

/** The host creates the queue, then adds a message. */
function writesQueues(signature: URLSearchParams): boolean {
  const grants = (field: string, letters: RegExp): boolean => letters.test(signature.get(field) ?? '');
  return grants('ss', /q/) && grants('srt', /c.*o|o.*c/) && grants('sp', /[cw]/) && grants('sp', /a/);
}
