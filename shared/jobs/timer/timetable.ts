import { HOUR, MINUTE, SECOND } from '../../base/units.js';
import type { Settings } from '../../settings/index.js';

export type DutyName = 'sweep' | 'fullSweep' | 'compact' | 'retention' | 'schedule' | 'heartbeat';

/** The period of each duty in milliseconds: whole seconds below a minute, and whole minutes from there to an hour. */
export type Timetable = ReadonlyMap<DutyName, number>;

const FIVE_MINUTES = 5 * MINUTE;

export function timetableOf(settings: Settings): Timetable {
  const sweep = atLeastEvery(settings.BACKSIGHT_SWEEP_SECONDS);
  const timetable = new Map<DutyName, number>([
    ['sweep', sweep],
    // This is far more often than a full sweep is due, so that a long one resumes and a stalled backlog starts again.
    ['fullSweep', Math.min(atLeastEvery(settings.BACKSIGHT_FULL_SWEEP_SECONDS), FIVE_MINUTES)],
    ['compact', FIVE_MINUTES],
    ['retention', FIVE_MINUTES],
    ['heartbeat', FIVE_MINUTES],
  ]);
  const exports = settings.exportTargets.flatMap(({ every }) => every ?? []);
  const needsMinutes = sweep <= MINUTE || exports.some((every) => every % FIVE_MINUTES !== 0);
  if (exports.length > 0) timetable.set('schedule', needsMinutes ? MINUTE : FIVE_MINUTES);
  return timetable;
}

function atLeastEvery(seconds: number): number {
  return seconds < 60 ? seconds * SECOND : Math.min(Math.floor(seconds / 60) * MINUTE, HOUR);
}

/** The NCRONTAB expression that fires whenever a duty is due, and at no other time. */
export function scheduleOf(timetable: Timetable): string {
  const periods = [...timetable.values()];
  const ticks = (unit: number): string =>
    Array.from({ length: 60 }, (_, tick) => tick)
      .filter((tick) => periods.some((period) => (tick * unit) % period === 0))
      .join(',');
  return Math.min(...periods) < MINUTE ? `${ticks(SECOND)} * * * * *` : `0 ${ticks(MINUTE)} * * * *`;
}

/** The turn of a duty that `time` lies in. As in a cron expression, turns count from the full minute or hour. */
export function turnAt(time: number, period: number): { start: number; end: number } {
  const cycle = period < MINUTE ? MINUTE : HOUR;
  const intoCycle = time % cycle;
  const start = time - (intoCycle % period);
  return { start, end: Math.min(start + period, time - intoCycle + cycle) };
}
