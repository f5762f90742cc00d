/** Decides the table of a flat record, whichever file format it came from. */

import type { JsonObject } from '../../base/json.js';
import type { TableBasis } from '../item-builder.js';
import { AmbiguousRecordError } from '../limits.js';
import { findTableByItemType, type Table, tables } from '../tables.js';
import { customKeys, flatFieldsOf, tableCalled } from './flat-fields.js';
import type { FlattenContext } from './shape.js';

export interface TableChoice {
  readonly table: Table;
  readonly basis: TableBasis;
  /** Set when the record must not be stored until a table is given. */
  readonly refusal?: AmbiguousRecordError;
}

const candidates = Object.values(tables)
  .filter((table) => table !== tables.otherEvents)
  .map((table) => {
    const fields = flatFieldsOf(table);
    return { table, fields, names: new Set([...Object.keys(fields), ...Object.keys(customKeys)]) };
  });
const commonColumns = new Set(
  tables.traces.columns
    .map(({ name }) => name)
    .filter((name) => candidates.every(({ table }) => table.columnsByName.has(name))),
);
const portalNames = new Set(candidates.flatMap(({ names }) => [...names]));

/** Log Analytics adds these to the rows of every table. */
const systemColumns = ['TenantId', 'SourceSystem', '_ResourceId', '_ItemId', '_SubscriptionId', '_BilledSize'];
/** Columns that many tables have, and that so tell nothing about which table a row is from. */
const neutralColumns = new Set([
  ...['timestamp', 'TimeGenerated', 'TableName', 'performanceBucket', 'PerformanceBucket', '_IsBillable'],
  ...systemColumns,
]);
/** Among the portal's names, those that no other program would choose. */
const unmistakableName = /_|^custom|^[iI]temCount$|Ms$|^AppRole|^(?:[oO]uter|[iI]nnermost)|^[pP]roblemId$/;
const compoundName = /[a-z][A-Z]/;
const logAnalyticsTableName = /^App[A-Z]\w+$|^\w+(?:Logs?|_CL)$/;

export function tableNamedBy(record: JsonObject): Table | undefined {
  return (
    tableCalled(record.itemType) ??
    tableCalled(record.Type) ??
    tableCalled(record.$table) ??
    tableCalled(record.category) ??
    tableCalled(record.TableName)
  );
}

/** `columns` are those of the query result that the record is a row of, including the ones it has no value in. */
export function chooseTable(record: JsonObject, context: FlattenContext, columns?: readonly string[]): TableChoice {
  const named = tableNamedBy(record);
  if (named) return { table: named, basis: 'name' };
  const names = columns ?? Object.keys(record);
  if (namesAnotherTable(record, names)) return { table: tables.otherEvents, basis: 'content' };

  const isPortals = arePortalColumns(names);
  // An item of the Events API that was cut down to flat columns still has its item type under `type`.
  const typed = isPortals ? findTableByItemType(String(record.type)) : undefined;
  if (typed) return { table: typed, basis: 'content' };
  const [only, another] = tablesThatFit(names);
  if (isPortals && only && !another && isToldBy(only, names)) return { table: only, basis: 'content' };
  if (context.table) return { table: context.table, basis: 'assumption' };

  const isQueryResult = columns !== undefined || typeof record.TableName === 'string';
  const own = ownColumns(names);
  const looksLikeTelemetry = isPortals || (isQueryResult && (own.length === 0 || own.some(isPortalName)));
  const fallback: TableChoice = { table: tables.otherEvents, basis: 'assumption' };
  // One row whose itemType is empty is no reason to refuse the others.
  if (!looksLikeTelemetry || !context.refusesAmbiguity || names.includes('itemType')) return fallback;
  // The tables that fit are no advice, since it may be the query's own columns that make them fit.
  const fits = 'such as requests or traces';
  const cause =
    'The rows have no itemType or Type that names their table, and their columns do not tell it either. ' +
    'Rows of several tables need itemType in their query.';
  return { ...fallback, refusal: new AmbiguousRecordError('unknown_table', cause, 'BACKSIGHT_TABLE', fits) };
}

/** Whether a record says which table it belongs to, be that one of ours or not. */
export function namesAnyTable(record: JsonObject): boolean {
  return tableNamedBy(record) !== undefined || namesAnotherTable(record, Object.keys(record));
}

/** Whether these are the columns of a query over telemetry, rather than the keys of some other program's log. */
export function arePortalColumns(names: readonly string[]): boolean {
  // `time` is reserved in KQL, and is what most other logs call their time.
  if (names.includes('time') && !names.includes('timestamp') && !names.includes('TimeGenerated')) return false;
  // Nearly every log of events has a `type`, so that shows nothing.
  const own = ownColumns(names).filter((name) => name !== 'type');
  const known = own.filter(isPortalName);
  if (known.some((name) => unmistakableName.test(name))) return true;
  const areMostKnown = known.length > own.length / 2;
  return areMostKnown && (known.length === own.length || known.some((name) => compoundName.test(name)));
}

function namesAnotherTable(record: JsonObject, names: readonly string[]): boolean {
  const has = (key: string): boolean => typeof record[key] === 'string' && record[key] !== '';
  if (has('itemType') || has('$table')) return true;
  const isResourceLog = has('time') || has('resourceId');
  if (isResourceLog && (has('category') || has('Category') || has('metricName'))) return true;
  return typeof record.Type === 'string' && isTableName(record.Type, names);
}

/** Log Analytics puts the table's name in `Type`, but a query may put an exception's or a dependency's type there. */
function isTableName(type: string, names: readonly string[]): boolean {
  if (logAnalyticsTableName.test(type)) return true;
  if (!/^[A-Za-z]\w*$/.test(type) || names.includes('timestamp')) return false;
  if (systemColumns.some((name) => names.includes(name))) return true;
  const others = names.filter((name) => name !== 'Type');
  return !(arePortalColumns(others) && tablesThatFit(others).some((table) => table.columnsByName.has('type')));
}

/** A query can add columns of its own, so those that no table has rule out none. */
function tablesThatFit(names: readonly string[]): Table[] {
  // `Type` can hold anything that the query put there, so it is no evidence.
  const known = names.filter((name) => isPortalName(name) && name !== 'Type');
  return candidates.filter((each) => known.every((name) => each.names.has(name))).map(({ table }) => table);
}

/**
 * A query gives its own columns ordinary names such as `method`, `source` or `Duration`, which some table has too. So
 * columns tell a table only when they are all of its own, or one has a name that is that table's alone and no plain word.
 */
function isToldBy(table: Table, names: readonly string[]): boolean {
  const isTelltale = (name: string): boolean =>
    compoundName.test(name) && !/^totalDuration$/i.test(name) && tablesThatFit([name]).length === 1;
  if (names.some(isTelltale)) return true;
  const fields = candidates.find((each) => each.table === table)?.fields ?? {};
  const present = new Set(names.map((name) => fields[name]));
  return table.columns.every(({ name }) => present.has(name) || commonColumns.has(name));
}

function ownColumns(names: readonly string[]): string[] {
  return names.filter((name) => !neutralColumns.has(name));
}

function isPortalName(name: string): boolean {
  return portalNames.has(name) || name === 'Type';
}
