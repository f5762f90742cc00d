import { BacksightError } from '../../base/errors.js';
import type { Engine } from '../../engine/engine.js';
import type { QuerySession } from '../../engine/needs.js';
import { type Field, requireField } from '../../model/field.js';
import { and, compare, type Filter, isNull, narrowRange, not, or, type Scalar } from '../../model/filter.js';
import { PageBuffer } from '../../model/page-buffer.js';
import type { FoundItems } from '../../model/selection.js';
import { type Direction, type Position, selectedColumns } from '../../model/selection.js';
import type { Table } from '../../model/tables.js';
import type { LakeSelection } from '../items/lake-finder.js';
import { fillPage, needOf, type Slice, type SortKey, timeOrder } from '../items/lake-statements.js';
import { toRows } from '../items/rows.js';

/** Finds a page in any order, with nulls lowest as OData has it. Unlike time order, it reads the whole range. */
export function findSorted(
  engine: Engine,
  selection: LakeSelection,
  sortKeys: readonly SortKey[],
  signal?: AbortSignal,
): Promise<FoundItems> {
  const { table, filter, after, limit, skip = 0, render } = selection;
  const keys = [...sortKeys, ...timeOrder(table, 'asc')];
  const columns = [...new Set([...selectedColumns(selection), ...keys.map(({ field }) => field.column)])];
  const slice = { columns, keys, skip };
  const matches = { table, filter, range: narrowRange(selection.range, filter) };
  const read = async (session: QuerySession): Promise<FoundItems> => {
    const rest = after ? and(filter, await filterAfter(session, table, after, slice)) : filter;
    return (await fillPage(session, { ...matches, filter: rest }, { ...slice, render }, new PageBuffer(limit))).found();
  };
  return engine.read([needOf(matches, columns)], read, { signal });
}

/** Sort values can be too long for a link, so the link identifies the last item, and this looks its values up. */
async function filterAfter(session: QuerySession, table: Table, after: Position, slice: Slice): Promise<Filter> {
  const { keys } = slice;
  const fields = keys.map(({ field }) => field);
  const isLast = and(
    compare(requireField(table, 'timestamp'), 'eq', after.timestamp),
    compare(requireField(table, 'itemId'), 'eq', after.itemId),
  );
  const matches = { table, range: {}, filter: isLast };
  const { items } = await fillPage(session, matches, { ...slice, skip: 0 }, new PageBuffer(1));
  const [last] = toRows(items, fields);
  if (!last) {
    const message = 'The item at which the page before ended has been removed. Start again from the first page.';
    throw new BacksightError('invalid_cursor', message, { status: 410 });
  }
  return keys.reduceRight((later: Filter, { field, direction }) => {
    const value = last[field.name] as Scalar | null;
    const tied = value === null ? isNull(field) : compare(field, 'eq', value);
    return or(beyond(field, direction, value), and(tied, later));
  }, or());
}

function beyond(field: Field, direction: Direction, value: Scalar | null): Filter {
  if (direction === 'asc') return value === null ? not(isNull(field)) : compare(field, 'gt', value);
  return value === null ? or() : or(compare(field, 'lt', value), isNull(field));
}
