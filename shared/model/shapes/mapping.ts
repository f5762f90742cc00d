import { isEmpty, isJsonObject, type Json, type JsonObject } from '../../base/json.js';
import { type Conversion, conversions, toText } from '../conversions.js';
import type { CustomColumn, ItemBuilder } from '../item-builder.js';
import type { Table } from '../tables.js';

export type ConversionName = keyof typeof conversions;

/** Dotted source paths and their columns. Without a conversion, the column's type decides it. */
export type Fields = Readonly<Record<string, string | readonly [column: string, conversion: ConversionName]>>;

export interface Field {
  readonly keys: readonly string[];
  readonly column: string;
  readonly convert: Conversion;
}

/** Takes a value that needs more than a column and a conversion. */
export type Handler = (value: Json, builder: ItemBuilder, path: string) => void;

/** A tree of the known paths, so that a record is walked once and every value goes to a column or to `extra`. */
export interface Mapping {
  readonly path: string;
  readonly children: Map<string, Mapping>;
  handle?: Handler;
}

/**
 * Unknown keys join the tree, within these limits. Building their paths for every record would cost `backsight ingest`
 * about 7% more CPU time on classic requests.
 */
const MAX_REMEMBERED_KEYS = 10_000;
const MAX_REMEMBERED_PATH = 100;
let rememberedKeys = 0;

const conversionsByColumn: Readonly<Record<string, Conversion>> = {
  itemId: conversions.id,
  itemCount: conversions.weight,
  severityLevel: conversions.severity,
  iKey: conversions.guid,
};

/** Fields whose column the table lacks are left out, so their values end in `extra`. */
export function compileFields(table: Table, fields: Fields): Field[] {
  return Object.entries(fields).flatMap(([path, field]) => {
    const [column, conversion] = typeof field === 'string' ? [field] : field;
    const type = table.columnsByName.get(column)?.type;
    if (type === undefined || type === 'object') return [];
    const convert = conversion ? conversions[conversion] : (conversionsByColumn[column] ?? conversions[type]);
    return { keys: path.split('.'), column, convert };
  });
}

export function compileMapping(
  table: Table,
  fields: Fields,
  handlers: Record<string, Handler>,
  rootPath = '',
): Mapping {
  const root: Mapping = { path: rootPath, children: new Map() };
  for (const { keys, column, convert } of compileFields(table, fields)) {
    nodeAt(root, keys).handle = (value, builder, path) => {
      const converted = convert(value);
      if (builder.fill(column, converted)) return;
      if (converted === undefined) builder.noteUnconverted(column, path, value);
      builder.keep(path, value);
    };
  }
  for (const [path, handle] of Object.entries(handlers)) nodeAt(root, path.split('.')).handle = handle;
  return root;
}

/** `except` is a key that the caller has taken itself. */
export function applyMapping(mapping: Mapping, object: JsonObject, builder: ItemBuilder, except?: string): void {
  for (const key in object) {
    const value = object[key];
    if (isEmpty(value) || key === except) continue;
    const child = mapping.children.get(key) ?? rememberChild(mapping, key);
    if (!child) builder.keep(pathOf(mapping, key), value);
    else if (child.handle) child.handle(value, builder, child.path);
    else if (isJsonObject(value)) applyMapping(child, value, builder);
    else builder.keep(child.path, value);
  }
}

/** The same fields, within the object at `path`. */
export function under(path: string, fields: Fields): Fields {
  return Object.fromEntries(Object.entries(fields).map(([key, field]) => [`${path}.${key}`, field]));
}

export function takeAll(column: CustomColumn): Handler {
  return (value, builder, path) => builder.addAll(column, path, value);
}

/** The app's name is the last part of a resource id. The whole id is kept in `extra` too. */
export function takeResource(value: Json, builder: ItemBuilder, path: string): void {
  const id = toText(value) ?? '';
  const named = builder.fill('appName', id.slice(id.lastIndexOf('/') + 1).toLowerCase());
  if (!named || id.includes('/')) builder.keep(path, value);
}

function nodeAt(root: Mapping, keys: readonly string[]): Mapping {
  return keys.reduce((parent, key) => parent.children.get(key) ?? addChild(parent, key), root);
}

function rememberChild(parent: Mapping, key: string): Mapping | undefined {
  if (rememberedKeys >= MAX_REMEMBERED_KEYS) return undefined;
  if (key === '' || parent.path.length + key.length > MAX_REMEMBERED_PATH) return undefined;
  rememberedKeys++;
  return addChild(parent, key);
}

function addChild(parent: Mapping, key: string): Mapping {
  const child: Mapping = { path: pathOf(parent, key), children: new Map() };
  parent.children.set(key, child);
  return child;
}

function pathOf(parent: Mapping, key: string): string {
  return parent.path === '' ? key : `${parent.path}.${key}`;
}
