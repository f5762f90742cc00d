import { CronExpressionParser } from 'cron-parser';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { silentLog } from '../../shared/base/log.js';
import { HOUR, MINUTE, SECOND } from '../../shared/base/units.js';
import { createIngestState } from '../../shared/ingest/context.js';
import { readStatus } from '../../shared/ingest/status/status.js';
import { scheduleOf, timetableOf } from '../../shared/jobs/timer/timetable.js';
import { WakeUps } from '../../shared/jobs/timer/wake-ups.js';
import { settingsSchema } from '../../shared/settings/index.js';
import { emptyState, memoryStores } from '../faults/simulation/memory-stores.js';

const START = Date.parse('2026-03-02T09:00:00Z');
beforeEach(() => void vi.useFakeTimers({ now: START }));
afterEach(() => void vi.useRealTimers());

const taking = (time) => () => new Promise((resolve) => setTimeout(resolve, time));
const every = (step, count) => Array.from({ length: count }, (_, index) => index * step);

/** A timer whose duties only note the minute at which they start, and then do `work`. */
function openTimer({ environment = {}, exportTargets = [], work = {} } = {}) {
  const timetable = timetableOf({ ...settingsSchema.parse(environment), exportTargets });
  const writes = [];
  const stores = memoryStores(emptyState(), async (label, isWrite, effect) => {
    if (isWrite) writes.push(label);
    return effect();
  });
  const core = { ...stores, mode: 'azure', clock: Date.now, log: silentLog };
  const { triggers } = createIngestState(core);
  const starts = Object.fromEntries([...timetable.keys()].map((name) => [name, []]));
  const dutyOf = (name) => {
    const run = async () => {
      starts[name].push((Date.now() - START) / MINUTE);
      await work[name]?.();
    };
    const isLong = ['fullSweep', 'compact', 'retention'].includes(name);
    return [name, { run: name === 'heartbeat' ? run : () => triggers.run(name, run), isLong }];
  };
  const wakeUps = new WakeUps(timetable, Object.fromEntries(Object.keys(starts).map(dutyOf)), core);
  const invocations = [];
  return {
    starts,
    writes,
    invocations,
    wakeUps,
    ledger: stores.ledger,
    /** As another instance sees it. */
    status: () => readStatus({ ...core, ...createIngestState(core) }),
    /** Fires as the host does: on the schedule, and never while the last run is going on. */
    async runFor(time) {
      const end = Date.now() + time;
      const schedule = CronExpressionParser.parse(scheduleOf(timetable), { tz: 'UTC', currentDate: Date.now() - 1 });
      for (let due = schedule.next().getTime(); due < end; due = schedule.next().getTime()) {
        await vi.advanceTimersByTimeAsync(due - Date.now());
        if (invocations.some(({ took }) => took === undefined)) continue;
        const invocation = {};
        invocations.push(invocation);
        const finish = (error) => Object.assign(invocation, { took: Date.now() - due, error: error?.message });
        wakeUps.run().then(finish, finish);
      }
      await vi.advanceTimersByTimeAsync(end - Date.now() - 1);
    },
  };
}

it.each([
  [60, 60, every(1, 60)],
  [300, 12, every(5, 12)],
  [3600, 12, [0]],
  [450, 19, every(7, 9)],
  [30, 120, every(0.5, 120)],
])('with a sweep every %i seconds, wakes %i times an hour', async (seconds, wakeUps, sweeps) => {
  const { starts, invocations, runFor } = openTimer({ environment: { BACKSIGHT_SWEEP_SECONDS: String(seconds) } });
  await runFor(HOUR);
  const others = every(5, 12);
  expect(starts).toEqual({ sweep: sweeps, fullSweep: others, compact: others, retention: others, heartbeat: others });
  expect(invocations).toHaveLength(wakeUps);
});

it.each([
  [HOUR, 2],
  [2 * MINUTE, 10],
])('wakes for a scheduled export only when five minutes are too coarse for it', async (period, wakeUps) => {
  const environment = { BACKSIGHT_SWEEP_SECONDS: '300' };
  const { starts, invocations, runFor } = openTimer({ environment, exportTargets: [{ every: period }] });
  await runFor(10 * MINUTE);
  expect([invocations.length, starts.schedule.length]).toEqual([wakeUps, wakeUps]);
});

it('keeps the times of the other duties while one is slow and one fails, and shows the failure at once', async () => {
  const work = { compact: taking(12.5 * MINUTE), retention: () => Promise.reject(new Error('403')) };
  const { starts, invocations, runFor, status } = openTimer({ work });
  await runFor(12 * MINUTE);
  expect(starts).toMatchObject({ sweep: every(1, 12), heartbeat: [0, 5, 10], retention: [0, 5, 10], compact: [0] });
  expect((await status()).triggers).toMatchObject({ retention: { error: '403' }, sweep: { error: null } });
  await vi.advanceTimersByTimeAsync(MINUTE);
  expect(invocations).toEqual([{ took: 12.5 * MINUTE, error: '403' }]);
});

it('ends each run before the timeout, though long duties overlap without end', async () => {
  const work = { compact: taking(15.2 * MINUTE), fullSweep: taking(6.5 * MINUTE), sweep: taking(3 * SECOND) };
  const { starts, invocations, runFor } = openTimer({ work });
  await runFor(2 * HOUR);
  expect(starts.sweep).toEqual(every(1, 120));
  expect(invocations.length).toBeGreaterThan(4);
  expect(invocations.filter(({ took }) => took > 26 * MINUTE)).toEqual([]);
});

it('does every duty when it is started by hand', async () => {
  const { starts, wakeUps, runFor } = openTimer();
  await runFor(1.5 * MINUTE);
  await wakeUps.run();
  expect([starts.sweep.length, starts.compact.length]).toEqual([3, 2]);
});

it('writes six times in an idle hour, and the status still tells when it has stopped', async () => {
  const { writes, runFor, status } = openTimer();
  await runFor(HOUR);
  writes.length = 0;
  await runFor(HOUR);
  expect(writes).toHaveLength(6);
  expect((await status()).warnings).toEqual([]);
  await vi.advanceTimersByTimeAsync(30 * MINUTE);
  expect((await status()).warnings).toMatchObject([{ code: 'timer_stopped' }]);
});

it('shows the runs that format version 1 noted, until there are later ones', async () => {
  const { ledger, runFor, status } = openTimer();
  await ledger.put('triggers', 'fullsweep', { firedAt: START - MINUTE, error: '403' }, undefined);
  expect((await status()).triggers.fullSweep.error).toBe('403');
  await runFor(MINUTE);
  expect((await status()).triggers.fullSweep.error).toBeNull();
});
