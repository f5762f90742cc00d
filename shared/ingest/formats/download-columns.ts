import { isDeeperThan, isEmpty, type Json, type JsonObject, setKey } from '../../base/json.js';
import { toBoolean, toNumber, toTimestamp, unwrapJson } from '../../model/conversions.js';
import { limits } from '../../model/limits.js';
import { looseName, spellingsOf } from '../../model/shapes/key-spellings.js';
import { timeKeys } from '../../model/shapes/record-time.js';
import { workspaceCommonFields, workspaceRenamedFields, workspaceTypes } from '../../model/shapes/workspace-fields.js';
import { type ColumnType, tables } from '../../model/tables.js';
import { type Entry, rejectReasons, type Span } from './format.js';

/** `table` names the row's table. `other` is a column that no table has. */
export type CellType = ColumnType | 'table' | 'other';

export interface DownloadColumn {
  readonly name: string;
  readonly type: CellType;
}

const portalTypes = new Map<string, CellType>([
  ...Object.values(tables).flatMap(({ columns }) => columns.map(({ name, type }) => [name, type] as const)),
  ['itemType', 'table'],
  ['$table', 'table'],
]);

const workspaceColumnTypes = new Map<string, CellType>([
  ...[...portalTypes].map(([name, type]) => [name.charAt(0).toUpperCase() + name.slice(1), type] as const),
  ...[workspaceCommonFields, ...Object.values(workspaceRenamedFields)]
    .flatMap((fields) => Object.entries(fields))
    .map(([name, column]) => [name, portalTypes.get(String(column)) ?? 'other'] as const),
  ['ItemType', 'other'],
  ['Type', 'table'],
  ['Properties', 'object'],
  ['Measurements', 'object'],
  ['_ResourceId', 'string'],
]);

const portalSpellings = spellingsOf(portalTypes.keys());
const workspaceSpellings = spellingsOf(workspaceColumnTypes.keys());
const tableSpellings = spellingsOf([
  ...Object.values(tables).flatMap(({ name, itemType }) => [name, itemType]),
  ...Object.keys(workspaceTypes),
]);
const timeSpellings = spellingsOf(timeKeys);

export function isTimeHeading(heading: string): boolean {
  return timeSpellings.has(looseName(heading));
}

export function isKnownHeading(heading: string): boolean {
  return portalSpellings.has(looseName(heading)) || workspaceSpellings.has(looseName(heading));
}

/**
 * A union can hold both `type` and `Type`, so only a heading that is no known name is matched loosely. The ids of rows
 * depend on these names, so a new spelling belongs in `key-spellings.ts`, which leaves ids alone.
 */
export function columnsOf(headings: readonly string[]): DownloadColumn[] {
  const isWorkspace = headings.some((heading) => looseName(heading) === 'timegenerated');
  const spellings = isWorkspace ? [workspaceSpellings, portalSpellings] : [portalSpellings, workspaceSpellings];
  const written = new Set(headings);
  const uses = new Map<string, number>();
  return headings.map((heading, index) => {
    const known = typeOf(heading) === 'other' && spellings.map((names) => names.get(looseName(heading))).find(Boolean);
    const name = known && !written.has(known) ? known : heading || `column${index + 1}`;
    const use = (uses.get(name) ?? 0) + 1;
    uses.set(name, use);
    return use === 1 ? { name, type: typeOf(name) } : { name: `${name}#${use}`, type: 'other' };
  });
}

/** A row's id is a hash of this record, so each value gets one spelling, whatever the format and the locale. */
export function entryOfRow(
  columns: readonly DownloadColumn[],
  cells: readonly Json[],
  span: Span,
  text: string,
): Entry {
  const { start, end } = span;
  const record: JsonObject = {};
  for (const [index, column] of columns.entries()) {
    const cell = cells[index];
    if (!isEmpty(cell)) setKey(record, column.name, plainValue(column, cell) ?? cell);
  }
  if (isDeeperThan(record, limits.depth))
    return { kind: 'reject', start, end, reason: rejectReasons['too-deep'], text };
  return { kind: 'record', start, end, record, columns: columns.map(({ name }) => name) };
}

function plainValue({ name, type }: DownloadColumn, cell: Json): Json | undefined {
  if (typeof cell !== 'string') return undefined;
  switch (type) {
    case 'datetime':
      return toTimestamp(cell.trim());
    case 'integer':
    case 'number':
      return toNumber(cell.trim());
    case 'boolean':
      return toBoolean(cell.trim());
    case 'object':
    case 'array':
      return unwrapJson(cell);
    case 'table':
      return tableSpellings.get(looseName(cell));
    default:
      // A data frame turns a column of status codes with gaps into decimals.
      return name === 'resultCode' || name === 'ResultCode' ? cell.replace(/^(\d+)\.0$/, '$1') : undefined;
  }
}

function typeOf(name: string): CellType {
  if (timeKeys.includes(name)) return 'datetime';
  return portalTypes.get(name) ?? workspaceColumnTypes.get(name) ?? 'other';
}
