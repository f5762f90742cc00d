import { BacksightError } from '../base/errors.js';
import { quote } from '../base/suggest.js';

/** Spark's way to quote a name is an operator to DuckDB. */
export const BACKTICKS = 'Names are quoted with double quotes, not backticks';

export interface Fault {
  /** An index into the statement's text. */
  readonly position?: number | undefined;
  readonly suggestion?: string | undefined;
}

/** An error about a place in a statement. `position` counts from 0; `line` and `column` count from 1. */
export function sqlError(code: string, text: string, message: string, fault: Fault = {}): BacksightError {
  const { position, suggestion } = fault;
  const lines = text.slice(0, position).split('\n');
  const place =
    position === undefined ? undefined : { position, line: lines.length, column: (lines.at(-1)?.length ?? 0) + 1 };
  const where = place ? ` (line ${place.line}, column ${place.column})` : '';
  const hint = suggestion === undefined ? '' : ` Did you mean ${quote(suggestion)}?`;
  return new BacksightError(code, `${message.replace(/[.!]$/, '')}${where}.${hint}`, {
    details: { ...place, ...(suggestion === undefined ? {} : { suggestion }) },
  });
}

/** DuckDB counts in bytes once a statement is parsed, and marks an unknown place with a huge number. */
export function positionOfByte(text: string, offset: number | undefined): number | undefined {
  const bytes = Buffer.from(text);
  return offset === undefined || offset < 0 || offset > bytes.length
    ? undefined
    : bytes.toString('utf8', 0, offset).length;
}
