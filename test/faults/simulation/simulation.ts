import { HOUR, MINUTE, SECOND } from '../../../shared/base/units.js';
import { readStatus } from '../../../shared/ingest/status/status.js';
import { ingestAnnouncedFile } from '../../../shared/ingest/sweep/enqueue.js';
import { sweepAll } from '../../../shared/ingest/sweep/full-sweep.js';
import { handleIngestMessage } from '../../../shared/ingest/sweep/ingest-queue.js';
import { sweepRecent } from '../../../shared/ingest/sweep/sweep.js';
import { planFile, seededRandom } from './export-plan.js';
import { emptyState } from './memory-stores.js';
import { Workers } from './workers.js';

const compaction = ['compact', (app) => app.lake.compact({ force: true })];

/** Workers take triggers while files grow and are replaced, under faults. Then the faults stop, and time passes. */
export class Simulation {
  state = emptyState();
  plans;
  #random;
  #workers;

  constructor({ files = 3, lineGroups = 8, ...options }) {
    this.#random = seededRandom(options.seed);
    this.#workers = new Workers(this.state, this.#random, options);
    this.plans = Array.from({ length: files }, (_, index) => planFile(this.#random, index, lineGroups));
  }

  get trace() {
    return this.#workers.trace;
  }

  get writes() {
    return this.#workers.writes;
  }

  async run() {
    try {
      await this.#storm();
      this.#workers.isCalm = true;
      await this.#settle();
    } finally {
      await this.#workers.close();
    }
  }

  async #storm() {
    const random = this.#random;
    const changes = this.plans.map(({ path, steps }) => ({ path, steps: [...steps] }));
    for (let lastRounds = 40; lastRounds > 0; ) {
      const changing = changes.filter(({ steps }) => steps.length > 0);
      if (changing.length === 0) lastRounds--;
      else if (random.chance(0.12)) this.#change(random.pick(changing));
      if (random.chance(0.4)) await this.#workers.start(this.#randomTrigger());
      for (let calls = random.below(8); calls > 0; calls--) await this.#workers.step();
      if (!random.chance(0.03)) continue;
      await this.#workers.finishTasks();
      this.state.now += random.pick([MINUTE, 25 * MINUTE, 2 * HOUR]);
    }
    await this.#workers.finishTasks();
    // Whatever the seed drew, one compaction meets the faults.
    await this.#workers.start(compaction);
    await this.#workers.finishTasks();
  }

  /** Only the timers and the queue run, as they do when no event arrives. */
  async #settle() {
    const alone = async (trigger) => {
      await this.#workers.start(trigger);
      await this.#workers.finishTasks();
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
    const comesAgain = !this.#workers.isCalm && this.#random.chance(0.2);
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
}
