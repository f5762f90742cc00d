import { BacksightError } from '../base/errors.js';

export interface SourceFile {
  /** `container/blob name` on Azure, an absolute path with `/` when embedded. */
  readonly path: string;
  readonly size: number;
  readonly modifiedAt: number;
  /** Changes with every write. */
  readonly version: string;
  /** Stays the same while the file only grows, as far as the store can tell. */
  readonly generation: string;
  /** In the archive tier, where it cannot be read. */
  readonly archived?: boolean;
}

export interface SourcePage {
  readonly files: SourceFile[];
  /** Resumes the listing, also in another process. */
  readonly next?: string;
}

/** The exported files. There is no verb that writes. */
export interface Source {
  /** The containers or folders to sweep. Like every prefix here, each ends in `/`. */
  roots(): Promise<string[]>;
  /** What lies directly under a prefix. */
  browse(prefix: string): Promise<{ folders: string[]; files: SourceFile[] }>;
  /** One page of everything under a prefix. */
  list(prefix: string, cursor?: string): Promise<SourcePage>;
  stat(path: string): Promise<SourceFile | undefined>;
  /** Up to `length` bytes. Throws `FileChangedError` when the file is gone or of another generation. */
  read(file: SourceFile, offset: number, length: number): Promise<Buffer>;
}

export class FileChangedError extends BacksightError {
  override readonly name = 'FileChangedError';

  constructor() {
    super('file_changed', 'The file was replaced or deleted while it was being read.', { status: 409 });
  }
}

/** Every file under a prefix, a page at a time. */
export async function* pagesUnder(source: Source, prefix: string): AsyncIterable<SourceFile[]> {
  let cursor: string | undefined;
  do {
    const page = await source.list(prefix, cursor);
    yield page.files;
    cursor = page.next;
  } while (cursor !== undefined);
}
