import { finishAll } from '../../../base/settle-all.js';
import { SECOND } from '../../../base/units.js';
import type { ExportTarget } from '../../../settings/export.js';
import { partitions } from '../../../store/partitions.js';
import type { JobContext } from '../../context.js';
import { isFinished, newJobId } from '../../job.js';
import { deleteJob, findJob, submitJob } from '../../job-store.js';
import { exportJob } from './export-request.js';

type Context = Pick<JobContext, 'ledger' | 'queue' | 'settings' | 'clock'>;

interface LastRun {
  readonly id: string;
  readonly startedAt: number;
}

/** A timer that fires a moment early must not miss its turn. */
const SLACK = 10 * SECOND;

/** Starts an export of what has changed for each target that is due and whose last one has ended. */
export async function startScheduledExports(context: Context): Promise<void> {
  await finishAll(context.settings.exportTargets.map((target) => startIfDue(context, target)));
}

async function startIfDue(context: Context, target: ExportTarget): Promise<void> {
  if (target.every === undefined) return;
  const last = await context.ledger.get<LastRun>(partitions.exportSchedules, target.name);
  if (last && context.clock() - last.value.startedAt < target.every - SLACK) return;
  const previous = last && (await findJob(context.ledger, last.value.id));
  if (previous && !isFinished(previous)) return;

  const job = { ...exportJob(target, { changedOnly: true }), id: newJobId('export', context.clock()) };
  const run: LastRun = { id: job.id, startedAt: context.clock() };
  if (!(await context.ledger.put(partitions.exportSchedules, target.name, run, last?.version))) return;
  await submitJob(context, job);
  // The list keeps the latest run and those that went wrong.
  if (previous?.state === 'succeeded') await deleteJob(context.ledger, previous.id);
}
