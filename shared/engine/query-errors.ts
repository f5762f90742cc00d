import { BacksightError, systemCode } from '../base/errors.js';
import { isJsonObject, tryParseJson } from '../base/json.js';
import { VALUE_TOO_LARGE } from './size-macros.js';

export interface StatementFault {
  readonly message: string;
  /** In bytes of UTF-8 from the statement's start. */
  readonly offset: number | undefined;
  /** DuckDB's word for the fault, such as `COLUMN_NOT_FOUND`. */
  readonly kind: string | undefined;
  /** Names that DuckDB thinks are near one that was not found. */
  readonly candidates: readonly string[];
}

/** DuckDB refused a statement, or could not compute it from the data. */
export class StatementError extends BacksightError {
  override readonly name = 'StatementError';
  readonly fault: StatementFault;

  constructor(fault: StatementFault) {
    super('invalid_sql', fault.message);
    this.fault = fault;
  }
}

/** The kinds of DuckDB error that the user cannot fix by changing the statement. */
const serverErrorKinds = new Set(['IO', 'INTERNAL', 'FATAL', 'INTERRUPT', 'Connection', 'Serialization', 'Invalid']);

/** Turns what the query engine threw into an error for the user. Anything else is returned as it is. */
export function explainFailure(error: unknown, prefixLength = 0): unknown {
  if (!(error instanceof Error) || error instanceof BacksightError || systemCode(error)) return error;
  const report = tryParseJson(error.message.slice(error.message.indexOf('{')));
  if (!isJsonObject(report) || typeof report.exception_type !== 'string') return error;
  if (report.exception_type === 'Out of Memory') return outOfMemory();
  if (report.exception_message === VALUE_TOO_LARGE) {
    return new BacksightError('query_out_of_memory', `${VALUE_TOO_LARGE}. Build a shorter text or list.`);
  }
  const aboutFile =
    /[/\\](part-\d+|cache[/\\]\d+|[0-9a-f]{32})\.parquet\b/.test(String(report.exception_message)) &&
    report.position === undefined;
  if (aboutFile || serverErrorKinds.has(report.exception_type)) {
    return new Error(`${report.exception_type} error: ${report.exception_message}`, { cause: error });
  }
  const text = (key: string): string | undefined => (typeof report[key] === 'string' ? report[key] : undefined);
  return new StatementError({
    message: text('exception_message') ?? 'The statement is not valid.',
    offset: text('position') === undefined ? undefined : Number(text('position')) - prefixLength,
    kind: text('error_subtype'),
    candidates: text('candidates')?.split(',').filter(Boolean) ?? [],
  });
}

export function timedOut(milliseconds: number): BacksightError {
  return new BacksightError(
    'query_timeout',
    `The query was stopped after ${milliseconds / 1000} s. ` +
      'Ask for a shorter time range, make the query simpler, or raise BACKSIGHT_QUERY_SECONDS.',
  );
}

export function neverStarted(): BacksightError {
  const message = 'Other queries kept this one waiting until its time was up. Try again shortly.';
  return new BacksightError('engine_busy', message, { status: 503, retryAfterSeconds: 10 });
}

export function cancelled(): BacksightError {
  return new BacksightError('query_cancelled', 'The query was cancelled.', { status: 499 });
}

export function resultTooLarge(megabytes: number): BacksightError {
  return new BacksightError(
    'result_too_large',
    `The result is larger than ${megabytes} MB. ` +
      'Ask for fewer rows or columns, aggregate them, or raise BACKSIGHT_QUERY_RESULT_MB.',
  );
}

export function outOfMemory(): BacksightError {
  return new BacksightError(
    'query_out_of_memory',
    'The query needs more memory than it may use. Ask for a shorter time range, fewer groups or a smaller join, ' +
      'or raise BACKSIGHT_QUERY_MEMORY_MB or BACKSIGHT_QUERY_SPILL_MB.',
  );
}
