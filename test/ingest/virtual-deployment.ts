import { vi } from 'vitest';
import { BacksightError, StoreUnavailableError } from '../../shared/base/errors.js';
import { silentLog } from '../../shared/base/log.js';
import { HOUR, MINUTE, SECOND } from '../../shared/base/units.js';
import { createIngestState } from '../../shared/ingest/context.js';
import { logHeartbeat } from '../../shared/ingest/status/heartbeat.js';
import { readStatus } from '../../shared/ingest/status/status.js';
import { ingestAnnouncedFile } from '../../shared/ingest/sweep/enqueue.js';
import { sweepAll } from '../../shared/ingest/sweep/full-sweep.js';
import { handleIngestMessage } from '../../shared/ingest/sweep/ingest-queue.js';
import { sweepBusy } from '../../shared/ingest/sweep/sweep.js';
import { settingsSchema } from '../../shared/settings/index.js';
import { Horizons } from '../../shared/store/horizons.js';
import { TombstoneStore } from '../../shared/store/tombstone-store.js';
import { emptyState, memoryStores, ROOT } from '../faults/simulation/memory-stores.js';
import { ITEM_BYTES } from './virtual-reader.js';

/** As in host.json and the deployment's defaults. */
const host = { messagesPerInstance: 4, mostInstances: 40, timeout: 30 * MINUTE, pollingInterval: 5 * SECOND };
const INSERT_UNITS = 10;
/** What it is assumed to cost to learn that an item is stored already. */
const REPEAT_UNITS = 2;

/** The real sweeps, queue handler, checkpoints and status, over stores in memory and a model of Azure's pace. */
export class VirtualDeployment {
  state = emptyState();
  isCosmosDown = false;
  seen = {
    mostMessages: 0,
    mostInstances: 0,
    instanceSeconds: 0,
    timeouts: 0,
    throttled: 0,
    longestInvocation: 0,
    longestDelay: 0,
  };
  /** How many of each file's items are in Cosmos DB. */
  #stored = new Map();
  #unitsPerSecond;
  #settings;
  #timers;
  #instances = [];
  #writes = new Set();
  /** The appends of new telemetry that are not stored yet, oldest first. */
  #appends = [];
  #start = this.state.now;
  #errors = [];

  constructor({ unitsPerSecond = 5000, environment = {} } = {}) {
    this.#unitsPerSecond = unitsPerSecond;
    this.#settings = settingsSchema.parse(environment);
    this.#timers = this.#newApp();
    vi.spyOn(AbortSignal, 'timeout').mockImplementation((millis) => {
      return { at: this.state.now + millis };
    });
  }

  get elapsed() {
    return this.state.now - this.#start;
  }

