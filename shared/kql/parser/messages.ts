/** What passes between the parser's worker and its client. */
import type { Fault } from '../faults.js';
import type { Dialect } from '../tables.js';
import type { Block } from '../tree.js';

export interface ParseRequest {
  readonly text: string;
  /** Left out, it follows from the names that the query uses. */
  readonly dialect?: Dialect | undefined;
  /** Which of the text's queries, from 1. */
  readonly query?: number | undefined;
}

export interface ParsedKql {
  readonly query: Block;
  readonly dialect: Dialect;
  /** How many queries the text holds. */
  readonly queries: number;
}

export type ParseReply = ParsedKql | { readonly faults: readonly [Fault, ...Fault[]] };
