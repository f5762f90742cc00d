import { hash } from 'node:crypto';
import type { Item } from './item.js';

/** What a purge took away, and ingestion must not bring back. */
export interface Tombstone {
  /** That of the purge job. */
  readonly id: string;
  readonly createdAt: number;
  readonly from?: string;
  readonly to: string;
  /** Made by `userHash`. Left out: everyone. */
  readonly users?: readonly string[];
}

export const userColumns = ['user_Id', 'user_AuthenticatedId'] as const;

/** Part of the stored format. DuckDB spells it `sha256(salt || id)`. */
export function userHash(salt: string, userId: string): string {
  return hash('sha256', salt + userId, 'hex');
}

export function isWithin({ from = '', to }: Tombstone, timestamp: string): boolean {
  return timestamp >= from && timestamp < to;
}

export class Tombstones {
  readonly all: readonly Tombstone[];
  readonly salt: string;
  readonly #ofEveryone: readonly Tombstone[];
  readonly #byUser = new Map<string, Tombstone[]>();
  readonly #end: string;

  constructor(all: readonly Tombstone[], salt: string) {
    this.all = all;
    this.salt = salt;
    this.#ofEveryone = all.filter(({ users }) => !users);
    const ends = all.map(({ to }) => to).sort();
    this.#end = ends.at(-1) ?? '';
    for (const tombstone of all) {
      for (const user of tombstone.users ?? []) this.#byUser.set(user, [...(this.#byUser.get(user) ?? []), tombstone]);
    }
  }

  get isEmpty(): boolean {
    return this.all.length === 0;
  }

  /** An item later than every purge, as nearly all are, costs one comparison. */
  covers(item: Item): boolean {
    if (item.timestamp >= this.#end) return false;
    const userIds = userColumns.map((column) => item[column]).filter((id) => typeof id === 'string');
    return this.concerning(userIds).some((tombstone) => isWithin(tombstone, item.timestamp));
  }

  /** Those of everyone, and those of any of these users. */
  concerning(userIds: readonly string[]): readonly Tombstone[] {
    if (this.#byUser.size === 0) return this.#ofEveryone;
    return this.#ofEveryone.concat(...userIds.map((id) => this.#byUser.get(userHash(this.salt, id)) ?? []));
  }
}
