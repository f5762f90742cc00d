// The types of the deploy script, which stays plain JavaScript because it runs before anything is installed.

export interface Options {
  readonly exportAccount: string;
  readonly resourceGroup: string;
  readonly profile: string | undefined;
  readonly containers: string | undefined;
  /** Empty turns the mail off. */
  readonly alertEmail: string | undefined;
  /** Those to change. An empty value removes its setting. */
  readonly appSettings: Record<string, string>;
  /** The path of a .bicepparam file. */
  readonly parameters: string | undefined;
  readonly zip: string;
  readonly retrySeconds: number;
  readonly location: string | undefined;
  readonly steps: readonly string[];
  /** Whether the steps were listed, and are not just all of them. */
  readonly namesSteps: boolean;
}

export interface StorageAccount {
  readonly id: string;
  readonly name: string;
  readonly location: string;
  readonly kind: string;
}

export interface Target extends Options {
  readonly account: StorageAccount;
  /** The arguments that name the resource group to az. */
  readonly group: readonly string[];
  readonly groupId: string;
  readonly startedAt: number;
}

/** The template's parameters that a deployment takes over from the last one. */
export interface Remembered {
  profile: string;
  containers: string;
  alertEmail: string;
  location: string;
  appSettings: Record<string, string>;
}

export interface Plan {
  /** What az is given beside the parameter file. */
  readonly overrides: Partial<Remembered>;
  readonly region: string;
  /** What the template will use. Each is undefined where the parameter file computes it. */
  readonly profile: string | undefined;
  readonly nodeVersion: string | undefined;
  readonly cosmosMaxThroughput: string | undefined;
}

export interface CosmosAccount {
  readonly name: string;
  readonly provisioningState: string;
  readonly enableFreeTier?: boolean;
  /** Later versions of Azure's API give the mode, and earlier ones only the capability `EnableServerless`. */
  readonly capacityMode?: string | null;
  readonly capabilities?: readonly { name: string }[];
}

export type Step = (target: Target) => void | Promise<void>;

export interface DeployedApp {
  readonly name: string;
  readonly url: string;
  readonly containers: string;
  readonly triggerContainers: readonly string[];
}

/** What the script reads of the answer to each az command. */
export interface AzAnswers {
  version: { 'azure-cli': string };
  'account show': { id: string; name: string };
  'storage account show': StorageAccount;
  'group exists': boolean;
  'functionapp list-flexconsumption-locations': { name: string }[];
  'functionapp list-flexconsumption-runtimes': { version: string }[];
  'cosmosdb list': CosmosAccount[];
  /** Both of these as their `--query` cuts them down. */
  'storage container list': string[];
  'storage blob list': [name: string, size: number, modified: string][];
  'eventgrid system-topic list': { id: string; source?: string }[];
  'deployment group show': {
    properties: {
      parameters?: { [Name in keyof Remembered]?: { value: Remembered[Name] } };
      outputs?: Record<'functionAppName' | 'url' | 'containers', { value: string }>;
    };
  };
  /** Only used to list the host's keys. */
  rest: { functionKeys?: Record<string, string>; systemKeys?: Record<string, string> };
}
