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

/** The running queries together passed DuckDB's memory limit, or that of the engine process. */
export class OutOfMemoryError extends BacksightError {
  override readonly name = 'OutOfMemoryError';
  readonly limit: 'duckdb' | 'process';

  constructor(limit: 'duckdb' | 'process') {
    super(
      'query_out_of_memory',
      'The query needs more memory than it may use. Ask for a shorter time range, fewer groups or a smaller join, ' +
        'or raise BACKSIGHT_QUERY_MEMORY_MB or BACKSIGHT_QUERY_SPILL_MB.',
    );
    this.limit = limit;
  }
}

/** The kinds of DuckDB error that the user cannot fix by changing the statement. */
const serverErrorKinds = new Set(['IO', 'INTERNAL', 'FATAL', 'INTERRUPT', 'Connection', 'Serialization', 'Invalid']);

/**
 * Turns what the query engine threw into an error for the user. Anything else is returned as it is. DuckDB's message
 * can quote a row, so its wording does not decide whose fault it was.
 */
export function explainFailure(error: unknown, prefixLength = 0): unknown {
  if (!(error instanceof Error) || error instanceof BacksightError || systemCode(error)) return error;
  const report = tryParseJson(error.message.replace(/^Failed to [a-z ]+: /, ''));
  if (!isJsonObject(report) || typeof report.exception_type !== 'string') return error;
  if (report.exception_type === 'Out of Memory') return new OutOfMemoryError('duckdb');
  if (report.exception_message === VALUE_TOO_LARGE) {
    return new BacksightError('query_out_of_memory', `${VALUE_TOO_LARGE}. Build a shorter text or list.`);
  }
  if (serverErrorKinds.has(report.exception_type)) {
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

/** DuckDB reports a damaged file as it does a bad value, so this is only a reason to check the files. */
export function mayBeAboutFile(failure: unknown): failure is StatementError {
  return (
    failure instanceof StatementError && failure.fault.offset === undefined && failure.message.includes('.parquet')
  );
}

/** Explains the failure of a statement that only opens or reads the lake's files, and has none of the user's text. */
export function explainFileFailure(error: unknown): unknown {
  const failure = explainFailure(error);
  return mayBeAboutFile(failure) ? new Error(`A file cannot be read: ${failure.message}`, { cause: error }) : failure;
}

export function timedOut(milliseconds: number): BacksightError {
  return new BacksightError(
    'query_timeout',
    `The query was stopped after ${milliseconds / 1000} s. ` +
      'Ask for a shorter time range, make the query simpler, run it as a job, or raise BACKSIGHT_QUERY_SECONDS.',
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
