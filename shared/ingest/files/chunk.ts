import type { Item } from '../../model/item.js';
import type { TableName } from '../../model/tables.js';
import type { TailEntry } from '../formats/format.js';
import type { FormerCopy } from '../write/misfiled.js';
import type { UnconvertedCounts } from './unconverted.js';

/** All before `offset` is stored. Reading resumes at `replayFrom`, which is earlier inside a run of one timestamp. */
export interface Checkpoint {
  readonly offset: number;
  readonly replayFrom: number;
  /** Where the records so far went whose table nothing in them tells, if there were any. */
  readonly assumedTable?: TableName;
  readonly archive?: ArchivePlace;
}

/** How far the reading of an archive has come. */
export interface ArchivePlace {
  /** How many members are done. */
  readonly member: number;
  /** The offset that stands for the first byte of the next. */
  readonly start: number;
  readonly refused?: {
    readonly count: number;
    readonly first: readonly { readonly code: string; readonly message: string }[];
  };
}

/** Where in the file an item or reject came from. */
export interface Origin {
  readonly offset: number;
  /** Counts the entries that share one offset. Rejects are stored with this name. */
  readonly part: number;
  /** In an archive: the file that holds it, and the offset within that. */
  readonly member?: { readonly name: string; readonly offset: number };
}

export interface RejectedText extends Origin {
  /** Its bytes in the file, when known. `text` may be only the start of them. */
  readonly length?: number;
  readonly reason: string;
  readonly text: string;
  /** The unfinished end of a file, which is withdrawn if the rest arrives. */
  readonly isTail?: boolean;
  /** Names the count, in the file's progress, of the rejects that this one is a sample of. */
  readonly kind?: string;
}

/** What is stored together before the checkpoint moves. */
export interface Chunk {
  readonly format: string;
  readonly items: Item[];
  /** By the index of the item. */
  readonly origins: Origin[];
  readonly rejects: RejectedText[];
  /** `<shape> <app>` for each app and way of exporting it. */
  readonly routes: Set<string>;
  readonly formerCopies: FormerCopy[];
  /** How many of the items are records of a file that went to `otherEvents`. */
  otherEvents: number;
  unconverted?: UnconvertedCounts;
  /** The size of its records. */
  bytes: number;
  assumedTable?: TableName;
  checkpoint: Checkpoint;
  isLast: boolean;
  tail?: TailEntry;
}

/** Tiny records weigh far more in memory than in their file. */
const MAX_CHUNK_ENTRIES = 20_000;

export function startChunk(format: string, checkpoint: Checkpoint): Chunk {
  return {
    format,
    items: [],
    origins: [],
    rejects: [],
    routes: new Set(),
    formerCopies: [],
    otherEvents: 0,
    bytes: 0,
    assumedTable: checkpoint.assumedTable,
    checkpoint,
    isLast: false,
  };
}

export function isFull({ bytes, items, rejects }: Chunk, chunkBytes: number): boolean {
  return bytes >= chunkBytes || items.length + rejects.length >= MAX_CHUNK_ENTRIES;
}
