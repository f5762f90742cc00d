import { HOUR, MINUTE, SECOND } from '../../../shared/base/clock.js';
import { readStatus } from '../../../shared/ingest/status/status.js';
import { ingestAnnouncedFile } from '../../../shared/ingest/sweep/enqueue.js';
import { sweepAll } from '../../../shared/ingest/sweep/full-sweep.js';
import { handleIngestMessage } from '../../../shared/ingest/sweep/ingest-queue.js';
import { sweepRecent } from '../../../shared/ingest/sweep/sweep.js';
import { planFile, seededRandom } from './export-plan.js';
import { emptyState } from './memory-stores.js';
import { type Fate, Scheduler } from './scheduler.js';
import { startWorker } from './worker.js';

const MAX_CALLS_TO_FINISH = 20_000;
const faults: Fate[] = ['fail-before', 'fail-after', 'crash-before', 'crash-after'];

const compaction = ['compact', (app) => app.lake.compact({ force: true })];

const defaults = {
  files: 3,
  lineGroups: 8,
  workers: 3,
  /** The share of writes that meet a fault. Reads meet a quarter as many. */
  faultShare: 0.06,
  /** The number of the one write after which its worker crashes. */
  crashAfterWrite: undefined,
  reorder: undefined,
};

/** Workers take triggers while files grow and are replaced, under faults. Then the faults stop, and time passes. */
export class Simulation {
  state = emptyState();
  /** All that happened, in order. */
  trace = [];
  writes = 0;
  plans;
  #options;
  #random;
  #scheduler = new Scheduler();
  #workers = [];
  #isCalm = false;
  #surprises = [];

  constructor(options) {
    this.#options = { ...defaults, ...options };
    this.#random = seededRandom(options.seed);
    const { files, lineGroups } = this.#options;
    this.plans = Array.from({ length: files }, (_, index) => planFile(this.#random, index, lineGroups));
  }

  async run() {
    try {
      await this.#storm();
      this.#isCalm = true;
      await this.#settle();
    } finally {
      await Promise.all(this.#workers.filter(({ task }) => !task).map(({ app }) => app.close()));
    }
    if (this.#surprises.length > 0) throw this.#surprises[0];
  }

  async #storm() {
    const random = this.#random;
    const changes = this.plans.map(({ path, steps }) => ({ path, steps: [...steps] }));
    for (let lastRounds = 40; lastRounds > 0; ) {
      const changing = changes.filter(({ steps }) => steps.length > 0);
      if (changing.length === 0) lastRounds--;
      else if (random.chance(0.12)) this.#change(random.pick(changing));
      if (random.chance(0.4)) await this.#start(this.#randomTrigger());
      for (let calls = random.below(8); calls > 0; calls--) await this.#step();
      if (!random.chance(0.03)) continue;
      await this.#finishTasks();
      this.state.now += random.pick([MINUTE, 25 * MINUTE, 2 * HOUR]);
    }
    await this.#finishTasks();
    // Whatever the seed drew, one compaction meets the faults.
    await this.#start(compaction);
    await this.#finishTasks();
  }

  /** Only the timers and the queue run, as they do when no event arrives. */
  async #settle() {
    const alone = async (trigger) => {
      await this.#start(trigger);
      await this.#finishTasks();
    };
    for (let round = 0; round < 2; round++) {
      this.state.now += 7 * HOUR;
      await alone(['full sweep', (app) => sweepAll(app)]);
      for (let left = 1000; left > 0 && this.#visibleMessages().length > 0; left--) await alone(this.#delivery());
    }
  }

  #change({ path, steps }) {
    const { state } = this;
    const { bytes, kind } = steps.shift();
    const version = String(++state.versions);
    const generation = (kind !== 'create' && state.files.get(path)?.generation) || `generation ${version}`;
    state.files.set(path, { path, bytes, version, generation, modifiedAt: state.now });
    this.trace.push(`${kind} ${path}: ${bytes.length} bytes`);
  }

  #randomTrigger() {
    const random = this.#random;
    if (this.#visibleMessages().length > 0 && random.chance(0.5)) return this.#delivery();
    const { path } = random.pick(this.plans);
    const event = [`event ${path}`, (app) => ingestAnnouncedFile(app, path)];
    const deadline = this.state.now + random.below(10) * SECOND;
    return random.pick([
      event,
      event,
      event,
      ['sweep', (app) => sweepRecent(app)],
      ['full sweep', (app) => sweepAll(app, { restAfter: 0, deadline })],
      compaction,
      ['status', (app) => readStatus(app)],
    ]);
  }

  /** Messages come in any order, and some come again although they were handled. */
  #delivery() {
    const { state } = this;
    const message = this.#random.pick(this.#visibleMessages());
    const comesAgain = !this.#isCalm && this.#random.chance(0.2);
    const options = this.#readingOptions();
    const handle = async (app, worker) => {
      message.visibleAt = state.now + MINUTE;
      await handleIngestMessage(app, message.body, ++message.deliveries, options);
      if (!worker.isDead && !comesAgain) state.messages = state.messages.filter((other) => other !== message);
    };
    return [`message ${message.body.paths}`, handle];
  }

  #visibleMessages() {
    return this.state.messages.filter(({ visibleAt }) => visibleAt <= this.state.now);
  }

  #readingOptions() {
    return { chunkBytes: this.#random.pick([200, 500, 4000]) };
  }

  /** Gives a trigger to an idle worker, if there is one. A worker that has crashed comes back as a new process. */
  async #start([name, run]) {
    await this.#scheduler.waitingCalls();
    const slots = Array.from({ length: this.#options.workers }, (_, slot) => slot);
    const slot = slots.find((each) => !this.#workers[each]?.task);
    if (slot === undefined) return;
    if (this.#workers[slot]?.isDead) await this.#workers[slot].app.close();
    if (this.#workers[slot]?.isDead !== false) {
      const world = { ...this.#options, state: this.state, scheduler: this.#scheduler };
      this.#workers[slot] = await startWorker(`worker${slot}`, world);
    }
    const worker = this.#workers[slot];
    this.trace.push(`${worker.name} starts ${name}`);
    worker.task = run(worker.app, worker)
      .catch((error) => {
        // A failure that the ledger could not record is thrown as itself, and its message comes again.
        const isUnrecorded = error.code === 'worker_stopped' && !this.#isCalm;
        if (!worker.isDead && !isUnrecorded && !/A store failed/.test(error.message)) this.#surprises.push(error);
      })
      .finally(() => {
        worker.task = undefined;
      });
  }

  /** Lets one waiting call through. False when there is none. */
  async #step() {
    const call = this.#random.pick(await this.#scheduler.waitingCalls());
    if (!call) return false;
    const fate = this.#fateOf(call);
    this.trace.push(`${call.worker.name} ${call.label}: ${fate}`);
    this.state.now += this.#random.below(SECOND);
    this.#scheduler.release(call, fate);
    await this.#scheduler.waitingCalls();
    return true;
  }

  #fateOf({ isWrite }): Fate {
    const { faultShare, crashAfterWrite } = this.#options;
    if (this.#isCalm) return 'ok';
    if (isWrite && ++this.writes === crashAfterWrite) return 'crash-after';
    return this.#random.chance(isWrite ? faultShare : faultShare / 4) ? this.#random.pick(faults) : 'ok';
  }

  async #finishTasks() {
    for (let calls = 0; await this.#step(); calls++) {
      if (calls > MAX_CALLS_TO_FINISH) throw new Error('The workers go round in circles.');
    }
  }
}
