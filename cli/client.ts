import { existsSync } from 'node:fs';
import { type Command, Option } from 'commander';
import type { App } from '../shared/app/app.js';
import { BacksightError } from '../shared/base/errors.js';
import { createLog } from '../shared/base/log.js';
import { ApiClient } from './api-client.js';
import { dataOption } from './options.js';
import { warn } from './output/stdout.js';
import { withEmptyStore, withStore } from './store.js';

export interface ClientOptions {
  readonly data: string;
  readonly url?: string;
}

/** Adds `--data` and `--url`. */
export function addClientOptions(command: Command): Command {
  const url = new Option('--url <url>', 'a deployment, with its key in BACKSIGHT_KEY').conflicts('data');
  return command.addOption(dataOption()).addOption(url);
}

/** Runs `use` against a deployment, or against the same routes in this process over the embedded store. */
export async function withClient<T>(options: ClientOptions, use: (client: ApiClient) => Promise<T>): Promise<T> {
  if (options.url !== undefined) return use(remoteClient(options.url, process.env.BACKSIGHT_KEY?.trim()));
  const log = createLog((level, line) => level === 'error' && warn(line));
  const useApp = async (app: App): Promise<T> => use(await embeddedClient(app));
  if (existsSync(options.data)) return withStore({ dataFolder: options.data, log }, useApp);
  // Reading must not leave a store behind under a mistyped name.
  warn(`There is no store at ${options.data}. Run "backsight ingest <path>" first, or name one with --data or --url.`);
  return withEmptyStore({ log }, useApp);
}

function remoteClient(address: string, key: string | undefined): ApiClient {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.search || url.username || url.password) {
    const message = '--url takes an address such as https://my-app.azurewebsites.net. Put the key in BACKSIGHT_KEY.';
    throw new BacksightError('invalid_option', message);
  }
  if (key && !/^[ -~]+$/.test(key)) throw new BacksightError('invalid_option', 'BACKSIGHT_KEY is not a valid key.');
  const baseUrl = url.origin + (url.pathname.replace(/\/+$/, '') || '/api');
  return new ApiClient({ baseUrl, key, send: fetch, attempts: 8, onRetry: warn });
}

async function embeddedClient(app: App): Promise<ApiClient> {
  const [{ createApi }, { routeGroups }] = await Promise.all([
    import('../shared/http/api.js'),
    import('../shared/http/routes/index.js'),
  ]);
  const api = createApi(routeGroups, async () => app, app.log);
  // The address shows only in generated Power Query, where it stands for `backsight serve`.
  return new ApiClient({
    baseUrl: 'http://127.0.0.1:7071/api',
    send: async (request) => api.fetch(request),
    attempts: 1,
  });
}
