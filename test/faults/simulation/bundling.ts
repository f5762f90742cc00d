import { parquetReadObjects } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { expect, vi } from 'vitest';
import { rangeOfDay } from '../../../shared/base/time-range.js';
import { HOUR, MINUTE } from '../../../shared/base/units.js';
import { purgeLake } from '../../../shared/jobs/kinds/purge/items.js';
import { tidyStores } from '../../../shared/jobs/tidy-stores.js';
import { Tombstones, userHash } from '../../../shared/model/tombstones.js';
import { lakeRows, makeItem, tempFolder } from '../../support/embedded.js';
import { seededRandom } from './export-plan.js';
import { emptyState } from './memory-stores.js';
import { openOver } from './worker.js';
import { Workers } from './workers.js';

const DAYS = ['2026-01-30', '2026-01-31', '2026-02-01', '2026-02-02', '2026-02-03'];
const USERS = ['ann', 'bob', 'cy'];
const SALT = 'salt';

const compaction = ['compact', (app) => app.lake.compact({ force: true })];
const bundling = ['bundle', (app) => app.lake.bundle(['requests'])];
const upkeep = ['upkeep', (app) => tidyStores(app)];

const idsOf = (items) => items.map(({ itemId }) => itemId).sort();

/** Workers bundle closed days while late items arrive and purges run, under faults. Every step is checked. */
export async function simulateBundling(options) {
  const simulation = new BundlingSimulation({ faultShare: 0.1, ...options, workParent: tempFolder() });
  // A listing is reused by this clock, so it must follow the simulation's.
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => simulation.state.now);
  try {
    await simulation.run();
  } catch (error) {
    if (process.env.SIMULATION_TRACE) console.log(simulation.workers.trace.join('\n'));
    throw error;
  } finally {
    clock.mockRestore();
  }
}

class BundlingSimulation {
  state = emptyState();
  workers;
  #random;
  #workParent;
  /** An app whose calls meet no fault and need not wait. */
  #onlooker;
  #items = [];
  /** Like a queue's messages, these are tried until they have succeeded. */
  #owed = new Set();
  /** The ids that a purge has reported as removed. */
  #purged = new Set();
  #idsByVersion = new Map();

  constructor(options) {
    this.#random = seededRandom(options.seed);
    this.#workParent = options.workParent;
    this.workers = new Workers(this.state, this.#random, { ...options, afterStep: () => this.#checkFiles() });
  }

  async run() {
    const onlooker = await openOver(this.state, this.#workParent);
    this.#onlooker = onlooker;
    try {
      for (const user of USERS) {
        await onlooker.lake.append(DAYS.map((day) => this.#newItem(day, user)));
        await onlooker.lake.compact({ force: true });
      }
      await this.#storm();
      await this.#settle();
      await this.#checkAnswers(onlooker);
    } finally {
      await onlooker.close();
      await this.workers.close();
    }
  }

  async #storm() {
    const { workers } = this;
    const random = this.#random;
    const purges = [this.#purgeOfUser('ann'), this.#purgeOfDay(DAYS[2]), this.#purgeOfUser('bob')];
    for (const purge of purges) {
      this.#owed.add(purge).add(this.#lateItem());
      await workers.start(bundling);
      // A writer that stalls lets a whole purge pass between two of its calls.
      const stallsAt = random.pick([/^create bundles/, /^fill bundles/, /^late write/]);
      const mayGo = ({ label }) => !stallsAt.test(label);
      for (let round = 0; round < 8; round++) {
        await workers.start(this.#randomTask());
        for (let calls = random.below(30); calls > 0; calls--) await workers.step(mayGo);
      }
      if (random.chance(0.7)) await workers.finishTasks(mayGo);
      await workers.finishTasks();
      this.state.now += 10 * MINUTE;
    }
  }

  async #settle() {
    this.workers.isCalm = true;
    this.state.now += 24 * HOUR;
    for (const task of [...this.#owed, compaction, upkeep]) {
      await this.workers.start(task);
      await this.workers.finishTasks();
    }
    expect([...this.#owed], 'unfinished tasks').toEqual([]);
  }

  #randomTask() {
    return this.#random.pick([...this.#owed, ...this.#owed, compaction, upkeep]);
  }

  #newItem(day, user) {
    const item = makeItem('requests', {
      itemId: `r${this.#items.length}`,
      timestamp: `${day}T08:00:00.000000Z`,
      user_Id: user,
    });
    this.#items.push(item);
    return item;
  }

  /** No purge covers it, as ingestion would have left it out otherwise. */
  #lateItem() {
    const item = this.#newItem(this.#random.pick(DAYS.toSpliced(2, 1)), 'late');
    const append = async (app) => {
      await app.lake.append([item]);
      this.#owed.delete(task);
    };
    const task = [`late ${item.itemId}`, append];
    return task;
  }

  #purgeOfUser(user) {
    return this.#purge({ to: '2026-03-01T00:00:00.000000Z', users: [userHash(SALT, user)] });
  }

  #purgeOfDay(day) {
    return this.#purge(rangeOfDay(day));
  }

  /** The purge job's own stage. After a failure it resumes from its last cursor, as the job does. */
  #purge(tombstone) {
    const tombstones = new Tombstones([tombstone], SALT);
    let cursor = { table: 'requests' };
    const run = async (context, worker) => {
      const purge = { context, tombstone, tombstones, dryRun: false, signal: new AbortController().signal };
      while (cursor.table === 'requests') {
        const outcome = await purgeLake(purge, cursor);
        if (worker.isDead) return;
        cursor = outcome.cursor;
      }
      for (const item of this.#items.filter((each) => tombstones.covers(each))) this.#purged.add(item.itemId);
      this.#owed.delete(task);
    };
    const task = ['purge', atRest(run)];
    return task;
  }

  async #checkFiles() {
    for (const { name, size } of this.#filesUnder('bundles/')) {
      const ids = size > 0 ? await this.#idsIn(name) : [];
      expect(
        ids.filter((id) => this.#purged.has(id)),
        `purged items in ${name}`,
      ).toEqual([]);
    }
    const { lake } = this.#onlooker;
    lake.access.listing.forget('requests');
    const { stored } = await lake.filesToRead('requests', [{}]);
    expect(await this.#idsInAll(stored), 'items to read').toEqual(await this.#idsInAll(this.#filesUnder('tables/')));
  }

  async #checkAnswers(app) {
    const kept = this.#items.filter(({ itemId }) => !this.#purged.has(itemId));
    expect(idsOf(await lakeRows(app, 'requests')), 'lake').toEqual(idsOf(kept));
    expect(await this.#idsInAll(this.#filesUnder('bundles/')), 'bundled items').toEqual(idsOf(kept));
    expect(this.#filesUnder('bundles/'), 'bundles').toHaveLength(2);
  }

  #filesUnder(prefix) {
    return [...this.state.objects.values()].filter(({ name }) => name.startsWith(prefix));
  }

  async #idsInAll(files) {
    return (await Promise.all(files.map(({ name }) => this.#idsIn(name)))).flat().sort();
  }

  async #idsIn(name) {
    const { bytes, version } = this.state.objects.get(name);
    if (!this.#idsByVersion.has(version)) {
      const file = new Uint8Array(bytes).buffer;
      this.#idsByVersion.set(version, idsOf(await parquetReadObjects({ file, compressors, columns: ['itemId'] })));
    }
    return this.#idsByVersion.get(version);
  }
}

/** Has the scheduler wait for a task that also works in DuckDB. */
function atRest(run) {
  return (app, worker, scheduler) => scheduler.duringLakeWork(0, () => run(app, worker));
}
