import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { checkLedgerNames, type Ledger, type LedgerEntry, serializeValue } from '../../ports/ledger.js';
import { explainDiskError } from './durable-files.js';
import { type Change, type Commit, groupCommit, versionIn } from './ledger/group-commit.js';
import { PartitionFolder } from './ledger/partition-folder.js';
import type { Row } from './ledger/run-file.js';
import type { RunStack } from './ledger/run-stack.js';
import { convertVersion1 } from './ledger/version-1.js';

/** No partition can have this name, so it cannot meet a folder of version 1. */
const PARTITIONS = '_partitions';

interface Partition {
  readonly folder: PartitionFolder;
  readonly commit: Commit;
}

/**
 * Each partition is a small log-structured merge tree: a few sorted files that never change. Nothing is loaded to open
 * it, and any number of processes can use it at once.
 */
export class FolderLedger implements Ledger {
  readonly #root: string;

  readonly #partitions = new Map<string, Partition>();

  constructor(root: string) {
    this.#root = root;
  }

  async get<T>(partition: string, key: string): Promise<LedgerEntry<T> | undefined> {
    checkLedgerNames(key);
    return entryOf([key, this.#read(partition, (stack) => stack.textOf(key))]);
  }

  async put<T>(partition: string, key: string, value: T, expected: string | undefined): Promise<string | undefined> {
    checkLedgerNames(key);
    return this.#change(partition, { kind: 'put', key, json: serializeValue(value), expected });
  }

  async delete(partition: string, key: string): Promise<void> {
    checkLedgerNames(key);
    await this.#change(partition, { kind: 'delete', key });
  }

  async *list<T>(partition: string, { after = '' }: { after?: string } = {}): AsyncIterable<LedgerEntry<T>> {
    for (let last = after, pages = 1; ; pages++) {
      const page = this.#read(partition, (stack) => stack.pageAfter(last));
      if (page.length === 0) return;
      for (const row of page) {
        const entry = entryOf<T>(row);
        if (entry) yield entry;
        [last] = row;
      }
      // The reads are synchronous, which is several times cheaper; this lets requests in between.
      if (pages % 8 === 0) await setImmediate();
    }
  }

  async scrub(partition: string): Promise<void> {
    await this.#change(partition, { kind: 'scrub' });
  }

  upgrade(): Promise<void> {
    return convertVersion1(this.#root, (name) => this.#partition(name).folder).catch(throwExplained);
  }

  #read<T>(partition: string, use: (stack: RunStack) => T): T {
    const { folder } = this.#partition(partition);
    try {
      return folder.read(use);
    } catch (error) {
      return throwExplained(error);
    }
  }

  #change(partition: string, change: Change): Promise<string | undefined> {
    return this.#partition(partition).commit(change).catch(throwExplained);
  }

  #partition(name: string): Partition {
    let partition = this.#partitions.get(name);
    if (!partition) {
      checkLedgerNames(name);
      const folder = new PartitionFolder(join(this.#root, PARTITIONS, name));
      partition = { folder, commit: groupCommit(folder) };
      this.#partitions.set(name, partition);
    }
    return partition;
  }
}

function entryOf<T>([key, text]: Row): LedgerEntry<T> | undefined {
  const version = versionIn(text);
  return version === undefined ? undefined : { key, version, value: JSON.parse(text.slice(version.length + 1)) };
}

function throwExplained(error: unknown): never {
  throw explainDiskError(error);
}
