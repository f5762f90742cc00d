import type { QueueClient } from '@azure/storage-queue';
import type { Queue, QueueMessage } from '../../ports/queue.js';
import { creatingIfMissing, unavailable, unlessMissing, withinTime } from './storage-calls.js';

const STORE = 'Queue Storage';
const NEVER_EXPIRES = -1;

/** Messages are base64 JSON, which is what the Functions host decodes. */
export class StorageQueue<T> implements Queue<T> {
  readonly #queue: QueueClient;

  constructor(queue: QueueClient) {
    this.#queue = queue;
  }

  async send(body: T, { delaySeconds = 0 }: { delaySeconds?: number } = {}): Promise<void> {
    const text = Buffer.from(JSON.stringify(body)).toString('base64');
    const send = (): Promise<unknown> =>
      this.#queue.sendMessage(text, {
        visibilityTimeout: delaySeconds,
        messageTimeToLive: NEVER_EXPIRES,
        ...withinTime(),
      });
    await creatingIfMissing(send, () => this.#queue.createIfNotExists(withinTime())).catch((error: unknown) => {
      throw unavailable(STORE, error);
    });
  }

  async receive(hideSeconds: number): Promise<QueueMessage<T> | undefined> {
    const receiving = this.#queue.receiveMessages({ visibilityTimeout: hideSeconds, ...withinTime() });
    const message = (await unlessMissing(STORE, receiving))?.receivedMessageItems[0];
    if (!message) return undefined;

    const { messageId, messageText } = message;
    let receipt = message.popReceipt;
    return {
      body: JSON.parse(Buffer.from(messageText, 'base64').toString()) as T,
      deliveries: message.dequeueCount,
      extend: async (seconds) => {
        const update = this.#queue.updateMessage(messageId, receipt, messageText, seconds, withinTime());
        receipt = (await unlessMissing(STORE, update))?.popReceipt ?? receipt;
      },
      complete: async () => {
        await unlessMissing(STORE, this.#queue.deleteMessage(messageId, receipt, withinTime()));
      },
    };
  }

  async length(): Promise<number> {
    return (await unlessMissing(STORE, this.#queue.getProperties(withinTime())))?.approximateMessagesCount ?? 0;
  }
}
