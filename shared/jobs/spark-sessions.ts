/**
 * A cluster bills a session until it is ended. So each has a ledger entry from before it starts until it has ended,
 * which outlasts its job being cancelled, restarted or deleted.
 */

import { randomBytes } from 'node:crypto';
import { BacksightError, describeError } from '../base/errors.js';
import { DAY, MINUTE } from '../base/units.js';
import { updateEntry } from '../ports/ledger.js';
import type { SparkCluster, SparkSession } from '../ports/spark-cluster.js';
import { partitions } from '../store/partitions.js';
import type { JobContext } from './context.js';
import { findJob } from './job-store.js';

export type SessionContext = Pick<JobContext, 'ledger' | 'settings' | 'connectors' | 'clock' | 'log'>;

interface SessionEntry {
  readonly job: string;
  readonly askedAt: number;
  /** Absent until the cluster has answered the request that starts it. */
  readonly session?: SparkSession;
  /** When the cluster first said that it does not know the session. */
  readonly missedAt?: number;
}

/** A session that is being started can be unknown at first, and Fabric now and then denies one that it has. */
const BELIEVE_MISSING_AFTER = 4 * MINUTE;
/** No job runs for longer than a day, and every service ends an idle session within hours. */
const GIVE_UP_AFTER = 2 * DAY;

export function openCluster({
  settings,
  connectors,
}: Pick<JobContext, 'settings' | 'connectors'>): Promise<SparkCluster> {
  if (!settings.BACKSIGHT_SPARK) throw sparkNotSet();
  return connectors.spark({ url: settings.BACKSIGHT_SPARK(), session: settings.BACKSIGHT_SPARK__session?.() ?? {} });
}

export function sparkNotSet(): BacksightError {
  return new BacksightError(
    'spark_not_set',
    'There is no Spark cluster. Set BACKSIGHT_SPARK to the address of its Livy.',
  );
}

/** A job that starts again takes a new session, since the old one may hold items that have been purged. */
export function newSessionName(job: string): string {
  return `backsight-${job}-${randomBytes(3).toString('hex')}`;
}

/** Starts the session of this name, unless an earlier attempt has. */
export async function startSessionOnce(context: SessionContext, job: string, name: string): Promise<SparkSession> {
  const { ledger, clock } = context;
  const cluster = await openCluster(context);
  const earlier = (await ledger.get<SessionEntry>(partitions.sparkSessions, name))?.value;
  if (earlier?.session) return earlier.session;
  const entry = { job, askedAt: clock() };
  await saveEntry(context, name, entry);
  const session = (earlier && (await findIfAllowed(cluster, name))) ?? (await cluster.startSession(name));
  await saveEntry(context, name, { ...entry, session });
  return session;
}

/** Ends the sessions that their job no longer uses: those of one job, or of all. A failure is left to the next call. */
export async function endUnusedSessions(context: SessionContext, id?: string): Promise<void> {
  const { ledger, settings, clock, log } = context;
  if (!settings.BACKSIGHT_SPARK) return;
  for await (const { key: name, value: entry } of ledger.list<SessionEntry>(partitions.sparkSessions)) {
    if (id !== undefined && entry.job !== id) continue;
    // A finished job has no place.
    const place = (await findJob(ledger, entry.job))?.place as { sessionName?: string } | undefined;
    if (place?.sessionName === name) continue;
    try {
      await endSession(context, name, entry);
    } catch (error) {
      log.error('A Spark session could not be ended, and may still be billed', { name, error: describeError(error) });
      if (clock() - entry.askedAt > GIVE_UP_AFTER) await ledger.delete(partitions.sparkSessions, name);
    }
  }
}

async function endSession(context: SessionContext, name: string, entry: SessionEntry): Promise<void> {
  const { ledger, clock } = context;
  const cluster = await openCluster(context);
  const session = entry.session ?? (await findIfAllowed(cluster, name));
  const hasEnded = session !== undefined && (await cluster.endSession(session));
  const { missedAt = clock() } = entry;
  if (hasEnded || clock() - missedAt >= BELIEVE_MISSING_AFTER) return ledger.delete(partitions.sparkSessions, name);
  await updateEntry<SessionEntry>(
    ledger,
    partitions.sparkSessions,
    name,
    (stored) => stored && { ...stored, missedAt },
  );
}

/** Fabric has refused to list sessions for identities that may start them. */
async function findIfAllowed(cluster: SparkCluster, name: string): Promise<SparkSession | undefined> {
  try {
    return await cluster.findSession(name);
  } catch (error) {
    if (error instanceof BacksightError && error.status === 502) return undefined;
    throw error;
  }
}

async function saveEntry({ ledger }: SessionContext, name: string, entry: SessionEntry): Promise<void> {
  await updateEntry<SessionEntry>(ledger, partitions.sparkSessions, name, () => entry);
}
