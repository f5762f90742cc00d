import { ContainerClient } from '@azure/storage-blob';
import type { ObjectStore } from '../../ports/object-store.js';
import { BlobObjectStore } from './blob-object-store.js';
import { appCredential } from './credential.js';

/** A container of any account, by its address: with the SAS in it, or else with the app's identity. */
export function blobsAt(url: string): ObjectStore {
  const credential = new URL(url).searchParams.has('sig') ? undefined : appCredential;
  return new BlobObjectStore(new ContainerClient(url, credential));
}
