import { createReadStream, type ReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import type {
  BlobRequestConditions,
  BlockBlobClient,
  BlockBlobUploadOptions,
  ContainerClient,
} from '@azure/storage-blob';
import type { Content, ObjectStore, StoredObject } from '../../ports/object-store.js';
import { BlobLister } from './blob-listing.js';
import {
  bareEtag,
  creatingIfMissing,
  downloadRange,
  statusOf,
  unavailable,
  unlessMissing,
  withinTime,
} from './storage-calls.js';

const STORE = 'Blob Storage';

export class BlobObjectStore implements ObjectStore {
  readonly url: string;
  readonly #container: ContainerClient;
  readonly #lister: BlobLister;

  constructor(container: ContainerClient) {
    this.url = container.url.replace(/\?.*/, '');
    this.#container = container;
    this.#lister = new BlobLister(container);
  }

  async create(name: string, content: Content): Promise<boolean> {
    try {
      await this.#upload(name, content, { ifNoneMatch: '*' });
      return true;
    } catch (error) {
      // Callers take false to mean that the content is there, so a conflict of another kind must not pass for it.
      const isConflict = statusOf(error) === 409 || statusOf(error) === 412;
      if (isConflict && (await this.#exists(name))) return false;
      throw unavailable(STORE, error);
    }
  }

  async put(name: string, content: Content): Promise<void> {
    await this.#upload(name, content, {}).catch((error: unknown) => {
      throw unavailable(STORE, error);
    });
  }

  async fill(name: string, file: string): Promise<boolean> {
    const blob = await unlessMissing(STORE, this.#container.getBlobClient(name).getProperties(withinTime()));
    if (!blob) return false;
    try {
      await this.#upload(name, { file }, { ifMatch: blob.etag });
      return true;
    } catch (error) {
      if (statusOf(error) === 412 || statusOf(error) === 404) return false;
      throw unavailable(STORE, error);
    }
  }

  async read(
    name: string,
    { offset = 0, length, version }: Parameters<ObjectStore['read']>[1] = {},
  ): Promise<Buffer | undefined> {
    try {
      const { bytes, response } = await downloadRange(this.#container.getBlobClient(name), offset, length);
      return version === undefined || version === bareEtag(response.etag) ? bytes.subarray(0, length) : undefined;
    } catch (error) {
      if (statusOf(error) === 404) return undefined;
      // The range starts past the end, as it can in a replacement.
      if (statusOf(error) === 416) return version === undefined ? Buffer.alloc(0) : undefined;
      throw unavailable(STORE, error);
    }
  }

  list(prefix: string): AsyncIterable<StoredObject> {
    return this.#lister.objects(STORE, prefix);
  }

  async delete(name: string): Promise<void> {
    await unlessMissing(STORE, this.#container.deleteBlob(name, withinTime()));
  }

  #exists(name: string): Promise<boolean> {
    return this.#container
      .getBlobClient(name)
      .exists(withinTime())
      .catch(() => false);
  }

  #upload(name: string, content: Content, conditions: BlobRequestConditions): Promise<unknown> {
    const blob = this.#container.getBlockBlobClient(name);
    // Last-Modified has whole seconds only, and the lake must know which of two segments came first.
    const options = { conditions, metadata: { writtenat: String(Date.now()) } };
    const upload = (): Promise<unknown> =>
      content instanceof Uint8Array
        ? blob.upload(content, content.length, { ...options, ...withinTime() })
        : uploadFile(blob, content.file, options);
    return creatingIfMissing(upload, () => this.#container.createIfNotExists(withinTime()));
  }
}

/** The SDK's own `uploadFile` leaves the file open when a request breaks off, and a failed read there ends the process. */
async function uploadFile(blob: BlockBlobClient, file: string, options: BlockBlobUploadOptions): Promise<unknown> {
  const { size } = await stat(file);
  const streams: ReadStream[] = [];
  return new Promise((resolve, reject) => {
    const open = (): ReadStream => {
      const stream = createReadStream(file).on('error', reject);
      streams.push(stream);
      return stream;
    };
    blob.upload(open, size, { ...options, ...withinTime() }).then(resolve, reject);
  }).finally(() => {
    for (const stream of streams) stream.destroy();
  });
}
