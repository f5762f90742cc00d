import { randomUUID } from 'node:crypto';
import { constants } from 'node:fs';
import { appendFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { MEGABYTE } from '../../base/units.js';
import { SAFE_ROW_GROUP_MEGABYTES } from '../../duckdb/sql-text.js';
import type { Item } from '../../model/item.js';
import { tables } from '../../model/tables.js';
import { byTableAndDay, type TableDay } from './layout.js';
import { type Codec, FileEncoder } from './parquet/file-encoder.js';

/** A finished Parquet file on this machine that holds no item twice. It is not in the lake yet. */
export interface PartDraft extends TableDay {
  readonly file: string;
}

interface OpenDraft extends PartDraft {
  readonly encoder: FileEncoder;
  readonly ids: Set<string>;
  isBegun?: boolean;
}

const limits = {
  rowGroupRows: 64_000,
  rowGroupBytes: SAFE_ROW_GROUP_MEGABYTES * MEGABYTE,
  /** These two are for all drafts together, and bound the memory. */
  pendingBytes: 64 * MEGABYTE,
  ids: 400_000,
};

/** Streams items into a file for each table and day, in the form of a part. Calls must not overlap. */
export class PartDrafts {
  readonly #folder: string;
  readonly #codec: Codec;
  readonly #limits: typeof limits;
  /** In order of last use. */
  readonly #open = new Map<string, OpenDraft>();
  readonly #all: PartDraft[] = [];
  #pendingBytes = 0;
  #ids = 0;

  constructor(folder: string, codec: Codec, ownLimits: Partial<typeof limits> = {}) {
    this.#folder = folder;
    this.#codec = codec;
    this.#limits = { ...limits, ...ownLimits };
  }

  get count(): number {
    return this.#all.length;
  }

  /** Of the copies of an item that reach one draft, the first is kept. */
  async add(items: readonly Item[]): Promise<void> {
    const { rowGroupRows, rowGroupBytes, pendingBytes, ids } = this.#limits;
    for (const group of byTableAndDay(items)) {
      const draft = this.#draftOf(group);
      const before = { bytes: draft.encoder.pending.plainBytes, ids: draft.ids.size };
      for (const item of group.items) {
        if (draft.ids.has(item.itemId)) continue;
        draft.ids.add(item.itemId);
        draft.encoder.add(item);
      }
      const { rows, plainBytes } = draft.encoder.pending;
      this.#pendingBytes += plainBytes - before.bytes;
      this.#ids += draft.ids.size - before.ids;
      if (rows >= rowGroupRows || plainBytes >= rowGroupBytes) await this.#endRowGroup(draft);
    }
    if (this.#ids >= ids) await this.finish();
    for (const draft of this.#open.values()) {
      if (this.#pendingBytes <= pendingBytes) break;
      if (draft.encoder.pending.rows > 0) await this.#endRowGroup(draft);
    }
  }

  /** Gives every draft so far, in the order in which they were begun. Later items begin new ones. */
  async finish(): Promise<PartDraft[]> {
    for (const [key, draft] of this.#open) {
      await append(draft, draft.encoder.end());
      this.#open.delete(key);
    }
    this.#pendingBytes = 0;
    this.#ids = 0;
    return [...this.#all];
  }

  discard(): Promise<void> {
    return removeDrafts(this.#all);
  }

  #draftOf({ table, day }: TableDay): OpenDraft {
    const key = `${table} ${day}`;
    let draft = this.#open.get(key);
    if (!draft) {
      const file = join(this.#folder, `${randomUUID()}.parquet`);
      this.#all.push({ table, day, file });
      draft = { table, day, file, encoder: new FileEncoder(tables[table], this.#codec), ids: new Set() };
    }
    this.#open.delete(key);
    this.#open.set(key, draft);
    return draft;
  }

  #endRowGroup(draft: OpenDraft): Promise<void> {
    this.#pendingBytes -= draft.encoder.pending.plainBytes;
    return append(draft, draft.encoder.endRowGroup());
  }
}

/** A purge may have removed the file. The write must then fail, or it would begin a file that lacks its start. */
function append(draft: OpenDraft, bytes: Uint8Array): Promise<void> {
  const flag = draft.isBegun ? constants.O_WRONLY | constants.O_APPEND : 'wx';
  draft.isBegun = true;
  return appendFile(draft.file, bytes, { flag });
}

export async function removeDrafts(drafts: readonly PartDraft[]): Promise<void> {
  for (const { file } of drafts) await rm(file, { force: true });
}
