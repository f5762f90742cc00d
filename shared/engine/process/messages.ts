/** What the app and its engine process say to each other. */
import { BacksightError } from '../../base/errors.js';
import type { JsonObject } from '../../base/json.js';
import type { Statement } from '../../duckdb/statement.js';
import type { Views } from '../needs.js';
import { StatementError, type StatementFault } from '../query-errors.js';

export interface EngineOptions {
  /** Where the process keeps its temporary files. */
  readonly folder: string;
  /** The other folders whose files it may open. */
  readonly readable: readonly string[];
  readonly memoryMegabytes: number;
  readonly spillMegabytes: number;
  /** The memory use at which the process exits. */
  readonly processMegabytes: number;
}

/** A session's calls are carried out in order, except for `interrupt`, which acts at once. */
export type Call =
  | { readonly kind: 'open'; readonly views: Views }
  | { readonly kind: 'query'; readonly statement: Statement; readonly maxMegabytes: number }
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

export type Reply =
  | { readonly id: number; readonly value: unknown }
  | { readonly id: number; readonly error: SentError }
  /** The process has passed a limit and is about to exit. `sessions` are those that may have caused it. */
  | { readonly overrun: 'memory' | 'file'; readonly sessions: readonly number[] };

/** Only plain data passes between processes, so an error's class travels as `kind`. */
export type SentError =
  | { readonly kind: 'statement'; readonly fault: StatementFault }
  | {
      readonly kind: 'backsight';
      readonly code: string;
      readonly message: string;
      readonly options: { status: number; details: JsonObject; retryAfterSeconds: number | undefined };
    }
  | { readonly kind: 'other'; readonly message: string };

export function toSentError(error: unknown): SentError {
  if (error instanceof StatementError) return { kind: 'statement', fault: error.fault };
  if (!(error instanceof BacksightError))
    return { kind: 'other', message: error instanceof Error ? error.message : String(error) };
  const { code, message, status, details, retryAfterSeconds } = error;
  return { kind: 'backsight', code, message, options: { status, details, retryAfterSeconds } };
}

export function fromSentError(sent: SentError): Error {
  if (sent.kind === 'statement') return new StatementError(sent.fault);
  return sent.kind === 'other' ? new Error(sent.message) : new BacksightError(sent.code, sent.message, sent.options);
}