  get storedItems() {
    return [...this.#stored.values()].reduce((sum, items) => sum + items, 0);
  }

  isStored(path, items = this.state.files.get(path).bytes.length / ITEM_BYTES) {
    return this.#stored.get(path) >= items;
  }

  status() {
    return readStatus(this.#timers);
  }

  /** The line that the alerts read. */
  async heartbeat() {
    const info = vi.fn();
    await logHeartbeat({ ...this.#timers, log: { info } });
    return info.mock.lastCall[1];
  }

  /** Creates or lengthens a file, and gives its path. */
  write(name, items, modifiedAt = this.state.now) {
    const path = ROOT + name;
    const length = (this.state.files.get(path)?.bytes.length ?? 0) + items * ITEM_BYTES;
    this.state.files.set(path, {
      path,
      bytes: { length },
      version: String(++this.state.versions),
      generation: path,
      modifiedAt,
    });
    return path;
  }

  /** Appends to the blob of the present hour, and watches how long the items take to arrive. */
  exportNew(items) {
    const name = `live/${hourFolder(this.state.now)}/PT1H.json`;
    const { path, bytes } = this.state.files.get(this.write(name, items));
    this.#appends.push({ path, end: bytes.length / ITEM_BYTES, at: this.state.now });
  }

  announce(path) {
    return this.#watch(ingestAnnouncedFile(this.#timers, path));
  }

  /** Lets time pass until `isOver`, calling `eachMinute` half a minute before each sweep. */
  async run(isOver, eachMinute = () => {}) {
    while (!isOver()) {
      if (this.elapsed % MINUTE === 30 * SECOND) await eachMinute();
      if (this.elapsed % MINUTE === 0) await sweepBusy(this.#timers);
      if (this.elapsed % (5 * MINUTE) === 0) await sweepAll(this.#timers);
      if (this.elapsed % host.pollingInterval === 0) this.#scaleAndDeliver();
      await new Promise(setImmediate);
      if (this.#errors.length > 0) throw this.#errors[0];
      this.state.now += SECOND;
      this.#spendUnits();
      this.#observe();
    }
    await new Promise(setImmediate);
  }

  #watch(work) {
    return work.catch((error) => this.#errors.push(error));
  }

  #newApp() {
    const stores = memoryStores(this.state, async (_label, _isWrite, effect) => effect());
    const write = (items, { signal } = {}) =>
      new Promise((resolve, reject) => this.#writes.add({ items, done: 0, units: 0, signal, resolve, reject }));
    const clock = () => this.state.now;
    const core = {
      ...stores,
      documents: { write },
      lake: { append: async () => {} },
      tombstones: new TombstoneStore(stores.ledger, clock),
      horizons: new Horizons(stores.ledger, this.#settings, clock),
      mode: 'azure',
      settings: this.#settings,
      clock,
      log: silentLog,
    };
    return { ...core, ...createIngestState(core) };
  }

  /** The scaler asks for an instance for every four messages, those in work included. */
  #scaleAndDeliver() {
    const { state } = this;
    const wanted = Math.min(Math.ceil(state.messages.length / host.messagesPerInstance), host.mostInstances);
    this.#instances = this.#instances.filter(({ running }, index) => index < wanted || running.size > 0);
    while (this.#instances.length < wanted) this.#instances.push({ app: this.#newApp(), running: new Set() });
    for (const message of state.messages.filter(({ visibleAt }) => visibleAt <= state.now)) {
      const instance = this.#instances.find(({ running }) => running.size < host.messagesPerInstance);
      if (!instance) return;
      const invocation = { startedAt: state.now };
      instance.running.add(invocation);
      message.visibleAt = Number.POSITIVE_INFINITY;
      this.#watch(handleIngestMessage(instance.app, message.body, ++message.deliveries)).then(() => {
        instance.running.delete(invocation);
        state.messages = state.messages.filter((other) => other !== message);
      });
    }
  }

  /** The writes under way share a second's request units equally. What one of them leaves is lost. */
  #spendUnits() {
    const share = this.#unitsPerSecond / this.#writes.size;
    for (const write of this.#writes) {
      const end = (settle) => this.#writes.delete(write) && settle();
      if (this.isCosmosDown) {
        end(() => write.reject(new StoreUnavailableError('Cosmos DB', 'no answer')));
        continue;
      }
      for (write.units += share; write.done < write.items.length; write.done++) {
        const { path, index } = write.items[write.done];
        const isRepeat = this.isStored(path, index + 1);
        const price = isRepeat ? REPEAT_UNITS : INSERT_UNITS;
        if (write.units < price) break;
        write.units -= price;
        if (!isRepeat) this.#stored.set(path, index + 1);
      }
      if (write.done === write.items.length) end(() => write.resolve([]));
      else if (write.signal?.at <= this.state.now) {
        this.seen.throttled++;
        end(() => write.reject(new BacksightError('throttled', 'Cosmos DB is throttling.', { status: 429 })));
      }
    }
  }

  #observe() {
    const { seen, state } = this;
    this.#appends = this.#appends.filter(({ path, end }) => !this.isStored(path, end));
    const oldest = this.#appends[0]?.at ?? state.now;
    seen.longestDelay = Math.max(seen.longestDelay, state.now - oldest);
    seen.mostMessages = Math.max(seen.mostMessages, state.messages.length);
    seen.mostInstances = Math.max(seen.mostInstances, this.#instances.length);
    seen.instanceSeconds += this.#instances.filter(({ running }) => running.size > 0).length;
    for (const { startedAt } of this.#instances.flatMap(({ running }) => [...running])) {
      seen.longestInvocation = Math.max(seen.longestInvocation, state.now - startedAt);
      if (state.now - startedAt === host.timeout) seen.timeouts++;
    }
  }
}

export function hourFolder(time) {
  return new Date(time - (time % HOUR)).toISOString().replace(/^(\d+)-(\d+)-(\d+)T(\d+).*/, 'y=$1/m=$2/d=$3/h=$4');
}
