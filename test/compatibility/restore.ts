import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { TableClient } from '@azure/data-tables';
import { azureStores } from '../../shared/adapters/azure/open.js';
import { readAzureSettings } from '../../shared/adapters/azure/settings.js';
import { embeddedStores } from '../../shared/adapters/local/open.js';
import { openJobApp } from '../jobs/support.js';
import { tempFolder } from '../support/embedded.js';
import { fixtureSource, NOW, namesUnder } from './fixture.js';

export const readJson = (fixture, path) => JSON.parse(readFileSync(join(fixture, path), 'utf8'));

/** Opens a copy of a fixture's store with this build. Only the side `azure` needs the emulators. */
export async function openRestored(fixture, side, emulators) {
  const time = { now: NOW, tick: 0 };
  const stores = side === 'azure' ? await restoreAzure(fixture, emulators) : restoreEmbedded(fixture, () => time.now);
  return openJobApp({ time, stores: { ...stores, source: fixtureSource(fixture, stores.source) } });
}

function restoreEmbedded(fixture, clock) {
  const dataFolder = tempFolder();
  cpSync(join(fixture, 'embedded/data'), dataFolder, { recursive: true });
  return embeddedStores({ dataFolder, clock });
}

async function restoreAzure(fixture, emulators) {
  const { storage, cosmos, settings } = await emulators.create();
  for (const path of namesUnder(fixture, 'azure/blobs')) {
    const [name, ...rest] = path.split('/');
    const container = storage.blobs.getContainerClient(name);
    await container.createIfNotExists();
    await container.getBlockBlobClient(rest.join('/')).uploadFile(join(fixture, 'azure/blobs', path));
  }
  const options = { allowInsecureConnection: true };
  const table = TableClient.fromConnectionString(storage.connectionString, 'backsight', options);
  await table.createTable();
  for (const entity of readJson(fixture, 'azure/entities.json')) await table.createEntity(entity);
  for (const document of readJson(fixture, 'azure/documents.json')) await cosmos.container.items.create(document);
  return azureStores(readAzureSettings(settings));
}
