import type { Json } from '../../base/json.js';
import type { TimeRange } from '../../base/timestamp.js';
import { quoteName } from '../../duckdb/sql-text.js';
import type { Statement } from '../../duckdb/statement.js';
import type { QuerySession } from '../../engine/needs.js';
import { type Field, requireField } from '../../model/field.js';
import { type Expression, type Filter, filterColumns } from '../../model/filter.js';
import type { Item } from '../../model/item.js';
import type { PageBuffer } from '../../model/page-buffer.js';
import type { Direction } from '../../model/selection.js';
import type { TableNeed } from '../../model/table-need.js';
import type { Table } from '../../model/tables.js';
import { DuckDbCompiler } from './duckdb-compiler.js';

/** The items of one table that match, within a range. */
export interface Matches {
  readonly table: Table;
  readonly range: TimeRange;
  readonly filter: Filter<Expression>;
}

/** Null sorts before every value. */
export interface SortKey {
  readonly field: Field;
  readonly direction: Direction;
}

/** Which of the matches to read. `columns` include those of the keys. */
export interface Slice {
  readonly columns: readonly string[];
  readonly keys: readonly SortKey[];
  readonly skip: number;
  /** Set when the matches barely exceed the page. It is then quicker to render them all as JSON before sorting. */
  readonly isNarrow?: boolean;
  /** SQL for one line of JSON. The items then hold that text as `json`, and only the four columns that every item has. */
  readonly render?: (sql: DuckDbCompiler) => string;
}

export const TIMESTAMP_TEXT = `strftime(make_timestamp(epoch_us("timestamp")), '%Y-%m-%dT%H:%M:%S.%fZ')`;

export function timeOrder(table: Table, direction: Direction): SortKey[] {
  return ['timestamp', 'itemId'].map((name) => ({ field: requireField(table, name), direction }));
}

export function needOf({ table, range, filter }: Matches, columns: readonly string[]): TableNeed {
  return { table: table.name, range, columns: [...new Set(['timestamp', ...columns, ...filterColumns(filter)])] };
}

export async function countMatches(session: QuerySession, matches: Matches): Promise<number> {
  const { rows } = await session.query(select(matches, 'count(*) AS matches'));
  return Number(rows[0]?.matches);
}

/** The timestamp of the match at the zero-based position `before`. Undefined when there are too few matches. */
export async function timeOfMatch(
  session: QuerySession,
  matches: Matches,
  order: Direction,
  before: number,
): Promise<string | undefined> {
  const { rows } = await session.query(
    select(matches, '"timestamp"', `ORDER BY "timestamp" ${order} LIMIT 1 OFFSET ${before}`),
  );
  return rows[0]?.timestamp as string | undefined;
}

/** DuckDB writes each item as one text, which is several times faster than fetching forty values. */
export async function fillPage(
  session: QuerySession,
  matches: Matches,
  { columns, keys, skip, isNarrow, render }: Slice,
  page: PageBuffer,
): Promise<PageBuffer> {
  const sql = new DuckDbCompiler();
  const terms = keys.map(
    ({ field, direction }) => `${sql.field(field)} ${direction === 'asc' ? 'ASC NULLS FIRST' : 'DESC NULLS LAST'}`,
  );
  const tail = `ORDER BY ${terms.join(', ')} LIMIT ${page.room} OFFSET ${skip}`;
  const form = render ? renderedForm(render(sql)) : arrayForm(columns);
  const item = `${form.sql} AS item`;
  const { text, params } = select(matches, isNarrow ? item : columns.map(quoteName).join(', '), tail, sql);
  // DuckDB keeps a subquery's order.
  const statement = { text: isNarrow ? text : `SELECT ${item} FROM (${text})`, params };
  for await (const { rows } of session.stream(statement)) {
    for (const row of rows) {
      const written = String(row.item);
      page.add(form.read(written), written.length);
      if (page.full) return page;
    }
  }
  return page;
}

/** The SQL that encodes an item as one text, and the function that decodes it. */
interface ItemForm {
  readonly sql: string;
  read(text: string): Item;
}

function arrayForm(columns: readonly string[]): ItemForm {
  const blank = Object.fromEntries(columns.map((name) => [name, undefined]));
  return {
    sql: `json_array(${columns.map((name) => (name === 'timestamp' ? TIMESTAMP_TEXT : quoteName(name))).join(', ')})::VARCHAR`,
    read(text) {
      const item: Partial<Item> = { ...blank };
      (JSON.parse(text) as Json[]).forEach((value, index) => {
        if (value !== null) item[columns[index] as string] = value;
      });
      return item as Item;
    },
  };
}

/** The id comes last, because it can hold a line break. */
function renderedForm(json: string): ItemForm {
  return {
    sql: `concat_ws(chr(10), ${json}, ${TIMESTAMP_TEXT}, "itemType", "itemCount", "itemId")`,
    read(text) {
      const [json, timestamp = '', itemType = '', itemCount, ...id] = text.split('\n');
      return { json, timestamp, itemType, itemCount: Number(itemCount), itemId: id.join('\n') };
    },
  };
}

/** `columns` and `tail` are SQL, and hold no user's text. */
function select(matches: Matches, columns: string, tail = '', sql = new DuckDbCompiler()): Statement {
  const where = `${sql.range(matches.range)} AND ${sql.filter(matches.filter)}`;
  return { text: `SELECT ${columns} FROM "${matches.table.name}" WHERE ${where} ${tail}`, params: sql.params };
}
