import { randomUUID } from 'node:crypto';
import type { Clock } from '../../base/timestamp.js';
import { SECOND } from '../../base/units.js';
import type { Ledger } from '../../ports/ledger.js';
import type { Queue, QueueMessage } from '../../ports/queue.js';
import { partitions } from '../../store/partitions.js';

interface Envelope<T> {
  body: T;
  visibleAt: number;
  deliveries: number;
}

/** The embedded queue: one ledger entry a message, taken by moving its `visibleAt` under compare-and-swap. */
export class LedgerQueue<T> implements Queue<T> {
  readonly #ledger: Ledger;
  readonly #partition: string;
  readonly #clock: Clock;

  constructor(ledger: Ledger, name: string, clock: Clock) {
    this.#ledger = ledger;
    this.#partition = partitions.queue(name);
    this.#clock = clock;
  }

  async send(body: T, { delaySeconds = 0 }: { delaySeconds?: number } = {}): Promise<void> {
    const envelope: Envelope<T> = { body, visibleAt: this.#clock() + delaySeconds * SECOND, deliveries: 0 };
    const key = `${String(Math.floor(envelope.visibleAt)).padStart(15, '0')}-${randomUUID()}`;
    // No version comes back when a receiver has already taken the message.
    await this.#ledger.put(this.#partition, key, envelope, undefined);
  }

  async receive(hideSeconds: number): Promise<QueueMessage<T> | undefined> {
    for await (const { key, value, version } of this.#ledger.list<Envelope<T>>(this.#partition)) {
      if (value.visibleAt > this.#clock()) continue;
      const taken = { ...value, deliveries: value.deliveries + 1 };
      let held: string | undefined = version;
      const extend = async (seconds: number): Promise<void> => {
        const visibleAt = this.#clock() + seconds * SECOND;
        held &&= await this.#ledger.put(this.#partition, key, { ...taken, visibleAt }, held);
      };
      await extend(hideSeconds);
      if (!held) continue;
      const complete = (): Promise<void> => this.#ledger.delete(this.#partition, key);
      return { body: taken.body, deliveries: taken.deliveries, extend, complete };
    }
    return undefined;
  }

  async length(): Promise<number> {
    let length = 0;
    for await (const _ of this.#ledger.list(this.#partition)) length++;
    return length;
  }
}
