import { DAY } from '../../shared/base/units.js';
import type { QueryResult, Row } from '../../shared/model/result.js';
import type { TableName } from '../../shared/model/tables.js';
import { type ApiRequest, fetchJson } from '../api/client.js';
import { pairs } from '../state/address.js';
import { type Range, rangeFromSpan, timeOf } from '../state/range.js';

export const operationTables: readonly TableName[] = [
  'requests',
  'dependencies',
  'exceptions',
  'traces',
  'customEvents',
  'pageViews',
  'availabilityResults',
];

const ITEMS_PER_TABLE = 500;

export interface OperationItems {
  readonly items: Row[];
  /** The tables that have more items than were fetched. */
  readonly cutShort: TableName[];
}

/** A day either side of a known item covers all but the longest operations, and avoids searching all time. */
export function rangeAround(timestamp: string | undefined): Range {
  const time = timeOf(timestamp);
  return time === undefined ? {} : rangeFromSpan({ from: time - DAY, to: time + DAY });
}

export async function fetchOperation(
  id: string,
  names: readonly TableName[],
  range: Range,
  signal: AbortSignal,
): Promise<OperationItems> {
  const params = pairs({ ...range, operation_Id: id, order: 'asc', limit: String(ITEMS_PER_TABLE) });
  const pages = await Promise.all(
    names.map((name) => fetchJson<QueryResult>({ path: `/query/${name}`, params }, signal)),
  );
  return { items: pages.flatMap((page) => page.rows), cutShort: names.filter((_, index) => pages[index]?.next) };
}

/** The request that fetches a whole operation, through the saved query `operation`. */
export function operationRequest(id: string, range: Range): ApiRequest {
  return { path: '/queries/operation', params: pairs({ id, ...range }) };
}
