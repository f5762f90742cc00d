import { createWorkFolder, removeWorkFolder } from '../base/work-folder.js';
import { Engine } from '../engine/engine.js';
import { createIngestState } from '../ingest/context.js';
import type { Stores } from '../ports/stores.js';
import { LakeFinder } from '../read/items/lake-finder.js';
import { Horizons } from '../store/horizons.js';
import { Lake } from '../store/lake/lake.js';
import { TombstoneStore } from '../store/tombstone-store.js';
import type { App } from './app.js';
import {
  beginUpgrade,
  readFormatVersion,
  readVersion1HubIdsUntil,
  upgradeFromVersion1,
  upgradeFromVersion2,
} from './format-version.js';

export interface AppOptions extends Pick<App, 'mode' | 'settings' | 'clock' | 'log'> {
  /** Where the process makes its work folder. */
  readonly workParent: string;
}

/** Puts the layers together over a set of stores, and upgrades what an earlier release stored. */
export async function openApp(stores: Stores, { workParent, ...options }: AppOptions): Promise<App> {
  const { ledger, documents } = stores;
  const { settings, clock, log } = options;
  const objects = stores.objects('lake');
  const version = await readFormatVersion(objects);
  if (version === 1) await beginUpgrade(objects, version);
  if (version === 1) await ledger.upgrade?.();
  const workFolder = await createWorkFolder(workParent);
  const lake = new Lake({ objects, ledger, workFolder, settings, clock, log });
  const engine = new Engine(lake, workFolder, settings);
  const tombstones = new TombstoneStore(ledger, clock);
  const horizons = new Horizons(ledger, settings, clock);
  const core = { ...stores, ...options, workFolder, lake, engine, tombstones, horizons };
  const app: App = {
    ...core,
    ...createIngestState(core),
    runningQuery: {},
    async close() {
      await engine.close();
      await lake.close();
      await removeWorkFolder(workFolder);
    },
  };
  try {
    const finders = [new LakeFinder(app), ...(documents ? [documents] : [])];
    if (version === 1) await upgradeFromVersion1(objects, ledger, finders, clock());
    if (version === 2) await upgradeFromVersion2(objects);
    return { ...app, version1HubIdsUntil: await readVersion1HubIdsUntil(ledger) };
  } catch (error) {
    await app.close();
    throw error;
  }
}
