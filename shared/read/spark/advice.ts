import { BacksightError } from '../../base/errors.js';
import type { Settings } from '../../settings/index.js';

/** The steps of a plan that a cluster spreads over its machines. Any other needs its rows in one place there too. */
const spreadSteps: readonly unknown[] = ['aggregate', 'limit', 'first rows'];

/** For KQL and summaries. Where there is a cluster, an error that it could avoid says so. */
export async function withSparkAdvice<T>(settings: Settings, answer: Promise<T>): Promise<T> {
  try {
    return await answer;
  } catch (error) {
    if (!settings.BACKSIGHT_SPARK || !(error instanceof BacksightError)) throw error;
    const { code, message, status, details } = error;
    const wouldHelp = code === 'query_timeout' || (code === 'query_too_large' && spreadSteps.includes(details.step));
    if (!wouldHelp) throw error;
    const advised = `${message} Or run it on Spark, as a job with the engine "spark".`;
    throw new BacksightError(code, advised, { status, details, cause: error });
  }
}
