import { isEmpty, isJsonObject, type JsonObject } from '../../base/json.js';
import { toText } from '../conversions.js';
import { ItemBuilder } from '../item-builder.js';
import { type Table, tables } from '../tables.js';
import { customKeys, flatColumnTypes, flatFieldsOf, tableCalled } from './flat-fields.js';
import { renamed, renamesFor } from './key-spellings.js';
import {
  applyMapping,
  compileMapping,
  type Fields,
  type Handler,
  type Mapping,
  takeAll,
  takeResource,
} from './mapping.js';
import { timeKeyOf, timeKeys, toRecordTimestamp } from './record-time.js';
import type { FlattenContext, Shape } from './shape.js';
import { chooseTable, type TableChoice } from './table-choice.js';
import { genAiContentFields } from './workspace-fields.js';

/** Diagnostic settings, workspace export and downloads: one level of keys, named as in Log Analytics or the portal. */
export const flatShape: Shape = {
  matches: () => true,
  timeOf: (record) => timeKeys.map((key) => record[key]).find((value) => !isEmpty(value)),
  exportOf(record) {
    if (record._ItemId !== undefined) return 'workspace';
    return record.time !== undefined && record.Type !== undefined ? 'diagnostic' : undefined;
  },
  split: rowsOfDataFrame,
  flatten,
  opening: /(?:time|TimeGenerated|App[A-Z]\w{1,30})"/,
  signature: /"(?:time|TimeGenerated|timestamp)"\s*:\s*["\d]|"Type"\s*:\s*"App|"itemType"/,
};

const mappings = new Map(Object.values(tables).map((table) => [table, compileTable(table)]));
const genAiContent = compileTable(tables.otherEvents, genAiContentFields, { Attributes: takeAll('customDimensions') });

/** A user can give an event any name and a trace any message, so there "None" is taken at its word. */
const freeText = /^name$|message$/i;

function flatten(record: JsonObject, context: FlattenContext, columns?: readonly string[]): ItemBuilder {
  const renames = isAsAzureExported(record) ? undefined : renamesFor(record, columns ?? Object.keys(record));
  const respelled = renames && flattenRespelled(record, renames, context, columns);
  return respelled ?? flattenInto(chooseTable(record, context, columns), record, context, columns);
}

/** Nearly all records are, and need no search for other spellings. No query result has `time` or this internal column. */
function isAsAzureExported({ Type, time, _Internal_WorkspaceResourceId }: JsonObject): boolean {
  return Type !== undefined && (time !== undefined || _Internal_WorkspaceResourceId !== undefined);
}

/** Undefined for a record that is no telemetry under the right names either. Another program's keys stay as they are. */
function flattenRespelled(
  record: JsonObject,
  renames: ReadonlyMap<string, string>,
  context: FlattenContext,
  columns?: readonly string[],
): ItemBuilder | undefined {
  const rightColumns = columns?.map((name) => renames.get(name) ?? name);
  const { table, basis } = chooseTable(renamed(record, renames), context, rightColumns);
  if (table === tables.otherEvents) return undefined;
  const { children } = mappings.get(table) as Mapping;
  const ofTable = new Map([...renames].filter(([, right]) => timeKeys.includes(right) || children.get(right)?.handle));
  // Format version 2 may have put the item in another table, even if it names its own.
  const choice = { table, basis: basis === 'name' ? 'content' : basis };
  return flattenInto(choice, renamed(record, ofTable), context, rightColumns);
}

function flattenInto(
  { table, basis, refusal }: TableChoice,
  record: JsonObject,
  context: FlattenContext,
  columns?: readonly string[],
): ItemBuilder {
  const builder = new ItemBuilder(table, basis);
  if (table.name === 'otherEvents' && record.itemType !== table.itemType) {
    builder.fill('name', toText(record.category) ?? toText(record.Type) ?? toText(record.metricName));
  }
  const row = withOwnType(withoutNone(record), table);
  const timeKey = timeKeyOf(row, table, context.timeColumn, columns);
  const hasTime = timeKey !== undefined && builder.fill('timestamp', toRecordTimestamp(row[timeKey]));
  // Without a time, no choice of table would help.
  if (refusal && hasTime) throw refusal;
  applyMapping(row.Type === 'AppGenAIContent' ? genAiContent : (mappings.get(table) as Mapping), row, builder, timeKey);
  return builder;
}

/** `az monitor log-analytics query` writes every value with Python's `str`, which turns a null into "None". */
function withoutNone(record: JsonObject): JsonObject {
  if (!Object.values(record).includes('None')) return record;
  const entries = Object.entries(record);
  const isFromPython =
    typeof record.TableName === 'string' ||
    entries.some(([key, value]) => value === 'None' && (flatColumnTypes.get(key) ?? 'string') !== 'string');
  if (!isFromPython) return record;
  return Object.fromEntries(
    entries.map(([key, value]) => [key, value === 'None' && !freeText.test(key) ? null : value]),
  );
}

/** Where `Type` names no table, the query has put the exception's or the dependency's type in it. */
function withOwnType(record: JsonObject, table: Table): JsonObject {
  const { Type } = record;
  if (!table.columnsByName.has('type') || isEmpty(Type) || tableCalled(Type)) return record;
  const hasType = [record.type, record.ExceptionType, record.DependencyType].some((value) => !isEmpty(value));
  return hasType ? record : { ...record, Type: null, type: Type };
}

/** By default pandas writes a data frame column by column: `{"timestamp": {"0": …, "1": …}, "name": {"0": …}}`. */
function rowsOfDataFrame(frame: JsonObject): JsonObject[] | undefined {
  const times = frame.TimeGenerated ?? frame.timestamp;
  if (!isJsonObject(times) || !Object.values(frame).every(isJsonObject)) return undefined;
  const columns = Object.entries(frame as Record<string, JsonObject>);
  const labels = Object.keys(times);
  if (!columns.every(([, cells]) => labels.every((label) => Object.hasOwn(cells, label)))) return undefined;
  return labels.map((label) => Object.fromEntries(columns.map(([name, cells]) => [name, cells[label] ?? null])));
}

function compileTable(table: Table, fields: Fields = {}, handlers: Record<string, Handler> = {}): Mapping {
  const takeType: Handler = (value, builder, path) => {
    if (tableCalled(value) !== table) builder.keep(path, value);
  };
  return compileMapping(
    table,
    { ...flatFieldsOf(table), ...fields },
    {
      Type: takeType,
      itemType: takeType,
      $table: takeType,
      // The Azure CLI adds the name of the result to each of its rows.
      TableName: (value, builder, path) => (value === 'PrimaryResult' ? undefined : takeType(value, builder, path)),
      resourceId: takeResource,
      _ResourceId: takeResource,
      appName: takeResource,
      ...Object.fromEntries(Object.entries(customKeys).map(([key, column]) => [key, takeAll(column)])),
      ...handlers,
    },
  );
}
