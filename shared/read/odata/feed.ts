import { invalidParameter } from '../../base/suggest.js';
import { resolveRange } from '../../base/time-range.js';
import type { TimeRange } from '../../base/timestamp.js';
import type { Field } from '../../model/field.js';
import { and } from '../../model/filter.js';
import type { Table } from '../../model/tables.js';
import type { ReadContext } from '../context.js';
import { decodeItemCursor, encodeItemCursor } from '../items/cursor.js';
import type { DuckDbCompiler } from '../items/duckdb-compiler.js';
import { LakeFinder } from '../items/lake-finder.js';
import type { Matches, SortKey } from '../items/lake-statements.js';
import { cutPage, pageLimit } from '../items/rows.js';
import { parseODataFilter } from './conditions.js';
import { entityJson } from './entity-json.js';
import { type EntitySet, isJsonText, readEntitySet, requireProperty, unsupported } from './model.js';
import { findSorted } from './sorted-finder.js';

type Context = Pick<ReadContext, 'lake' | 'engine' | 'catalog' | 'clock'>;

export interface CountOptions extends TimeRange {
  readonly last?: number;
  readonly $filter?: string;
}

export interface FeedOptions extends CountOptions {
  readonly $select?: string;
  readonly $orderby?: string;
  readonly $top?: number;
  readonly $skip?: number;
  readonly $count?: boolean;
  readonly $skiptoken?: string;
  readonly pageSize: number;
  readonly integersAsText: boolean;
}

export interface FeedPage {
  /** The JSON text of each entity. */
  readonly entities: string[];
  readonly count?: number;
  /** The options that differ in the link to the next page. */
  readonly next?: { readonly $skiptoken: string; readonly $top?: number };
}

export async function readFeedPage(
  context: Context,
  table: Table,
  options: FeedOptions,
  signal?: AbortSignal,
): Promise<FeedPage> {
  const listing = `${table.name} odata`;
  const cursor = options.$skiptoken === undefined ? undefined : decodeItemCursor(listing, options.$skiptoken);
  const now = cursor?.now ?? context.clock();
  const entitySet = await readEntitySet(context.catalog, table, cursor?.keyCounts);
  const matches = toMatches(entitySet, options, now);
  const properties = parseSelect(entitySet, options.$select);
  const sortKeys = parseOrderBy(entitySet, options.$orderby);

  const finder = new LakeFinder(context);
  const count = options.$count ? await finder.count(matches, signal) : undefined;
  const { $top = Number.POSITIVE_INFINITY } = options;
  if ($top === 0) return { entities: [], count };

  const limit = pageLimit(Math.min($top, options.pageSize), properties);
  const columns = properties.map((property) => property.column);
  const order = sortKeys[0]?.direction ?? 'asc';
  const render = (sql: DuckDbCompiler): string => entityJson(sql, properties, options.integersAsText);
  const selection = { ...matches, render, order, after: cursor?.after, skip: options.$skip, limit: limit + 1, columns };
  const found = isTimeOrder(sortKeys)
    ? await finder.find(selection, signal)
    : await findSorted(context.engine, selection, sortKeys, signal);
  const { items, next: after } = cutPage(found, limit);

  const page = { entities: items.map((item) => item.json as string), count };
  if (!after || items.length === $top) return page;
  const $skiptoken = encodeItemCursor(listing, { after, now, keyCounts: entitySet.keyCounts });
  return { ...page, next: { $skiptoken, $top: options.$top && $top - items.length } };
}

export async function countFeed(
  context: Context,
  table: Table,
  options: CountOptions,
  signal?: AbortSignal,
): Promise<number> {
  const matches = toMatches(await readEntitySet(context.catalog, table), options, context.clock());
  return new LakeFinder(context).count(matches, signal);
}

function toMatches(entitySet: EntitySet, options: CountOptions, now: number): Matches {
  const filter = options.$filter === undefined ? and() : parseODataFilter(options.$filter, { entitySet, now });
  return { table: entitySet.table, range: resolveRange(options, now), filter };
}

function parseSelect(entitySet: EntitySet, text = '*'): readonly Field[] {
  const names = text.split(',').map((name) => name.trim());
  const selected = names.flatMap((name) => (name === '*' ? entitySet.properties : requireProperty(entitySet, name)));
  return [...new Set(selected)];
}

function parseOrderBy(entitySet: EntitySet, text: string | undefined): SortKey[] {
  const parts = text?.split(',') ?? [];
  if (parts.length > 20) throw invalidParameter('$orderby', 'takes at most 20 properties');
  return parts.map((part) => {
    if (part.includes('(')) throw unsupported('functions in $orderby');
    const [, name, direction] = /^(\S+)(?:\s+(asc|desc))?$/i.exec(part.trim()) ?? [];
    if (!name) throw invalidParameter('$orderby', 'must be like "duration desc,name"');
    const field = requireProperty(entitySet, name);
    if (isJsonText(field)) throw unsupported('sorting by a property that holds JSON text');
    return { field, direction: direction?.toLowerCase() === 'desc' ? 'desc' : 'asc' };
  });
}

/** The order in which the lake can be read a day at a time. */
function isTimeOrder(keys: readonly SortKey[]): boolean {
  return keys.every(
    ({ field, direction }, index) => field.name === ['timestamp', 'itemId'][index] && direction === keys[0]?.direction,
  );
}
