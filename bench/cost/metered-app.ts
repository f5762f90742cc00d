import { fileURLToPath } from 'node:url';
import { CronExpressionParser } from 'cron-parser';
import { billedSeconds } from '../../shared/model/cost/assumptions.js';
import { noUsage, type Usage } from '../../shared/model/cost/usage.js';
import type { StorageAccount, StoragePorts } from '../../test/host/azurite.js';
import { readRegistrations } from '../../test/host/registrations.js';
import type { FunctionMetadata, RegisteredFunction, Settings, TypedData } from '../../test/host/types.js';
import { WorkerProcess } from '../../test/host/worker-process.js';

export interface Call {
  readonly method: string;
  readonly url: string;
  readonly documents: number;
  readonly documentBytes: number;
}

type PriceClass = 'blobLists' | 'blobWrites' | 'blobReads' | 'tableCalls' | 'queueCalls';

/** The host receives each message, and deletes it. */
const HOST_CALLS_PER_MESSAGE = 2;

/** The built app in a worker of its own. It runs one execution at a time, so that each one's use is known. */
export class MeteredApp {
  #usage: Usage = { ...noUsage };
  #functions: readonly RegisteredFunction[] = [];
  readonly #worker: WorkerProcess;
  readonly #storage: StorageAccount;
  readonly #ports: StoragePorts;

  constructor(environment: Settings, storage: StorageAccount, ports: StoragePorts) {
    this.#storage = storage;
    this.#ports = ports;
    this.#worker = new WorkerProcess({
      folder: fileURLToPath(new URL('../..', import.meta.url)),
      node: process.execPath,
      environment,
      log: ({ level, message }) => {
        this.#usage.logBytes += Buffer.byteLength(message);
        if (level === 'error' || level === 'stderr') console.error(message);
      },
    });
  }

  async load(settings: Settings): Promise<void> {
    const { functions } = await this.#ask<{ functions: FunctionMetadata[] }>({ action: 'load' });
    this.#functions = readRegistrations(functions, settings);
  }

  /** Fires each timer as often as its own schedule says for the time after `from`, and then empties the queues. */
  async run(from: number, to: number): Promise<void> {
    for (const target of this.#functions.filter(({ trigger }) => trigger.type === 'timerTrigger')) {
      const times = CronExpressionParser.parse(target.trigger.schedule ?? '', { tz: 'UTC', currentDate: from });
      while (times.next().getTime() <= to) await this.#execute(target, { json: '{}' });
    }
    for (const target of this.#functions.filter(({ trigger }) => trigger.type === 'queueTrigger'))
      await this.#emptyQueue(target);
  }

  /** What was used since the last call. */
  takeUsage(): Usage {
    const usage = this.#usage;
    this.#usage = { ...noUsage };
    return usage;
  }

  stop(): Promise<void> {
    return this.#worker.kill();
  }

  async #emptyQueue(target: RegisteredFunction): Promise<void> {
    const queue = this.#storage.queues.getQueueClient(target.trigger.queueName ?? '');
    await queue.createIfNotExists();
    for (;;) {
      const [message] = (await queue.receiveMessages({ visibilityTimeout: 600 })).receivedMessageItems;
      if (!message) return;
      await this.#execute(target, { string: Buffer.from(message.messageText, 'base64').toString() });
      await queue.deleteMessage(message.messageId, message.popReceipt);
      this.#usage.queueCalls += HOST_CALLS_PER_MESSAGE;
    }
  }

  async #execute({ name, trigger }: RegisteredFunction, data: TypedData): Promise<void> {
    const request = { inputData: [{ name: trigger.name, data }], triggerMetadata: {} };
    await this.#ask({ action: 'invoke', functionName: name, request });
    const { processorSeconds, calls } = await this.#ask<{ processorSeconds: number; calls: Call[] }>({
      action: 'meter',
    });
    const storageCalls = calls.filter(({ url }) => Object.values(this.#ports).includes(Number(new URL(url).port)));
    for (const priceClass of storageCalls.flatMap((call) => priceClassOf(call, this.#ports) ?? []))
      this.#usage[priceClass]++;
    for (const { documents, documentBytes } of calls) {
      this.#usage.documents += documents;
      this.#usage.documentBytes += documentBytes;
    }
    this.#usage.executions++;
    this.#usage.processorSeconds += processorSeconds;
    this.#usage.billedSeconds += billedSeconds(processorSeconds, storageCalls.length);
  }

  async #ask<T>(message: object): Promise<T> {
    const answer = await this.#worker.ask(message);
    if (!answer || answer.error) throw new Error(`The metered app failed: ${answer?.error ?? 'its process ended.'}`);
    return answer.value as T;
  }
}

/** Undefined for deleting a blob, which is free. */
function priceClassOf({ method, url }: Call, ports: StoragePorts): PriceClass | undefined {
  const { port, searchParams } = new URL(url);
  if (Number(port) === ports.table) return 'tableCalls';
  if (Number(port) === ports.queue) return 'queueCalls';
  if (searchParams.get('comp') === 'list') return 'blobLists';
  if (method === 'DELETE') return undefined;
  return method === 'PUT' ? 'blobWrites' : 'blobReads';
}
