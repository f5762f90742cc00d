/** Tells the rows in a tool's answer from the objects around them. */

import { isJsonObject, type Json, type JsonObject, valueAt } from '../../../base/json.js';
import { toText } from '../../../model/conversions.js';
import { shapeOf } from '../../../model/flatten.js';
import { flatShape } from '../../../model/shapes/flat-record.js';
import { otherTimeKeys, timeKeys } from '../../../model/shapes/record-time.js';
import { arePortalColumns, namesAnyTable } from '../../../model/shapes/table-choice.js';
import { isKnownHeading, isTimeHeading } from '../download-columns.js';

/** Rows are looked for no deeper than this. The batch API, which nests most, has them at level 7. */
export const MAX_WRAPPER_DEPTH = 16;

const columnsKey = /^(?:columns?|cols|fields|headers?|column_?names)$/i;

/** An object with a time is a record, unless that is only the time at which a script saved the rows inside it. */
export function isRecord(object: JsonObject): boolean {
  if (shapeOf(object) !== flatShape) return true;
  if (namesAnyTable(object) && hasTime(object)) return true;
  if (holds(object, (list, key) => describesTelemetry(columnNamesIn(list, key)))) return false;
  if (hasUsualTime(object)) return isTelemetry(object) || !holds(object, isTelemetryList);
  return otherTimeKeys(object).length > 0 && (isTelemetry(object) || !holdsRows(object));
}

/** Stricter than `isRecord`: it must also name a table or have the portal's columns. */
export function isTelemetry(object: JsonObject): boolean {
  if (shapeOf(object) !== flatShape) return true;
  return hasTime(object) && (namesAnyTable(object) || arePortalColumns(Object.keys(object)));
}

export function holdsRows(object: JsonObject): boolean {
  const isRow = (first: Json | undefined): boolean => isJsonObject(first) && (hasTime(first) || isTelemetry(first));
  return holds(object, (list, key) => isRow(list[0]) || columnNamesIn(list, key) !== undefined);
}

/** The names, if the list describes columns: by names and types under any key, or by names under a key that says so. */
export function columnNamesIn(list: Json | undefined, key: string): string[] | undefined {
  if (!Array.isArray(list) || list.length === 0) return undefined;
  const isAnnounced = columnsKey.test(key);
  const names = list.map((column) => {
    if (!isJsonObject(column)) return isAnnounced ? (toText(column) ?? '') : undefined;
    const isDescription = isAnnounced || (/type/i.test(Object.keys(column).join()) && !hasTime(column));
    const name = column.name ?? column.Name ?? column.ColumnName ?? column.columnName ?? column.column_name;
    return isDescription && typeof name === 'string' ? name : undefined;
  });
  return names.every((name) => name !== undefined) ? names : undefined;
}

/** Whether these are the columns of a query over telemetry: a time, and at least one more that a table has. */
export function describesTelemetry(names: readonly string[] | undefined): boolean {
  if (!names?.some(isTimeHeading)) return false;
  return names.some((name) => !isTimeHeading(name) && isKnownHeading(name));
}

export function isAnnouncedAsColumns(key: string): boolean {
  return columnsKey.test(key);
}

/** Windows PowerShell 5.1 writes an array that went through a pipeline as `{"value": […], "Count": 2}`. */
export function withoutPowerShellCount(value: Json | undefined): Json | undefined {
  const list = valueAt(value, 'value');
  return Array.isArray(list) && valueAt(value, 'Count') === list.length ? list : value;
}

export function hasUsualTime(object: JsonObject): boolean {
  return timeKeys.some((key) => Object.hasOwn(object, key));
}

function hasTime(object: JsonObject): boolean {
  return hasUsualTime(object) || otherTimeKeys(object).length > 0;
}

function isTelemetryList([first]: Json[]): boolean {
  return isJsonObject(first) && isTelemetry(first);
}

function holds(value: Json, isWanted: (list: Json[], key: string) => boolean, key = '', depth = 0): boolean {
  if (typeof value !== 'object' || value === null || depth > MAX_WRAPPER_DEPTH) return false;
  if (Array.isArray(value) && isWanted(value, key)) return true;
  return Object.entries(value).some(([name, member]) => holds(member, isWanted, name, depth + 1));
}
