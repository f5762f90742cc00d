import type { TimeRange } from '../base/timestamp.js';
import { type Column, type TableName, tables } from './tables.js';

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

/** The stored columns of the relation that serves these needs. It has at least one, so that it can have rows. */
export function neededColumns(table: TableName, needs: readonly TableNeed[]): readonly Column[] {
  const all = tables[table].columns;
  if (needs.some((need) => !need.columns)) return all;
  const names = new Set(needs.flatMap((need) => [...(need.columns ?? []), ...(need.range ? ['timestamp'] : [])]));
  const named = all.filter((column) => names.has(column.name));
  return named.length > 0 ? named : all.filter((column) => column.name === 'itemType');
}
