import { describeError } from '../../base/errors.js';
import { MINUTE, SECOND } from '../../base/units.js';
import type { JobContext } from '../context.js';
import { type DutyName, type Timetable, turnAt } from './timetable.js';

export interface Duty {
  readonly run: () => Promise<unknown>;
  /** It may work for a whole slice, which can be fifteen minutes. */
  readonly isLong?: boolean;
  /** A duty that gets a head start when both are due. */
  readonly after?: DutyName;
}

/** A timer that fires a moment early must not miss its turn. */
const SLACK = 250;
const HEAD_START = 10 * SECOND;
/** A wake-up begins no long duty after this time, and so ends before the function's timeout of thirty minutes. */
const LAST_LONG_START = 11 * MINUTE;

/**
 * Runs the duties that are due, side by side. The host does not fire a timer whose last run is still going on, so for
 * as long as one duty works, the wake-up itself starts the others at their times.
 */
export class WakeUps {
  readonly #timetable: Timetable;
  readonly #duties: Readonly<Record<DutyName, Duty>>;
  readonly #context: Pick<JobContext, 'clock' | 'log'>;
  /** Kept in memory only, which costs no storage call. A new process therefore begins with every duty. */
  readonly #dueAt = new Map<DutyName, number>();
  readonly #running = new Map<DutyName, Promise<void>>();
  #nextWakeUp = 0;

  constructor(timetable: Timetable, duties: Record<DutyName, Duty>, context: Pick<JobContext, 'clock' | 'log'>) {
    this.#timetable = timetable;
    this.#duties = duties;
    this.#context = context;
  }

  /** Ends when no duty is running, and then throws the first failure. */
  async run(): Promise<void> {
    const startedAt = this.#now();
    // A wake-up between two turns was started by hand, and whoever did that wants everything done.
    if (startedAt < this.#nextWakeUp) this.#dueAt.clear();
    this.#nextWakeUp = this.#nextTurn();
    const failures: unknown[] = [];
    do {
      const now = this.#now();
      for (const [name, period] of this.#timetable) {
        const isTooLate = this.#duties[name].isLong && now - startedAt > LAST_LONG_START;
        if (isTooLate || this.#running.has(name) || now < (this.#dueAt.get(name) ?? 0)) continue;
        this.#dueAt.set(name, turnAt(now, period).end);
        this.#start(name, failures);
      }
      await waitAtMost(this.#nextTurn() - this.#context.clock(), Promise.all(this.#running.values()));
    } while (this.#running.size > 0);
    if (failures.length > 0) throw failures[0];
  }

  #start(name: DutyName, failures: unknown[]): void {
    const { run, after } = this.#duties[name];
    const work = waitAtMost(HEAD_START, after && this.#running.get(after))
      .then(run)
      .catch((error: unknown) => {
        this.#context.log.error('A duty of the timer failed', { duty: name, error: describeError(error) });
        failures.push(error);
      })
      .then(() => void this.#running.delete(name));
    this.#running.set(name, work);
  }

  #nextTurn(): number {
    return Math.min(...[...this.#timetable.values()].map((period) => turnAt(this.#now(), period).end));
  }

  #now(): number {
    return this.#context.clock() + SLACK;
  }
}

async function waitAtMost(milliseconds: number, work: Promise<unknown> | undefined): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise((resolve) => {
    timer = setTimeout(resolve, milliseconds);
  });
  await Promise.race([work, timeout]);
  clearTimeout(timer);
}
