import pMap from 'p-map';
import { hash128 } from '../../base/hash.js';
import type { Clock } from '../../base/timestamp.js';
import { MINUTE } from '../../base/units.js';
import { type Ledger, updateEntry } from '../../ports/ledger.js';
import type { Queue } from '../../ports/queue.js';
import type { SourceFile } from '../../ports/source.js';
import { partitions } from '../../store/partitions.js';
import { batchSmallFiles, MOST_BATCH_FILES } from './batches.js';
import { recencyOf } from './freshness.js';

export interface IngestMessage {
  readonly paths: readonly string[];
  /** Only on a message from the backlog: its turn, and the key of each path's row. */
  readonly backlog?: { readonly turn: string; readonly keys: readonly string[] };
}

interface Row {
  readonly path: string;
  readonly size: number;
  readonly dueAt?: number;
}

/** The right of one message to be in the queue. */
interface Turn {
  readonly id: string;
  readonly keys: readonly string[];
  readonly until: number;
}

type Batch = readonly (Row & { readonly key: string })[];

const TURNS = [partitions.backlogTurns, 'all'] as const;
/** A turn whose message was lost is given out again after this time, which no invocation outlasts. */
const TURN_TIME = 30 * MINUTE;
/** Later than any file, so that the keys of newer files sort first. */
const END_OF_TIME = 10 ** 13 - 1;

/**
 * Files that wait in the ledger, newest first, and enter the queue a few messages at a time. Azure starts an instance
 * for every four messages in the queue, and more writers than Cosmos DB can serve would only wait, at a price.
 */
export class Backlog {
  readonly #ledger: Ledger;
  readonly #queue: Queue<IngestMessage>;
  readonly #clock: Clock;
  readonly #mostTurns: number;

  constructor(ledger: Ledger, queue: Queue<IngestMessage>, clock: Clock, mostTurns: number) {
    this.#ledger = ledger;
    this.#queue = queue;
    this.#clock = clock;
    this.#mostTurns = mostTurns;
  }

  /** Gives the file a row, or changes the one under `key`. A second row for one file does no harm. */
  async add(
    file: Pick<SourceFile, 'path' | 'size' | 'modifiedAt'>,
    { dueAt, key }: { dueAt?: number; key?: string } = {},
  ): Promise<void> {
    const { path, size } = file;
    const age = String(END_OF_TIME - Math.max(0, Math.floor(recencyOf(file)))).padStart(13, '0');
    // With the time in its key, a new row is not removed by a reader that is just finishing an earlier one.
    const rowKey = key ?? `${age}.${hash128(`${this.#clock()} ${path}`)}`;
    const row: Row = { path, size, dueAt };
    if (key === undefined && (await this.#ledger.put(partitions.backlog, rowKey, row, undefined))) return;
    await updateEntry(this.#ledger, partitions.backlog, rowKey, () => row);
  }

  async remove(keys: readonly string[]): Promise<void> {
    await pMap(keys, (key) => this.#ledger.delete(partitions.backlog, key), { concurrency: 8 });
  }

  async endTurn(id: string): Promise<void> {
    await updateEntry<Turn[]>(this.#ledger, ...TURNS, (turns) =>
      turns?.some((turn) => turn.id === id) ? turns.filter((turn) => turn.id !== id) : undefined,
    );
  }

  /** Queues the newest files that are due, as far as turns are free. Any number of processes may call it at once. */
  async feed(): Promise<void> {
    for (;;) {
      const now = this.#clock();
      const stored = await this.#ledger.get<Turn[]>(...TURNS);
      const running = stored?.value.filter(({ until }) => until > now) ?? [];
      const batches = await this.#nextBatches(this.#mostTurns - running.length, running);
      if (batches.length === 0) return;
      const started = batches.map((batch) => {
        const keys = batch.map(({ key }) => key);
        const turn = { id: hash128(`${stored?.version} ${keys[0]}`), keys, until: now + TURN_TIME };
        return { turn, paths: batch.map(({ path }) => path) };
      });
      const turns = [...running, ...started.map(({ turn }) => turn)];
      if (!(await this.#ledger.put(...TURNS, turns, stored?.version))) continue;
      await pMap(started, ({ turn, paths }) => this.#send(turn, paths));
      return;
    }
  }

  async #send({ id, keys }: Turn, paths: readonly string[]): Promise<void> {
    try {
      await this.#queue.send({ paths, backlog: { turn: id, keys } });
    } catch (error) {
      await this.endTurn(id);
      throw error;
    }
  }

  async #nextBatches(count: number, running: readonly Turn[]): Promise<Batch[]> {
    if (count <= 0) return [];
    const taken = new Set(running.flatMap(({ keys }) => keys));
    const rows: Batch[number][] = [];
    for await (const { key, value } of this.#ledger.list<Row>(partitions.backlog)) {
      const isFree = !taken.has(key) && (value.dueAt ?? 0) <= this.#clock();
      if (isFree) rows.push({ ...value, key });
      if (rows.length === count * MOST_BATCH_FILES) break;
    }
    return batchSmallFiles(rows, (row) => row).slice(0, count);
  }
}
