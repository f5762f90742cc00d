import type { TimeRange } from '../base/timestamp.js';
import type { TableName } from './tables.js';

/** What a statement can touch in one table. Rows outside `range` may or may not be there, so it must filter itself. */
export interface TableNeed {
  readonly table: TableName;
  /** The alias under which the statement reads the table for this need. Left out, the need serves every read of it. */
  readonly alias?: string;
  readonly range?: TimeRange;
  /** Left out: all of them. The relation has only these, and `timestamp` when there is a range. */
  readonly columns?: readonly string[];
  /** Unlike `range`, this is a promise: the relation has no row outside it. It goes with a `range` that lies within. */
  readonly only?: TimeRange;
  /** Further columns of the relation, each a DuckDB expression over `columns`. One can replace a column. */
  readonly derived?: readonly { readonly name: string; readonly expression: string }[];
}
