import { SECOND } from '../../base/units.js';
import { logHeartbeat } from '../../ingest/status/heartbeat.js';
import type { TriggerName } from '../../ingest/status/triggers.js';
import { sweepAll } from '../../ingest/sweep/full-sweep.js';
import { sweepBusy } from '../../ingest/sweep/sweep.js';
import type { JobContext } from '../context.js';
import { startScheduledExports } from '../kinds/export/schedule.js';
import { removeOutlived } from '../tidy-stores.js';
import type { DutyName } from './timetable.js';
import type { Duty } from './wake-ups.js';

/** What the timer does on Azure. Each duty but the heartbeat is a trigger of its own in the status. */
export function dutiesOf(context: JobContext): Record<DutyName, Duty> {
  const noted = (name: TriggerName, work: (deadline: number) => Promise<unknown>) => (): Promise<unknown> =>
    context.triggers.run(name, () => work(context.clock() + context.settings.BACKSIGHT_SLICE_SECONDS * SECOND));
  return {
    sweep: { run: noted('sweep', () => sweepBusy(context)) },
    // Two sweeps that start together would each queue the same new files.
    fullSweep: { run: noted('fullSweep', (deadline) => sweepAll(context, { deadline })), isLong: true, after: 'sweep' },
    compact: { run: noted('compact', (deadline) => context.lake.compact({ deadline })), isLong: true },
    retention: { run: noted('retention', (deadline) => removeOutlived(context, deadline)), isLong: true },
    schedule: { run: noted('schedule', () => startScheduledExports(context)) },
    heartbeat: { run: () => logHeartbeat(context) },
  };
}
