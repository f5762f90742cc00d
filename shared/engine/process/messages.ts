/** What the app and its engine process say to each other. */
import { BacksightError } from '../../base/errors.js';
import type { JsonObject } from '../../base/json.js';
import type { Statement } from '../../duckdb/statement.js';
import type { RowsAs, Views } from '../needs.js';
import { OutOfMemoryError, StatementError, type StatementFault } from '../query-errors.js';

export interface EngineOptions {
  /** Where the process keeps its temporary files. */
  readonly folder: string;
  /** The other folders whose files it may open. */
  readonly readable: readonly string[];
  readonly memoryMegabytes: number;
  readonly spillMegabytes: number;
}

/** A session's calls are carried out in order, except for `interrupt`, which acts at once. */
export type Call =
  | { readonly kind: 'open'; readonly views: Views }
  | { readonly kind: 'setViews'; readonly views: Views }
  | { readonly kind: 'query'; readonly statement: Statement; readonly maxMegabytes: number; readonly rowsAs?: RowsAs }
  | { readonly kind: 'cachedQuery'; readonly statement: Statement }
  | { readonly kind: 'stream'; readonly statement: Statement }
  | { readonly kind: 'nextBatch' }
  | { readonly kind: 'saveParquet'; readonly statement: Statement; readonly file: string; readonly maxBytes: number }
  | { readonly kind: 'interrupt' }
  | { readonly kind: 'close' };

export interface Request {
  readonly id: number;
  readonly session: number;
  readonly call: Call;
}

/** The size at which the process must exit. It is sent before a call and while one runs, whenever it has changed. */
export interface Allowance {
  readonly processMegabytes: number;
}

/** `megabytes` is the size of the process, which it reports when a session closes. */
export type Reply =
  | { readonly id: number; readonly value: unknown; readonly megabytes?: number }
  | { readonly id: number; readonly error: SentError }
  /** The process has passed a limit and is about to exit. */
  | { readonly overrun: 'memory' }
  | { readonly overrun: 'file'; readonly session: number };

/** Only plain data passes between processes, so an error's class travels as `kind`. */
export type SentError =
  | { readonly kind: 'statement'; readonly fault: StatementFault }
  | { readonly kind: 'memory' }
  | {
      readonly kind: 'backsight';
      readonly code: string;
      readonly message: string;
      readonly options: { status: number; details: JsonObject; retryAfterSeconds: number | undefined };
    }
  | { readonly kind: 'other'; readonly message: string };

export function toSentError(error: unknown): SentError {
  if (error instanceof StatementError) return { kind: 'statement', fault: error.fault };
  if (error instanceof OutOfMemoryError) return { kind: 'memory' };
  if (!(error instanceof BacksightError))
    return { kind: 'other', message: error instanceof Error ? error.message : String(error) };
  const { code, message, status, details, retryAfterSeconds } = error;
  return { kind: 'backsight', code, message, options: { status, details, retryAfterSeconds } };
}

export function fromSentError(sent: SentError): Error {
  if (sent.kind === 'statement') return new StatementError(sent.fault);
  if (sent.kind === 'memory') return new OutOfMemoryError('duckdb');
  return sent.kind === 'other' ? new Error(sent.message) : new BacksightError(sent.code, sent.message, sent.options);
}
