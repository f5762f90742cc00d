import type { BlobItem, BlobServiceClient, ContainerClient } from '@azure/storage-blob';
import { FileChangedError, type Source, type SourceFile, type SourcePage } from '../../ports/source.js';
import { bareEtag, downloadRange, statusOf, unavailable, unlessMissing, withinTime } from './storage-calls.js';

const STORE = 'The export account';

type BlobDescription = Partial<
  Pick<BlobItem['properties'], 'contentLength' | 'etag' | 'lastModified' | 'createdOn'>
> & {
  blobType?: string;
  accessTier?: string;
};

export interface BlobSourceOptions {
  /** Names, or their start and a `*`. */
  readonly containers: readonly string[];
  /** Containers of other accounts, each under a root name that no real container can have. */
  readonly mounts?: Readonly<Record<string, ContainerClient>>;
  /** What a `*` never matches. */
  readonly skipped?: RegExp;
  readonly pageSize?: number;
}

/** The export containers. It needs the rights to list and to read, and no others. */
export class BlobSource implements Source {
  readonly #account: BlobServiceClient;
  readonly #options: BlobSourceOptions;

  constructor(account: BlobServiceClient, options: BlobSourceOptions) {
    this.#account = account;
    this.#options = options;
  }

  async roots(): Promise<string[]> {
    const { containers, mounts = {} } = this.#options;
    // A pattern that cannot be resolved stays, and fails when it is listed, so that the named containers are still swept.
    const names = await Promise.all(
      containers.map((name) => (name.endsWith('*') ? this.#matching(name).catch(() => name) : name)),
    );
    return [...new Set([...names.flat(), ...Object.keys(mounts)])].map((name) => `${name}/`);
  }

  async browse(path: string): Promise<{ folders: string[]; files: SourceFile[] }> {
    const found: { folders: string[]; files: SourceFile[] } = { folders: [], files: [] };
    await this.#listing(path, async ({ root, container, name: prefix }) => {
      for await (const entry of container.listBlobsByHierarchy('/', { prefix, ...withinTime() })) {
        if (entry.kind === 'prefix') found.folders.push(`${root}/${entry.name}`);
        else found.files.push(toFile(`${root}/${entry.name}`, entry.properties));
      }
    });
    return found;
  }

  async list(path: string, cursor?: string): Promise<SourcePage> {
    const page = await this.#listing(path, async ({ root, container, name: prefix }): Promise<SourcePage> => {
      const paging = { continuationToken: cursor, maxPageSize: this.#options.pageSize };
      const { done, value } = await container
        .listBlobsFlat({ prefix, ...withinTime() })
        .byPage(paging)
        .next();
      if (done) return { files: [] };
      const files = value.segment.blobItems.map(({ name, properties }) => toFile(`${root}/${name}`, properties));
      return { files, next: value.continuationToken || undefined };
    });
    return page ?? { files: [] };
  }

  async stat(path: string): Promise<SourceFile | undefined> {
    const { container, name } = this.#locate(path);
    const properties = await unlessMissing(STORE, container.getBlobClient(name).getProperties(withinTime()));
    return properties && toFile(path, properties);
  }

  async read(file: SourceFile, offset: number, length: number): Promise<Buffer> {
    const { container, name } = this.#locate(file.path);
    const { bytes, response } = await downloadRange(container.getBlobClient(name), offset, length).catch(
      (error: unknown) => {
        // Deleted, archived or shortened since it was looked at.
        throw [404, 409, 416].includes(statusOf(error) ?? 0) ? new FileChangedError() : unavailable(STORE, error);
      },
    );
    // Where a download does not say when an append blob was created, its properties do.
    const isUndated =
      response.blobType === 'AppendBlob' && !response.createdOn && bareEtag(response.etag) !== file.version;
    const now = isUndated ? await this.stat(file.path) : toFile(file.path, response);
    if (now?.version !== file.version && now?.generation !== file.generation) throw new FileChangedError();
    return bytes;
  }

  /** Azure creates an export container with its first item, so a missing one is empty. */
  async #listing<T>(path: string, list: (place: Place) => Promise<T>): Promise<T | undefined> {
    const place = this.#locate(path);
    const fail = (): Promise<never> => Promise.reject(new Error('its containers could not be listed a moment ago'));
    const listing = place.root.endsWith('*') ? this.#matching(place.root).then(fail) : list(place);
    return unlessMissing(`Listing ${place.root}`, listing);
  }

  async #matching(pattern: string): Promise<string[]> {
    const names: string[] = [];
    for await (const { name } of this.#account.listContainers({ prefix: pattern.slice(0, -1), ...withinTime() })) {
      if (!this.#options.skipped?.test(name)) names.push(name);
    }
    return names;
  }

  #locate(path: string): Place {
    const [root = ''] = path.split('/', 1);
    const { mounts = {} } = this.#options;
    const container = (Object.hasOwn(mounts, root) && mounts[root]) || this.#account.getContainerClient(root);
    return { root, container, name: path.slice(root.length + 1) };
  }
}

interface Place {
  readonly root: string;
  readonly container: ContainerClient;
  readonly name: string;
}

/** Only an append blob grows. Any other change of ETag is a new file. */
function toFile(path: string, blob: BlobDescription): SourceFile {
  const { contentLength, etag, lastModified, createdOn, blobType, accessTier } = blob;
  const version = bareEtag(etag);
  return {
    path,
    size: contentLength ?? 0,
    modifiedAt: lastModified?.getTime() ?? 0,
    version,
    generation: blobType === 'AppendBlob' ? `append-${createdOn?.getTime()}` : version,
    ...(accessTier === 'Archive' && { archived: true }),
  };
}
