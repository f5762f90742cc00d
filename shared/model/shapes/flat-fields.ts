import { type ColumnType, findTable, findTableByItemType, type Table, tables } from '../tables.js';
import type { Fields } from './mapping.js';
import { workspaceCommonFields, workspaceRenamedFields, workspaceTypes } from './workspace-fields.js';

/** The keys that hold an object of custom values, in either naming. */
export const customKeys = {
  Properties: 'customDimensions',
  customDimensions: 'customDimensions',
  Measurements: 'customMeasurements',
  customMeasurements: 'customMeasurements',
  extra: 'extra',
} as const;

/** The columns of a table under every name that the portal or Log Analytics has for them. */
export function flatFieldsOf(table: Table): Fields {
  const renamed = { ...workspaceCommonFields, ...workspaceRenamedFields[table.name] };
  const taken = new Set(Object.values(renamed));
  const names = table.columns.flatMap(({ name }) =>
    (taken.has(name) ? [name] : [name, name.charAt(0).toUpperCase() + name.slice(1)]).map((key) => [key, name]),
  );
  const all: Fields = { ...Object.fromEntries(names), ...renamed };
  return Object.fromEntries(Object.entries(all).filter(([, column]) => column !== 'timestamp'));
}

/** The type of every column but the time, under each of its names. */
export const flatColumnTypes: ReadonlyMap<string, ColumnType | undefined> = new Map([
  ...Object.values(tables).flatMap((table) =>
    Object.entries(flatFieldsOf(table)).map(
      ([key, column]) => [key, table.columnsByName.get(String(column))?.type] as const,
    ),
  ),
  ...Object.keys(customKeys).map((key) => [key, 'object'] as const),
]);

const byWorkspaceName = new Map(
  Object.entries(workspaceTypes).map(([type, name]) => [type.toLowerCase(), tables[name]]),
);

/** The table that has this name in the portal or in Log Analytics, or this `itemType`. */
export function tableCalled(name: unknown): Table | undefined {
  if (typeof name !== 'string') return undefined;
  return findTable(name) ?? findTableByItemType(name) ?? byWorkspaceName.get(name.toLowerCase());
}

export function isWorkspaceTable(name: unknown): boolean {
  return typeof name === 'string' && byWorkspaceName.has(name.toLowerCase());
}
