import { accessSync, constants, realpathSync, type Stats, statSync } from 'node:fs';
import { resolve, sep } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { FileChangedError, type Source, type SourceFile, type SourcePage } from '../../ports/source.js';
import { entriesOf, isMissing } from './durable-files.js';
import { readRange } from './read-range.js';

const PAGE_SIZE = 1000;

/** The one spelling under which the ledger knows a file or folder: absolute, with `/`. */
export function sourcePath(path: string): string {
  return resolve(path).split(sep).join('/');
}

export function sourcePrefix(folder: string): string {
  return sourcePath(folder).replace(/\/?$/, '/');
}

/** Folders on this machine. Hidden entries and the embedded store itself are passed over. */
export class FolderSource implements Source {
  readonly #roots: string[];
  readonly #skipped: string | undefined;

  constructor(folders: readonly string[], skippedFolder?: string) {
    this.#roots = folders.map(sourcePrefix);
    this.#skipped = skippedFolder && sourcePrefix(skippedFolder);
  }

  async roots(): Promise<string[]> {
    return this.#roots;
  }

  async browse(prefix: string): Promise<{ folders: string[]; files: SourceFile[] }> {
    await setImmediate();
    const paths = this.#children(prefix);
    return {
      folders: paths.filter((path) => path.endsWith('/')),
      files: paths.filter((path) => !path.endsWith('/')).flatMap((path) => describe(path) ?? []),
    };
  }

  async list(prefix: string, cursor = ''): Promise<SourcePage> {
    await setImmediate();
    const files: SourceFile[] = [];
    for (const file of this.#walk(prefix, cursor)) {
      files.push(file);
      if (files.length === PAGE_SIZE) return { files, next: file.path };
    }
    return { files };
  }

  async stat(path: string): Promise<SourceFile | undefined> {
    return describe(path);
  }

  async read(file: SourceFile, offset: number, length: number): Promise<Buffer> {
    const onlyGrew = (stats: Stats): boolean => String(stats.ino) === file.generation && stats.size >= file.size;
    try {
      const bytes = await readRange(file.path, { offset, length }, onlyGrew);
      if (bytes) return bytes;
    } catch (error) {
      if (!isMissing(error)) throw error;
    }
    throw new FileChangedError();
  }

  *#walk(prefix: string, after: string): Iterable<SourceFile> {
    for (const path of this.#children(prefix)) {
      if (path.endsWith('/')) {
        if (path > after || after.startsWith(path)) yield* this.#walk(path, after);
      } else if (path > after) {
        const file = describe(path);
        if (file) yield file;
      }
    }
  }

  /** In order; a folder ends in `/`. One that cannot be opened is listed as a file, so that its error is reported. */
  #children(prefix: string): string[] {
    const paths: string[] = [];
    for (const entry of entriesOf(prefix)) {
      const path = prefix + entry.name;
      if (entry.name.startsWith('.') || `${path}/` === this.#skipped) continue;
      const isFolder = entry.isSymbolicLink() ? statOrNothing(path)?.isDirectory() : entry.isDirectory();
      if (isFolder && entry.isSymbolicLink() && leadsBack(prefix, path)) continue;
      paths.push(isFolder && canEnter(path) ? `${path}/` : path);
    }
    return paths.sort();
  }
}

function describe(path: string): SourceFile | undefined {
  const stats = statOrNothing(path);
  if (!stats || !(stats.isFile() || (stats.isDirectory() && !canEnter(path)))) return undefined;
  return {
    path,
    size: stats.size,
    modifiedAt: Math.floor(stats.mtimeMs),
    version: `${stats.ino}-${stats.size}-${stats.mtimeMs}`,
    generation: String(stats.ino),
  };
}

function statOrNothing(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch (error) {
    if (isMissing(error) || (error as NodeJS.ErrnoException).code === 'ELOOP') return undefined;
    throw error;
  }
}

function canEnter(folder: string): boolean {
  try {
    accessSync(folder, constants.R_OK | constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** Whether a link points at a folder that the walk came through, which would never end. */
function leadsBack(prefix: string, link: string): boolean {
  const target = realpathSync(link);
  return [...prefix.matchAll(/\//g)].some(({ index }) => realpathSync(prefix.slice(0, index + 1)) === target);
}
