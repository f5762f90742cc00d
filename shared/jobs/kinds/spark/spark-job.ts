import { StoreUnavailableError } from '../../../base/errors.js';
import { touchesDay } from '../../../base/time-range.js';
import { SECOND } from '../../../base/units.js';
import { withTimeLimit } from '../../../engine/time-limit.js';
import type { TableNeed } from '../../../model/table-need.js';
import type { SparkSession } from '../../../ports/spark-cluster.js';
import { kqlScript, type SparkScript, summaryScript } from '../../../read/spark/scripts.js';
import type { TableDay } from '../../../store/lake/layout.js';
import type { JobContext } from '../../context.js';
import { findJob } from '../../job-store.js';
import { resultFolder } from '../../results.js';
import { newSessionName, openCluster, startSessionOnce } from '../../spark-sessions.js';
import type { Advance, Step, Work } from '../../step.js';
import type { FileProgress } from '../query/query-job.js';
import { type QueryRequest, queryOf } from '../query/request.js';
import { type ResultReport, withWarnings } from '../query/save-result.js';
import { packingStatement, saveAnswer } from './answer.js';
import { sessionDied, sparkTimedOut, sqlStaysHere, statementFailure } from './failures.js';

/** Each stage adds what the next one needs. */
interface Place {
  readonly startedAt: number;
  readonly needs: readonly Pick<TableNeed, 'table' | 'range'>[];
  /** Set when the days are compacted. The session lives for as long as the job's place has its name. */
  readonly sessionName?: string;
  readonly session?: SparkSession;
  readonly statement?: { readonly id: number; readonly warnings: readonly string[] };
  /** How many looks in a row have not found the session or its statement. */
  readonly misses?: number;
}

type Report = ResultReport | ({ readonly stage: 'compacting' | 'starting' | 'running' | 'fetching' } & FileProgress);
type SparkWork = Work<QueryRequest, Place, Report>;
type Outcome = Promise<Advance<Place, Report>>;

const MOST_MISSES = 5;
const LONGEST_WAIT_SECONDS = 15;

/** Compacts the query's days, starts a session, sends it the script, and fetches the answer. It waits in the queue. */
export const sparkStep: Step<QueryRequest, Place, Report> = async (work) => {
  const { context, place, signal } = work;
  const startedAt = place?.startedAt ?? context.clock();
  const seconds = limitSeconds(context);
  const timeoutMs = startedAt + seconds * SECOND - context.clock();
  if (timeoutMs <= 0) throw sparkTimedOut(seconds, (await findJob(context.ledger, work.id))?.error?.message);
  return withTimeLimit(
    { signal, timeoutMs },
    () => sparkTimedOut(seconds),
    (stop) => {
      const limited = { ...work, signal: stop.signal };
      return place ? takeStage(limited, place) : plan(limited, startedAt);
    },
  );
};

function limitSeconds({ settings }: Pick<JobContext, 'settings'>): number {
  return settings.BACKSIGHT_SPARK__seconds ?? settings.BACKSIGHT_JOB_SECONDS;
}

/** A query that Spark cannot run fails here, before a session is paid for. */
async function plan(work: SparkWork, startedAt: number): Outcome {
  const needs = (await scriptOf(work, startedAt)).needs.map(({ table, range }) => ({ table, range }));
  return { place: { startedAt, needs }, report: { stage: 'compacting', filesDone: 0, files: 0 }, progress: 0 };
}

async function takeStage(work: SparkWork, place: Place): Outcome {
  const { context, id } = work;
  const { sessionName, session, statement } = place;
  if (!sessionName) return compact(work, place);
  if (!session) return wait(work, { ...place, session: await startSessionOnce(context, id, sessionName) });

  const cluster = await openCluster(context);
  const status = await cluster.sessionStatus(session);
  if (status.state === 'dead') throw sessionDied(status.cause);
  if (status.state === 'missing') return miss(work, place);
  if (status.state === 'starting') return wait(work, place);
  if (!statement) {
    // The script is made again, because it can be too long to keep in the job.
    const { script, warnings } = await scriptOf(work, place.startedAt);
    const submitted = await cluster.submit(session, await packingStatement(context, script));
    return wait(work, { ...place, statement: { id: submitted, warnings } }, 0);
  }

  const outcome = await cluster.statementStatus(session, statement.id);
  if (outcome.state === 'failed') throw statementFailure(context, outcome);
  if (outcome.state === 'missing') return miss(work, place);
  if (outcome.state === 'running') return wait(work, place, outcome.progress);
  work.showProgress(1, reportOf(work, 'fetching', 1));
  const answer = { cluster, session, printed: outcome.printed };
  const target = { folder: resultFolder(work), format: work.request, signal: work.signal };
  return { place: undefined, report: withWarnings(await saveAnswer(context, answer, target), statement.warnings) };
}

/** Spark reads only parts, so the segments of the query's days must become parts first. */
async function compact({ context, id, deadline, report }: SparkWork, place: Place): Outcome {
  const { lake } = context;
  const isRead = ({ table, day }: TableDay): boolean =>
    place.needs.some((need) => need.table === table && touchesDay(need.range, day));
  const { finished } = await lake.compact({ force: true, only: isRead, deadline }).catch((error: unknown) => {
    // Compaction reports an outage of the store as its own failure, which would end the job without another try.
    throw new StoreUnavailableError('Compaction', error);
  });
  if (!finished) return { place, report: report as Report };
  let files = 0;
  for (const table of new Set(place.needs.map((need) => need.table))) {
    const ranges = place.needs.flatMap((need) => (need.table === table ? (need.range ?? {}) : []));
    files += (await lake.filesToRead(table, ranges)).days.flatMap((day) => day.parts).length;
  }
  return { place: { ...place, sessionName: newSessionName(id) }, report: { stage: 'starting', filesDone: 0, files } };
}

/** Looks again after a tenth of the time so far, so that a short job ends soon and a long one costs few calls. */
function wait(work: SparkWork, place: Place, progress?: number): Advance<Place, Report> {
  const tenth = Math.round((work.context.clock() - place.startedAt) / SECOND / 10);
  return {
    place: { ...place, misses: undefined },
    report: progress === undefined ? (work.report as Report) : reportOf(work, 'running', progress),
    progress,
    waitSeconds: Math.min(Math.max(tenth, 1), LONGEST_WAIT_SECONDS),
  };
}

function miss(work: SparkWork, place: Place): Advance<Place, Report> {
  const misses = (place.misses ?? 0) + 1;
  if (misses === MOST_MISSES) throw sessionDied('The cluster no longer knows it.');
  return { place: { ...place, misses }, report: work.report as Report, waitSeconds: 2 ** misses };
}

/** Livy counts tasks, not files, so `filesDone` is the same share of the files. */
function reportOf({ report }: SparkWork, stage: 'running' | 'fetching', progress: number): Report {
  const files = report && 'files' in report ? report.files : 0;
  return { stage, filesDone: Math.floor(progress * files), files };
}

/** `now()` is the job's start each time, so that the script reads the days that were compacted for it. */
async function scriptOf({ context, request, signal }: SparkWork, startedAt: number): Promise<SparkScript> {
  const options = { signal, timeoutMs: limitSeconds(context) * SECOND };
  const { kind, request: query } = await queryOf(context, request, options);
  const atStart = { ...context, clock: () => startedAt };
  const lake = context.settings.BACKSIGHT_SPARK__lake;
  if (kind === 'sql') throw sqlStaysHere();
  return kind === 'kql' ? kqlScript(atStart, query, lake, options) : summaryScript(atStart, query, lake, options);
}
