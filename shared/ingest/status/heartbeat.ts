import { SECOND } from '../../base/units.js';
import type { IngestContext } from '../context.js';
import { readStatus } from './status.js';
import { NOTE_TIMER_EVERY } from './triggers.js';

type Context = Pick<IngestContext, 'mode' | 'ledger' | 'queue' | 'files' | 'triggers' | 'settings' | 'clock' | 'log'>;

/** Logs the line that the deployment's alerts read. */
export async function logHeartbeat(context: Context): Promise<void> {
  const [{ overdueSeconds, backlog, files }, { sweep }] = await Promise.all([
    readStatus(context),
    context.triggers.lastFirings(),
  ]);
  // A sweep that fails finds no backlog, so the time since it last worked is lag too. One that works may have run
  // since it was last noted.
  const blindSince = sweep && (sweep.failingSince ?? sweep.firedAt + NOTE_TIMER_EVERY);
  const blindSeconds = Math.round((context.clock() - (blindSince ?? context.clock())) / SECOND);
  context.log.info('Backsight heartbeat', {
    lagSeconds: Math.max(overdueSeconds, blindSeconds - context.settings.BACKSIGHT_SWEEP_SECONDS),
    backlogBytes: backlog.bytes,
    failingFiles: files.failing,
    poisonMessages: backlog.poisonMessages,
  });
}
