import { z } from 'zod';
import { type Environment, readSettings } from '../../base/read-settings.js';
import { type Settings, settingsSchema } from '../../settings/index.js';

/** Signs in without a secret. With neither field set, a developer's own sign-in is tried too. */
export interface Identity {
  readonly managed: boolean;
  readonly clientId?: string;
}

export type Connection<Service extends string> =
  | { readonly connectionString: string }
  | { readonly endpoints: Readonly<Record<Service, string>>; readonly identity: Identity };

export interface AzureSettings {
  readonly source: Connection<'blobServiceUri'>;
  /** A name that ends in `*` stands for every container that starts so. */
  readonly containers: readonly string[];
  /** Undefined when `BACKSIGHT_COSMOS` is `none`. */
  readonly cosmos?: Connection<'accountEndpoint'>;
  readonly storage: Connection<'blobServiceUri' | 'queueServiceUri' | 'tableServiceUri'>;
  readonly common: Settings;
}

const containerName = z.string().regex(/^(?:[a-z0-9](?:[a-z0-9]|-(?!-)){1,61}[a-z0-9]|[a-z0-9-]{0,62}\*)$/, {
  error: 'must list container names (3 to 63 of a-z, 0-9 and -), or their start and a *',
});

const containerList = z
  .string({ error: 'is missing; list the export containers, such as insights-logs-apprequests,am-app*' })
  .transform((list) => [...new Set(list.split(',').flatMap((name) => name.trim() || []))])
  .pipe(z.array(containerName).min(1, 'names no container'));

const storageConnectionString = z
  .string()
  .regex(
    /UseDevelopmentStorage=true|AccountKey=.|SharedAccessSignature=./,
    'must be a storage connection string with AccountKey= or SharedAccessSignature=',
  );

const cosmosConnectionString = z
  .string()
  .regex(
    /^(?=.*AccountEndpoint=http)(?=.*AccountKey=.)/,
    'must be a connection string with AccountEndpoint= and AccountKey=, or none for the lake alone',
  );

/** Throws an error that names each wrong setting. */
export function readAzureSettings(environment: Environment): AzureSettings {
  const source = connection('BACKSIGHT_SOURCE', storageConnectionString, ['blobServiceUri'], environment);
  // A missing setting stays an error: taken for "none", a slip would stop the writes to Cosmos DB unnoticed.
  const isLakeOnly = environment.BACKSIGHT_COSMOS?.trim().toLowerCase() === 'none';
  const cosmos = isLakeOnly
    ? undefined
    : connection('BACKSIGHT_COSMOS', cosmosConnectionString, ['accountEndpoint'], environment);
  const services = ['blobServiceUri', 'queueServiceUri', 'tableServiceUri'] as const;
  const storage = connection('AzureWebJobsStorage', storageConnectionString, services, environment);
  const connections = z.object({
    ...source.shape,
    ...cosmos?.shape,
    ...storage.shape,
    BACKSIGHT_CONTAINERS: containerList,
  });
  const { BACKSIGHT_CONTAINERS: containers } = readSettings(connections, environment);
  const common = readSettings(settingsSchema, environment);
  return { source: source.value, cosmos: cosmos?.value, storage: storage.value, containers, common };
}

/** Reads `<name>__credential` and `<name>__clientId`, as the Functions host does. */
export function identityOf(name: string, environment: Environment): Identity {
  const clientId = environment[`${name}__clientId`] || undefined;
  const onAzure = Boolean(environment.IDENTITY_ENDPOINT);
  return { managed: onAzure || environment[`${name}__credential`]?.toLowerCase() === 'managedidentity', clientId };
}

/** A connection is one setting with a connection string, or one setting for each service's address. */
function connection<Service extends string>(
  name: string,
  connectionString: z.ZodType,
  services: readonly Service[],
  environment: Environment,
): { shape: Record<string, z.ZodType>; value: Connection<Service> } {
  const text = environment[name]?.trim();
  if (text) return { shape: { [name]: connectionString }, value: { connectionString: text } };

  const addressOf = (service: Service): string => environment[`${name}__${service}`]?.trim() ?? '';
  const address = z.url({ protocol: /^https$/, error: 'must be an https:// address' });
  const missing = z.string({
    error: `is missing; give a connection string, or ${name}__${services[0]} for an identity`,
  });
  const endpoints = Object.fromEntries(services.map((service) => [service, addressOf(service)]));
  return {
    shape: services.some(addressOf)
      ? Object.fromEntries(services.map((service) => [`${name}__${service}`, address]))
      : { [name]: missing },
    value: { endpoints: endpoints as Record<Service, string>, identity: identityOf(name, environment) },
  };
}
