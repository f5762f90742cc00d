import { BacksightError } from '../../base/errors.js';
import { unknownName } from '../../base/suggest.js';
import { columnFields, type Field } from '../../model/field.js';
import type { Table } from '../../model/tables.js';
import type { SchemaCatalog } from '../../store/schema-catalog.js';
import { type KeyCounts, readCustomKeys, withFlatNames } from '../items/custom-keys.js';

/** A table as OData shows it: flat, with a property for each column and for each known custom key. */
export interface EntitySet {
  readonly table: Table;
  readonly properties: readonly Field[];
  readonly keyCounts: KeyCounts;
}

export async function readEntitySet(catalog: SchemaCatalog, table: Table, keyCounts?: KeyCounts): Promise<EntitySet> {
  const { fields, counts } = await readCustomKeys(catalog, table, keyCounts);
  return { table, properties: [...columnFields(table), ...withFlatNames(fields)], keyCounts: counts };
}

export function requireProperty({ table, properties }: EntitySet, name: string): Field {
  const property = properties.find((each) => each.name === name);
  if (property) return property;
  const names = properties.map((each) => each.name);
  throw unknownName('unknown_column', `property of ${table.name}`, name, names);
}

/** Objects and arrays are served as JSON text, which can be neither compared nor sorted. */
export function isJsonText({ type }: Pick<Field, 'type'>): boolean {
  return type === 'object' || type === 'array';
}

/** The error for valid OData that this feed does not support. */
export function unsupported(what: string): BacksightError {
  return new BacksightError('not_supported', `This feed does not support ${what}.`, { status: 501 });
}
