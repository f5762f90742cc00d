import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { EmbeddedOptions } from '../shared/adapters/local/open.js';
import type { App } from '../shared/app/app.js';

type Use<T> = (app: App) => Promise<T>;

/** Opens the embedded store for the length of `use`. A command that needs no store does not load its code. */
export async function withStore<T>(options: EmbeddedOptions, use: Use<T>): Promise<T> {
  const app = await (await import('../shared/adapters/local/open.js')).openEmbedded(options);
  return use(app).finally(() => app.close());
}

/** As `withStore`, in a temporary folder that is removed afterwards. */
export async function withEmptyStore<T>(options: Omit<EmbeddedOptions, 'dataFolder'>, use: Use<T>): Promise<T> {
  const dataFolder = await mkdtemp(join(tmpdir(), 'backsight-'));
  return withStore({ ...options, dataFolder }, use).finally(() => rm(dataFolder, { recursive: true, force: true }));
}
