import { BacksightError } from '../../../base/errors.js';
import { invalidParameter } from '../../../base/suggest.js';
import type { StatementStatus } from '../../../ports/spark-cluster.js';
import type { JobContext } from '../../context.js';
import { tooLarge } from '../query/save-result.js';

/** Python's own exceptions are all the same to the user, but for those that the script and `driver.py` raise by name. */
export function statementFailure(
  context: Pick<JobContext, 'settings'>,
  { exception, cause }: Extract<StatementStatus, { state: 'failed' }>,
): BacksightError {
  if (exception === 'AnswerTooLarge') return tooLarge(context);
  if (exception !== 'LakeUnreadable') return clusterFault('spark_failed', `The query failed on Spark: ${cause}`);
  const advice = "Check BACKSIGHT_SPARK__lake, and the cluster's right to read there.";
  return clusterFault('spark_lake_unreadable', `The cluster cannot read the lake. ${advice} ${cause}`);
}

export function sessionDied(cause: string): BacksightError {
  return clusterFault('spark_session_died', `The Spark session ended before the query did. ${cause}`);
}

export function brokenAnswer(fault: string): BacksightError {
  return clusterFault('spark_result_incomplete', `The result did not arrive whole from Spark: ${fault}.`);
}

export function sqlStaysHere(): BacksightError {
  return invalidParameter('engine', 'can be spark only for KQL or a summary, since SQL is not split');
}

/** A job that has spent its time on attempts that failed gives their cause. */
export function sparkTimedOut(seconds: number, lastFailure?: string): BacksightError {
  const advice =
    lastFailure ?? 'Ask for a shorter time range, give the session more executors, or raise BACKSIGHT_SPARK__seconds.';
  return new BacksightError('query_timeout', `The job was stopped after ${seconds} s. ${advice}`);
}

/** With this status the job is not tried again. */
function clusterFault(code: string, message: string): BacksightError {
  return new BacksightError(code, message, { status: 502 });
}
