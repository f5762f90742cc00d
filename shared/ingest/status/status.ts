import { z } from 'zod';
import { groupBy } from '../../base/batches.js';
import { timeOrNull, timestampFromMillis } from '../../base/timestamp.js';
import { MINUTE, SECOND } from '../../base/units.js';
import { INGEST_QUEUE } from '../../settings/index.js';
import type { IngestContext } from '../context.js';
import { fileStates } from '../files/file-entry.js';
import { lastFullSweep } from '../sweep/full-sweep.js';
import { allTotals } from './file-groups.js';
import { type FileTotals, fileCountOf } from './file-totals.js';
import { type Firings, timerDuties, triggerNames } from './triggers.js';

type Context = Pick<IngestContext, 'mode' | 'ledger' | 'queue' | 'files' | 'triggers' | 'clock'> & {
  readonly setupWarnings?: readonly Warning[];
};

/** The timer wakes at least every five minutes, and notes that at least every fifteen. */
const TIMER_SILENCE = 30 * MINUTE;

const count = z.int();
const time = z.string().nullable();

export const statusSchema = z.object({
  mode: z.enum(['azure', 'embedded']),
  files: z.record(z.enum(['total', ...fileStates]), count).describe('By state.'),
  items: count.describe('Items read from the files as they are now, repeats included. /schema counts each once.'),
  rejected: count,
  bytesRead: count,
  lagSeconds: count.describe('How long the oldest unread bytes have been known.'),
  overdueSeconds: count.describe('How long new telemetry has waited, or the backlog of older files has stood still.'),
  lastReadAt: time,
  backlog: z.object({ files: count, bytes: count, messages: count, poisonMessages: count }),
  triggers: z.record(z.enum(triggerNames), z.object({ firedAt: z.string(), error: z.string().nullable() }).nullable()),
  fullSweep: z.object({ startedAt: time, finishedAt: time }),
  warnings: z.array(z.object({ code: z.string(), message: z.string() })),
});

export type Status = z.infer<typeof statusSchema>;
export type Warning = Status['warnings'][number];

/** Reads the ledger and the queues' lengths only. */
export async function readStatus(context: Context): Promise<Status> {
  const [totals, firings, fullSweep, messages, poisonMessages] = await Promise.all([
    allTotals(context),
    context.triggers.lastFirings(),
    lastFullSweep(context.ledger),
    context.queue(INGEST_QUEUE).length(),
    context.queue(`${INGEST_QUEUE}-poison`).length(),
  ]);
  const triggers = Object.fromEntries(
    triggerNames.map((name) => {
      const firing = firings[name];
      return [name, firing ? { firedAt: timestampFromMillis(firing.firedAt), error: firing.error ?? null } : null];
    }),
  ) as Status['triggers'];
  const now = context.clock();
  const secondsSince = (time = now): number => Math.max(0, Math.round((now - time) / SECOND));
  const stillSince = Math.max(totals.waitingSince ?? now, totals.olderReadAt ?? 0);
  return {
    mode: context.mode,
    files: { total: fileCountOf(totals), ...totals.files },
    items: totals.items,
    rejected: totals.rejected,
    bytesRead: totals.bytesRead,
    lagSeconds: secondsSince(totals.waitingSince),
    overdueSeconds: Math.max(secondsSince(totals.freshWaitingSince), secondsSince(stillSince)),
    lastReadAt: timeOrNull(totals.lastReadAt),
    backlog: {
      files: totals.files.waiting + totals.files.failing,
      bytes: totals.backlogBytes,
      messages,
      poisonMessages,
    },
    triggers,
    fullSweep: { startedAt: timeOrNull(fullSweep?.startedAt), finishedAt: timeOrNull(fullSweep?.finishedAt) },
    warnings: [
      ...(context.setupWarnings ?? []),
      ...(context.mode === 'azure' ? timerWarnings(firings, now) : []),
      ...triggerWarnings(triggers),
      ...fileWarnings(totals),
      ...routeWarnings(totals.routes),
    ],
  };
}

function timerWarnings(firings: Firings, now: number): Warning[] {
  const runs = timerDuties.flatMap((name) => firings[name]?.firedAt ?? []);
  const lastRun = Math.max(...runs);
  if (runs.length === 0 || now - lastRun < TIMER_SILENCE) return [];
  const message = `No run of the timer has been noted since ${timestampFromMillis(lastRun)}, so files that grow are not being read.`;
  return [{ code: 'timer_stopped', message }];
}

function triggerWarnings(triggers: Status['triggers']): Warning[] {
  return Object.entries(triggers)
    .filter(([, firing]) => firing?.error)
    .map(([name, firing]) => ({
      code: 'trigger_failing',
      message: `The last run of ${name} failed. ${firing?.error}`,
    }));
}

function fileWarnings({ files }: FileTotals): Warning[] {
  return (['failing', 'refused', 'archived'] as const)
    .filter((state) => files[state] > 0)
    .map((state) => ({
      code: `files_${state}`,
      message: `${files[state]} ${files[state] === 1 ? 'file is' : 'files are'} ${state}. /status/files?state=${state} says why.`,
    }));
}

/** Each way of exporting gives an item another id, so copies that come by two of them cannot be matched. */
function routeWarnings(routes: readonly string[]): Warning[] {
  const byApp = groupBy(routes.toSorted(), (route) => route.slice(route.indexOf(' ') + 1));
  return [...byApp]
    .filter(([, ofApp]) => ofApp.length > 1)
    .map(([appName, ofApp]) => ({
      code: 'exported_twice',
      message: `The app ${JSON.stringify(appName)} comes by ${ofApp.map((route) => route.split(' ')[0]).join(' and ')} export. Where they cover the same time, its items count twice.`,
    }));
}
