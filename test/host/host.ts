import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { BlobListener, containerOf, hasQueueEndpoint } from './blob-listener.js';
import { type Keys, serveRequest } from './http-listener.js';
import { TestHub } from './hub.js';
import { listenToHub } from './hub-listener.js';
import { QueueListener } from './queue-listener.js';
import { readRegistrations } from './registrations.js';
import { TimerListener } from './timer-listener.js';
import type {
  FunctionMetadata,
  Invocation,
  LogEntry,
  RegisteredFunction,
  Runtime,
  Settings,
  Trigger,
} from './types.js';
import { WorkerProcess } from './worker-process.js';

export interface HostOptions {
  readonly settings: Settings;
  /** Laid over `settings` for the host's own listeners, which need connection strings where the app has an identity. */
  readonly listenerSettings?: Settings;
  /** The app's folder. Default: `TEST_APP_FOLDER`, or this checkout. */
  readonly folder?: string;
  /** The worker's Node binary. Default: `TEST_APP_NODE`, or this process's. */
  readonly node?: string;
  readonly port?: number;
  /** `false` opens every route, as Core Tools does. */
  readonly keys?: boolean;
  /** `false` leaves timers to `fireTimer`. */
  readonly timers?: boolean;
  /** `false` leaves blob events to `deliverBlobEvent`. */
  readonly blobEvents?: boolean;
  /** `false` leaves messages in their queues. */
  readonly queues?: boolean;
  /** Laid over host.json's `extensions`, value by value. */
  readonly extensions?: Runtime['extensions'];
  /** How long a received message stays hidden unless renewed. */
  readonly queueLeaseSeconds?: number;
  /** The least time between two looks at a queue or container. */
  readonly pollMilliseconds?: number;
  /** `false` keeps no logs or invocations, for a host that runs for days. */
  readonly history?: boolean;
  onLog?(entry: LogEntry): void;
}

interface LoadedApp {
  readonly functions: FunctionMetadata[];
  readonly streamPort?: number;
  readonly loadMs: number;
}

