import { connectors } from '../shared/adapters/connectors.js';
import type { App } from '../shared/app/app.js';
import { openApp } from '../shared/app/open-app.js';
import { silentLog } from '../shared/base/log.js';
import { DAY, HOUR, MINUTE } from '../shared/base/units.js';
import { startOfReading } from '../shared/ingest/files/file-entry.js';
import { logHeartbeat } from '../shared/ingest/status/heartbeat.js';
import { readStatus } from '../shared/ingest/status/status.js';
import { sweepAll } from '../shared/ingest/sweep/full-sweep.js';
import { sweepBusy } from '../shared/ingest/sweep/sweep.js';
import { dutiesOf } from '../shared/jobs/timer/duties.js';
import { tableNames } from '../shared/model/tables.js';
import type { SourceFile } from '../shared/ports/source.js';
import type { Stores } from '../shared/ports/stores.js';
import { settingsSchema } from '../shared/settings/index.js';
import { nextPartName } from '../shared/store/lake/layout.js';
import { MemoryLedger, type Meter, namesStore, type Series, seriesSource } from './ageing-stores.js';

const START = Date.parse('2025-01-01T00:00:00Z');
const APPS = ['a', 'b', 'c', 'd'];
const INBOX = '$inbox/';

/**
 * Four apps and a hub, which each write a file every `period`, in virtual time. The upkeep is the real one. The files
 * have no content: each gets the entry that reading it would leave, and each day a part for every table of the lake.
 */
export class AgeingDeployment {
  now = START;
  /** The hub's files, and then each app's. */
  readonly series: Series[];
  /** The paths that sweeps have queued. */
  readonly queued: string[] = [];
  readonly #meter: Meter = { calls: 0, listed: 0, rows: 0, writes: 0 };
  readonly #lake = new Set<string>();
  readonly #period: number;
  app!: App;

  private constructor(period: number) {
    this.#period = period;
    const seriesOf = (pathAt: (time: string) => string): Series => ({
      first: 0,
      end: 0,
      fileAt(index) {
        const modifiedAt = START + index * period;
        return { path: pathAt(new Date(modifiedAt).toISOString()), size: 1, modifiedAt, version: '1', generation: '1' };
      },
    });
    const minutes = /(.{4})-(..)-(..)T(..):(..).*/;
    this.series = [
      seriesOf((time) => INBOX + time.replace(minutes, '$1/$2/$3/$4$500-0-1-1-00000000.json')),
      ...APPS.map((name) =>
        seriesOf((time) => `am-apptraces/${name}/${time.replace(minutes, 'y=$1/m=$2/d=$3/h=$4/m=$5')}/PT05M.json`),
      ),
    ];
  }

  static async open(workParent: string, period: number, environment = {}): Promise<AgeingDeployment> {
    const deployment = new AgeingDeployment(period);
    const settings = settingsSchema.parse(environment);
    const options = { mode: 'azure', settings, clock: () => deployment.now, log: silentLog, workParent } as const;
    deployment.app = await openApp(deployment.#stores(), options);
    return deployment;
  }

  get files(): number {
    return this.series.reduce((sum, { first, end }) => sum + end - first, 0);
  }

  /** Lets time pass until noon of a day, counted from 1. The status is read once a day, as the heartbeat would. */
  async ageTo(day: number): Promise<void> {
    const until = START + (day - 1) * DAY + 12 * HOUR;
    for (let index = this.series[0]?.end ?? 0; START + index * this.#period <= until; index++) {
      this.now = START + index * this.#period;
      for (const series of this.series) await this.#noteAsRead(series.fileAt(series.end++));
      if (this.now % DAY !== 2 * HOUR) continue;
      const today = new Date(this.now).toISOString().slice(0, 10);
      for (const table of tableNames) this.#lake.add(nextPartName({ table, day: today, parts: [], segments: [] }));
      await readStatus(this.app);
    }
  }

  async metered(work: () => Promise<unknown>): Promise<Meter> {
    Object.assign(this.#meter, { calls: 0, listed: 0, rows: 0, writes: 0 });
    await work();
    return { ...this.#meter };
  }

  /** What each kind of upkeep costs now, with nothing new to read. */
  async measure(): Promise<Record<string, Meter>> {
    const { app } = this;
    const { compact, retention } = dutiesOf(app);
    // Their first runs write the row in which the timer notes its duties.
    await Promise.all([readStatus(app), compact.run(), app.triggers.run('retention', async () => {})]);
    const fullSweep = (): Promise<Meter> => this.metered(() => sweepAll(app, { restAfter: 0 }));
    const tenth = await this.metered(() => sweepBusy(app));
    this.now += MINUTE;
    return {
      "A minute's sweep": await this.metered(() => sweepBusy(app)),
      'Every tenth sweep': tenth,
      '/status': await this.metered(() => readStatus(app)),
      Heartbeat: await this.metered(() => logHeartbeat(app)),
      Compaction: await this.metered(compact.run),
      'Retention, once a day': await this.metered(retention.run),
      'Retention, otherwise': await this.metered(retention.run),
      'A full sweep, the first to see the files': await fullSweep(),
      'A full sweep, the next': await fullSweep(),
    };
  }

  async #noteAsRead(file: SourceFile): Promise<void> {
    const { path, size, modifiedAt } = file;
    const progress = { ...startOfReading(file, 1), offset: size, bytesRead: size, finished: true, items: 1 };
    await this.app.files.put({ path, size, modifiedAt, updatedAt: this.now, progress }, undefined);
  }

  #stores(): Stores {
    const meter = this.#meter;
    const send = async (body: unknown): Promise<void> => void this.queued.push(...(body as { paths: string[] }).paths);
    const length = async (): Promise<number> => {
      meter.calls++;
      return 0;
    };
    return {
      source: seriesSource(this.series, meter),
      ledger: new MemoryLedger(meter),
      objects: (container) => namesStore(container === 'lake' ? this.#lake : new Set(), meter),
      queue: () => ({ send, length, receive: async () => undefined }),
      inboxRoot: INBOX,
      connectors,
    };
  }
}
