import { SECOND } from '../../../shared/base/units.js';
import { type Fate, Scheduler } from './scheduler.js';
import { startWorker } from './worker.js';

const MAX_CALLS_TO_FINISH = 20_000;
const faults: Fate[] = ['fail-before', 'fail-after', 'crash-before', 'crash-after'];

const defaults = {
  workers: 3,
  /** The share of writes that meet a fault. Reads meet a quarter as many. */
  faultShare: 0.06,
  /** The number of the one write after which its worker crashes. */
  crashAfterWrite: undefined,
  reorder: undefined,
  /** Checks what must hold at every moment. */
  afterStep: undefined,
};

/** Processes over one set of stores, whose calls go through one at a time, and meet faults until `isCalm` is set. */
export class Workers {
  state;
  /** All that happened, in order. */
  trace = [];
  writes = 0;
  isCalm = false;
  #options;
  #random;
  #scheduler = new Scheduler();
  #workers = [];
  #surprises = [];

  constructor(state, random, options) {
    this.state = state;
    this.#random = random;
    this.#options = { ...defaults, ...options };
  }

  /** Gives a trigger to an idle worker, if there is one. A worker that has crashed comes back as a new process. */
  async start([name, run]) {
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
    worker.task = run(worker.app, worker, this.#scheduler)
      .catch((error) => {
        // A failure that the ledger could not record is thrown as itself, and its message comes again.
        const isUnrecorded = error.code === 'worker_stopped' && !this.isCalm;
        const isExpected = isUnrecorded || error.code === 'day_busy' || /A store failed/.test(error.message);
        if (!worker.isDead && !isExpected) this.#surprises.push(error);
      })
      .finally(() => {
        worker.task = undefined;
      });
  }

  /** Lets one waiting call through, if it `mayGo`. False when there is none. */
  async step(mayGo = (_call) => true) {
    const call = this.#random.pick((await this.#scheduler.waitingCalls()).filter(mayGo));
    if (!call) return false;
    const fate = this.#fateOf(call);
    this.trace.push(`${call.worker.name} ${call.label}: ${fate}`);
    this.state.now += this.#random.below(SECOND);
    this.#scheduler.release(call, fate);
    await this.#scheduler.waitingCalls();
    await this.#options.afterStep?.();
    return true;
  }

  #fateOf({ isWrite }): Fate {
    const { faultShare, crashAfterWrite } = this.#options;
    if (this.isCalm) return 'ok';
    if (isWrite && ++this.writes === crashAfterWrite) return 'crash-after';
    return this.#random.chance(isWrite ? faultShare : faultShare / 4) ? this.#random.pick(faults) : 'ok';
  }

  async finishTasks(mayGo = (_call) => true) {
    for (let calls = 0; await this.step(mayGo); calls++) {
      if (calls > MAX_CALLS_TO_FINISH) throw new Error('The workers go round in circles.');
    }
  }

  async close() {
    await Promise.all(this.#workers.filter(({ task }) => !task).map(({ app }) => app.close()));
    if (this.#surprises.length > 0) throw this.#surprises[0];
  }
}
