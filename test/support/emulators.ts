import { type Azurite, type StorageAccount, startAzurite } from '../host/azurite.js';
import { type CosmosAccount, type CosmosEmulator, startCosmosEmulator } from '../host/cosmos-emulator.js';

export type { CosmosAccount, StorageAccount };

/** What one deployment needs, all empty. */
export interface TestAzure {
  /** The export account, with the container `appinsights`. */
  readonly source: StorageAccount;
  /** The app's own account. */
  readonly storage: StorageAccount;
  readonly cosmos: CosmosAccount;
  /** For `openAzure` or `startHost`. The app gets only the read-and-list SAS of the source. */
  readonly settings: {
    readonly AzureWebJobsStorage: string;
    readonly BACKSIGHT_SOURCE: string;
    readonly BACKSIGHT_CONTAINERS: string;
    readonly BACKSIGHT_COSMOS: string;
  };
}

export interface Emulators {
  /** Accounts that no other test shares. Cheap enough to call in every test. */
  create(): Promise<TestAzure>;
}

/** Kept on `globalThis`, because each test file gets fresh modules. The emulators end with their parent process. */
const started = globalThis as { azurite?: Promise<Azurite>; cosmosEmulator?: CosmosEmulator };

/** The Cosmos DB emulator alone. One serves all the files that a worker runs, and no two tests share an account. */
export function useCosmos(): Pick<CosmosEmulator, 'newAccount'> {
  return {
    newAccount() {
      started.cosmosEmulator ??= startCosmosEmulator();
      return started.cosmosEmulator.newAccount();
    },
  };
}

/** Azurite and the Cosmos DB emulator, which start at the worker's first use. */
export function useEmulators(): Emulators {
  const cosmos = useCosmos();

  return {
    async create() {
      started.azurite ??= startAzurite();
      const [azurite, account] = await Promise.all([started.azurite, cosmos.newAccount()]);
      const source = azurite.newAccount();
      const storage = azurite.newAccount();
      await source.blobs.createContainer('appinsights');
      const settings = {
        AzureWebJobsStorage: storage.connectionString,
        BACKSIGHT_SOURCE: source.readOnlyConnectionString,
        BACKSIGHT_CONTAINERS: 'appinsights,insights-logs-app*,am-app*',
        BACKSIGHT_COSMOS: account.connectionString,
      };
      return { source, storage, cosmos: account, settings };
    },
  };
}