/** A small Azure Functions host. The app runs in a worker process; the URL, the hub and the history outlive it. */
export class TestHost {
  readonly keys: Keys = { function: randomUUID(), admin: randomUUID() };
  readonly hub = new TestHub();
  readonly logs: LogEntry[] = [];
  /** How long the app's entry point took to load. */
  loadMs = 0;
  #options: HostOptions;
  readonly #invocations: Invocation[] = [];
  readonly #announcedBlobs = new Map<string, Set<string>>();
  readonly #timers = new Map<string, TimerListener>();
  readonly #containers = new Map<string, BlobListener>();
  readonly #temporaryFolder = mkdtempSync(join(tmpdir(), 'backsight-host-'));
  readonly #server = createServer({ maxHeaderSize: 32 * 1024 }, (request, response) => {
    const keys = this.#options.keys === false ? undefined : this.keys;
    serveRequest(this.#runtime, keys, request, response).catch(() => response.destroy());
  });
  #worker: WorkerProcess | undefined;
  #runtime: Runtime | undefined;
  #listeners: Promise<void>[] = [];

  static async start(options: HostOptions): Promise<TestHost> {
    const host = new TestHost(options);
    try {
      await once(host.#server.listen(options.port ?? 0, '127.0.0.1'), 'listening');
      await host.restart();
      return host;
    } catch (error) {
      await host.stop();
      throw error;
    }
  }

  constructor(options: HostOptions) {
    this.#options = options;
  }

  /** Without `/api`. */
  get url(): string {
    return `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}`;
  }

  get functions(): readonly RegisteredFunction[] {
    return this.#runtime?.functions ?? [];
  }

  get pid(): number | undefined {
    return this.#worker?.pid;
  }

  /** Resolves when the present worker is gone, for whatever reason. */
  async workerExit(): Promise<void> {
    const signal = this.#worker?.signal;
    if (signal && !signal.aborted) await once(signal, 'abort');
  }

  /** Oldest first, those of earlier workers included. */
  invocations(functionName?: string): Invocation[] {
    return this.#invocations.filter((invocation) => !functionName || invocation.functionName === functionName);
  }

  /** Requests a path such as `/api/status`, with the function key unless the headers carry a key. */
  fetch(path: string, init: RequestInit = {}): Promise<Response> {
    const headers = new Headers(init.headers);
    if (!headers.has('x-functions-key')) headers.set('x-functions-key', this.keys.function);
    return fetch(new URL(path, this.url), { ...init, headers });
  }

  /** The body of a successful answer. Any other answer throws. */
  async json<T = Record<string, unknown>>(path: string, init?: RequestInit): Promise<T> {
    const response = await this.fetch(path, init);
    if (!response.ok) throw new Error(`${path} answered ${response.status}: ${await response.text()}`);
    return (await response.json()) as T;
  }

  /** Runs a timer function now, and waits for its end. */
  fireTimer(functionName: string): Promise<Invocation> {
    const timer = this.#timers.get(functionName);
    if (!timer) throw new Error(`The app has no timer "${functionName}".`);
    return timer.fire();
  }

  /** Announces a blob, again if need be: Event Grid delivers at least once. */
  deliverBlobEvent(container: string, blobName: string): Promise<Invocation | undefined> {
    const listener = this.#containers.get(container);
    if (!listener) throw new Error(`The app has no blob trigger on "${container}".`);
    return listener.deliver(blobName);
  }

  /** `kill -9` for the worker. Requests get 503 until `restart`. */
  async kill(): Promise<void> {
    await this.#worker?.kill();
    await Promise.all(this.#listeners.splice(0));
  }

  /** Kills the worker if it lives, and starts another. `changes` replace options; `settings` are merged. */
  async restart(changes: Partial<HostOptions> = {}): Promise<void> {
    await this.kill();
    this.#options = { ...this.#options, ...changes, settings: { ...this.#options.settings, ...changes.settings } };
    this.#runtime = await this.#startWorker();
    for (const target of this.#runtime.functions) await this.#listen(this.#runtime, target);
  }

  async stop(): Promise<void> {
    const patience = setTimeout(() => this.#worker?.kill(), 5000);
    await this.#worker?.ask({ action: 'terminate' });
    clearTimeout(patience);
    await this.kill();
    this.#server.close().closeAllConnections();
    rmSync(this.#temporaryFolder, { recursive: true, force: true });
  }

  async #startWorker(): Promise<Runtime> {
    const {
      settings,
      folder = process.env.TEST_APP_FOLDER ?? fileURLToPath(new URL('../..', import.meta.url)),
      node = process.env.TEST_APP_NODE ?? process.execPath,
    } = this.#options;
    const log = (entry: LogEntry) => this.#log(entry);
    const environment = workerEnvironment(settings, this.#temporaryFolder);
    const worker = new WorkerProcess({ folder, node, environment, log });
    this.#worker = worker;

    const answer = await worker.ask({ action: 'load' });
    if (!answer?.value) throw new Error(`The app did not start: ${answer?.error ?? 'its process ended.'}`);
    const { functions, streamPort, loadMs } = answer.value as LoadedApp;
    this.loadMs = loadMs;
    return {
      settings: { ...settings, ...this.#options.listenerSettings },
      streamPort,
      log,
      pollMilliseconds: this.#options.pollMilliseconds ?? 100,
      extensions: readExtensions(folder, this.#options.extensions),
      functions: readRegistrations(functions, settings),
      signal: worker.signal,
      shutDown: () => worker.kill(),
      invoke: (target, subject, trigger) => this.#invoke(worker, target, subject, trigger),
    };
  }

  async #listen(runtime: Runtime, target: RegisteredFunction): Promise<void> {
    const { timers = true, blobEvents = true, queues = true, queueLeaseSeconds = 600 } = this.#options;
    const { type } = target.trigger;
    if (type === 'queueTrigger' && queues) {
      this.#listeners.push(new QueueListener(runtime, target, queueLeaseSeconds).run());
    } else if (type === 'eventHubTrigger') {
      this.#listeners.push(listenToHub(runtime, target, this.hub));
    } else if (type === 'timerTrigger') {
      const timer = new TimerListener(runtime, target);
      this.#timers.set(target.name, timer);
      if (timers) this.#listeners.push(timer.run());
    } else if (type === 'blobTrigger') {
      if (!hasQueueEndpoint(runtime, target)) {
        return this.#log({ level: 'error', functionName: target.name, message: 'Disabled: no queue endpoint.' });
      }
      const listener = new BlobListener(runtime, target);
      this.#containers.set(containerOf(target), listener);
      if (!blobEvents) return;
      const announced = this.#announcedBlobs.get(target.name) ?? (await listener.subscribe());
      this.#announcedBlobs.set(target.name, announced);
      this.#listeners.push(listener.run(announced));
    }
  }

  async #invoke(
    worker: WorkerProcess,
    target: RegisteredFunction,
    subject: string,
    trigger: Trigger,
  ): Promise<Invocation> {
    const functionName = target.name;
    const invocation: Invocation = { functionName, subject, state: 'running' };
    if (worker.signal.aborted) return { ...invocation, state: 'lost' };
    if (this.#options.history !== false) this.#invocations.push(invocation);

    const { data, metadata = {}, retryContext, invocationId } = trigger;
    const request = { inputData: [{ name: target.trigger.name, data }], triggerMetadata: metadata, retryContext };
    const answer = await worker.ask({ action: 'invoke', functionName, request }, invocationId);
    if (!answer) return Object.assign(invocation, { state: 'lost' });
    if (answer.error === undefined) return Object.assign(invocation, { state: 'succeeded', returnValue: answer.value });
    this.#log({ level: 'error', functionName, message: answer.error });
    return Object.assign(invocation, { state: 'failed', error: answer.error });
  }

  #log(entry: LogEntry): void {
    if (this.#options.history !== false) this.logs.push(entry);
    this.#options.onLog?.(entry);
  }
}

/** The app sees its settings, and none of the developer's own. Its temporary files go when the host stops. */
function workerEnvironment(settings: Settings, temporaryFolder: string): Settings {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(BACKSIGHT_|AzureWebJobs|AZURE_)/i.test(name));
  return { ...Object.fromEntries(inherited), TMPDIR: temporaryFolder, TEMP: temporaryFolder, ...settings };
}

function readExtensions(folder: string, overrides: Runtime['extensions'] = {}): Runtime['extensions'] {
  const { extensions = {} } = JSON.parse(readFileSync(join(folder, 'host.json'), 'utf8'));
  for (const [name, values] of Object.entries(overrides)) extensions[name] = { ...extensions[name], ...values };
  return extensions;
}
