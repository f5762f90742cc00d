import pMap from 'p-map';
import { BacksightError } from '../../base/errors.js';
import { finishAll } from '../../base/settle-all.js';
import { MINUTE, SECOND } from '../../base/units.js';
import { recordFailure } from '../files/failures.js';
import { stateOf } from '../files/file-entry.js';
import { type FileContext, type IngestOptions, type IngestResult, ingestFile } from '../files/ingest-file.js';
import type { Backlog, IngestMessage } from './backlog.js';
import { BACKLOG_RESERVATION, backlogOf, ingestQueue, type QueueContext, RESERVATION } from './enqueue.js';

type Context = FileContext & QueueContext;

/** A file that needs another message. `key` is that of its row in the backlog. */
interface Rest {
  readonly path: string;
  readonly key?: string;
  readonly dueAt: number;
  readonly hasFailed: boolean;
}

/** The Functions host poisons a message after five. */
const DELIVERIES_BEFORE_GIVING_UP = 3;
/** A longer pause is spent in the backlog, so that an outage does not fill the queue with retries. */
const LONGEST_PAUSE_IN_QUEUE = MINUTE;

/** Reads one slice of each file in a message, and queues what is left. `deliveries` is 1 the first time. */
export async function handleIngestMessage(
  context: Context,
  message: IngestMessage,
  deliveries: number,
  options: IngestOptions = {},
): Promise<void> {
  if (deliveries > DELIVERIES_BEFORE_GIVING_UP) return backOffFromCrashes(context, message);
  const deadline = context.clock() + context.settings.BACKSIGHT_SLICE_SECONDS * SECOND;
  const readSlice = async (path: string, index: number): Promise<Rest[]> => {
    const result = await ingestFile(context, path, { deadline, ...options });
    if (result.outcome === 'unchanged') await reserveUntil(context, path, undefined);
    const key = message.backlog?.keys[index];
    const dueAt = nextDueAt(result, context.clock(), key !== undefined);
    return dueAt === undefined ? [] : [{ path, key, dueAt, hasFailed: result.outcome === 'failed' }];
  };
  const rests = (await finishAll(message.paths.map(readSlice))).flat();

  const backlog = backlogOf(context);
  if (backlog) return passOn(context, backlog, message, rests);
  for (const rest of rests) await sendAgain(context, [rest]);
}

function nextDueAt({ outcome, failure }: IngestResult, now: number, hasRow: boolean): number | undefined {
  // The other worker may stop, and the sweep leaves a file of the backlog alone, so its row stays.
  if (outcome === 'overtaken' && hasRow) return now + MINUTE;
  return outcome === 'paused' ? now : failure?.retryAt;
}

/** A quick retry keeps its message's turn, which slows the backlog down while a store is failing. */
async function passOn(
  context: Context,
  backlog: Backlog,
  message: IngestMessage,
  rests: readonly Rest[],
): Promise<void> {
  const { turn, keys = [] } = message.backlog ?? {};
  const retries = rests.filter(
    ({ hasFailed, dueAt }) => hasFailed && dueAt - context.clock() <= LONGEST_PAUSE_IN_QUEUE,
  );
  const later = rests.filter((rest) => !retries.includes(rest));
  const putOff = async ({ path, key, dueAt }: Rest): Promise<void> => {
    const entry = (await context.files.get(path))?.value;
    if (!entry) return;
    await backlog.add(entry, { key, dueAt });
    await reserveUntil(context, path, dueAt + BACKLOG_RESERVATION);
  };
  await pMap(later, putOff, { concurrency: 8 });
  await backlog.remove(keys.filter((key) => !rests.some((rest) => rest.key === key)));
  if (retries.length > 0) await sendAgain(context, retries, turn);
  else if (turn !== undefined) await backlog.endTurn(turn);
  if (turn !== undefined || later.length > 0) await backlog.feed();
}

async function sendAgain(context: Context, rests: readonly Omit<Rest, 'hasFailed'>[], turn?: string): Promise<void> {
  const dueAt = Math.max(...rests.map((rest) => rest.dueAt));
  const paths = rests.map(({ path }) => path);
  await ingestQueue(context).send(
    turn === undefined ? { paths } : { paths, backlog: { turn, keys: rests.flatMap(({ key }) => key ?? []) } },
    { delaySeconds: Math.max(0, Math.ceil((dueAt - context.clock()) / SECOND)) },
  );
  await pMap(paths, (path) => reserveUntil(context, path, dueAt + RESERVATION), { concurrency: 8 });
}

/** Always writes, so that a sweep which read the entry earlier cannot reserve it for a message that is already done. */
async function reserveUntil({ files }: Context, path: string, until: number | undefined): Promise<void> {
  await files.update(path, (entry) => {
    const isUnfinished = entry && (stateOf(entry) === 'waiting' || stateOf(entry) === 'failing');
    return entry && { ...entry, queuedUntil: isUnfinished ? until : undefined };
  });
}

/** A file that kills its worker leaves no error of its own. Each file now gets a message to itself, after a pause. */
async function backOffFromCrashes(context: Context, message: IngestMessage): Promise<void> {
  const error = new BacksightError('worker_stopped', 'Several workers stopped while they were reading this file.');
  for (const path of message.paths) {
    const { retryAt = context.clock() } = await recordFailure(context, path, undefined, error);
    await sendAgain(context, [{ path, dueAt: retryAt }]);
  }
  const backlog = backlogOf(context);
  if (backlog) await passOn(context, backlog, message, []);
}
