import { randomUUID } from 'node:crypto';
import { type Stats, statSync } from 'node:fs';
import { copyFile, link, rename, rm, rmdir, utimes } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { removeIfMadeBefore, UUID } from '../../base/temporary-files.js';
import { DAY } from '../../base/units.js';
import type { Content, ObjectStore, StoredObject } from '../../ports/object-store.js';
import {
  entriesOf,
  explainDiskError,
  flushFile,
  flushFolder,
  isMissing,
  linkIfFree,
  makeFolder,
  writeAndFlush,
} from './durable-files.js';
import { fillFile } from './fill-file.js';
import { readRange } from './read-range.js';

/** Half-written files stay out of the tree that other engines read. */
const DRAFTS = '.drafts';
const draftName = new RegExp(`^${UUID}$`);

export class FolderObjectStore implements ObjectStore {
  readonly folder: string;
  #draftsCleared = false;

  constructor(folder: string) {
    this.folder = folder;
  }

  create(name: string, content: Content): Promise<boolean> {
    return this.#write(name, content, linkIfFree);
  }

  async put(name: string, content: Content): Promise<void> {
    await this.#write(name, content, rename);
  }

  fill(name: string, file: string): Promise<boolean> {
    return fillFile(this.#pathOf(name), file).catch((error: unknown) => {
      throw explainDiskError(error);
    });
  }

  async read(name: string, options: Parameters<ObjectStore['read']>[1] = {}): Promise<Buffer | undefined> {
    const { offset = 0, length = Number.POSITIVE_INFINITY, version } = options;
    const isWanted = (stats: Stats): boolean => version === undefined || version === versionOf(stats);
    try {
      return await readRange(this.#pathOf(name), { offset, length }, isWanted);
    } catch (error) {
      if (isMissing(error)) return undefined;
      throw explainDiskError(error);
    }
  }

  async *list(prefix: string): AsyncIterable<StoredObject> {
    yield* this.#walk(prefix);
  }

  async delete(name: string): Promise<void> {
    await rm(this.#pathOf(name), { force: true }).catch((error: unknown) => {
      throw explainDiskError(error);
    });
    // Queries list folders, so empty ones must not pile up. One that is not empty stays.
    if (name.includes('/')) await rmdir(dirname(this.#pathOf(name))).catch(() => {});
  }

  async removeDrafts(time: number): Promise<void> {
    for (const { name } of entriesOf(join(this.folder, DRAFTS))) {
      if (draftName.test(name)) await removeIfMadeBefore(join(this.folder, DRAFTS, name), time);
    }
  }

  *#walk(prefix: string): Iterable<StoredObject> {
    const names = entriesOf(this.#pathOf(prefix))
      .filter((entry) => !entry.name.startsWith('.'))
      .map((entry) => `${prefix}${entry.name}${entry.isDirectory() ? '/' : ''}`);
    for (const name of names.sort()) {
      if (name.endsWith('/')) {
        yield* this.#walk(name);
        continue;
      }
      const stats = statSync(this.#pathOf(name), { throwIfNoEntry: false });
      if (stats) yield { name, size: stats.size, version: versionOf(stats), modifiedAt: Math.round(stats.mtimeMs) };
    }
  }

  async #write<T>(name: string, content: Content, publish: (draft: string, path: string) => Promise<T>): Promise<T> {
    const path = this.#pathOf(name);
    const draft = join(this.folder, DRAFTS, randomUUID());
    try {
      await this.#clearAbandonedDrafts();
      await makeFolder(dirname(draft));
      await writeDraft(draft, content);
      // The file system's own clock can tick too slowly to tell which of two files came first.
      await utimes(draft, new Date(), nextWriteTime());
      return await inFolder(dirname(path), () => publish(draft, path));
    } catch (error) {
      throw explainDiskError(error);
    } finally {
      await rm(draft, { force: true }).catch(() => {});
    }
  }

  async #clearAbandonedDrafts(): Promise<void> {
    if (this.#draftsCleared) return;
    this.#draftsCleared = true;
    await this.removeDrafts(Date.now() - DAY);
  }

  #pathOf(name: string): string {
    if (name.split(/[/\\]/).includes('..')) throw new Error(`${JSON.stringify(name)} cannot name an object`);
    return join(this.folder, name);
  }
}

let lastWriteTime = 0;

function nextWriteTime(): Date {
  lastWriteTime = Math.max(Date.now(), lastWriteTime + 1);
  return new Date(lastWriteTime);
}

/** A delete elsewhere can remove the empty folder at any moment, so it is made again when it has gone. */
async function inFolder<T>(folder: string, publish: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    let result: T;
    try {
      await makeFolder(folder);
      result = await publish();
    } catch (error) {
      if (isMissing(error) && attempt < 10) continue;
      throw error;
    }
    await flushFolder(folder).catch((error: unknown) => {
      if (!isMissing(error)) throw error;
    });
    return result;
  }
}

async function writeDraft(draft: string, content: Content): Promise<void> {
  if (content instanceof Uint8Array) return writeAndFlush(draft, content);
  // A link saves the copy where both are on one disk.
  await link(content.file, draft).catch(() => copyFile(content.file, draft));
  await flushFile(draft);
}

function versionOf(stats: Stats): string {
  return `${stats.ino}-${stats.size}-${stats.mtimeMs}`;
}
