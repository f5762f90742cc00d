import { join, resolve } from 'node:path';
import type { App } from '../../app/app.js';
import { openApp } from '../../app/open-app.js';
import { type Log, silentLog } from '../../base/log.js';
import { type Environment, readSettings } from '../../base/read-settings.js';
import type { Clock } from '../../base/timestamp.js';
import type { Stores } from '../../ports/stores.js';
import { settingsSchema } from '../../settings/index.js';
import { connectors } from '../connectors.js';
import { FolderLedger } from './folder-ledger.js';
import { FolderObjectStore } from './folder-object-store.js';
import { FolderSource, sourcePrefix } from './folder-source.js';
import { unconvertedPartitions } from './ledger/version-1.js';
import { LedgerQueue } from './ledger-queue.js';

export interface EmbeddedOptions {
  readonly dataFolder: string;
  /** The folders to sweep. */
  readonly folders?: readonly string[];
  /** The settings; `process.env` when left out. */
  readonly environment?: Environment;
  readonly log?: Log;
  readonly clock?: Clock;
}

export function embeddedStores({ dataFolder, folders = [], clock = Date.now }: EmbeddedOptions): Stores {
  const root = resolve(dataFolder);
  const ledger = new FolderLedger(join(root, 'ledger'));
  return {
    source: new FolderSource([...folders, join(root, 'inbox')], root),
    ledger,
    objects: (container) => new FolderObjectStore(join(root, container)),
    queue: (name) => new LedgerQueue(ledger, name, clock),
    inboxRoot: sourcePrefix(join(root, 'inbox')),
    connectors,
  };
}

export async function openEmbedded(options: EmbeddedOptions): Promise<App> {
  const app = await openApp(embeddedStores(options), {
    mode: 'embedded',
    settings: readSettings(settingsSchema, options.environment ?? process.env),
    clock: options.clock ?? Date.now,
    log: options.log ?? silentLog,
    workParent: resolve(options.dataFolder, 'work'),
  });
  app.lake.watchForRemovals();
  reportUnconverted(join(options.dataFolder, 'ledger'), app.log);
  return app;
}

function reportUnconverted(ledger: string, log: Log): void {
  const folders = unconvertedPartitions(ledger);
  if (folders.length === 0) return;
  const message =
    'A process of format version 1 wrote to this store after its upgrade, and what it recorded does not count. ' +
    'Stop it, repeat any purge that it ran, and then delete these folders of the ledger.';
  log.error(message, { ledger, folders: folders.join(', ') });
}
