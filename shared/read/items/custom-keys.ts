import { hash128 } from '../../base/hash.js';
import { type Field, findField } from '../../model/field.js';
import { keyedColumns } from '../../model/schema/table-schema.js';
import type { Table } from '../../model/tables.js';
import type { SchemaCatalog } from '../../store/schema-catalog.js';

/** The numbers of known keys in `customDimensions` and in `customMeasurements`. */
export type KeyCounts = readonly [number, number];

export interface CustomKeys {
  readonly fields: readonly Field[];
  readonly counts: KeyCounts;
  /** The columns that hold more keys than the catalog keeps. */
  readonly capped: ReadonlySet<string>;
}

/** The custom keys that a table is known to hold. New keys are only ever appended, so `counts` names an earlier state. */
export async function readCustomKeys(catalog: SchemaCatalog, table: Table, counts?: KeyCounts): Promise<CustomKeys> {
  const schema = await catalog.read(table.name);
  const [dimensions = [], measurements = []] = keyedColumns.map((column, index) =>
    [...schema.keys[column]].slice(0, counts?.[index]).map((key) => `${column}.${key}`),
  );
  return {
    fields: [...dimensions, ...measurements].flatMap((name) => findField(table, name) ?? []),
    counts: [dimensions.length, measurements.length],
    capped: schema.capped,
  };
}

/**
 * Renames keys for OData and Power BI, where a name is an identifier and case does not tell two apart:
 * `customDimensions.Order id` becomes `customDimensions_Order_id`. A later key that would share a name gets a suffix.
 */
export function withFlatNames(fields: readonly Field[]): Field[] {
  const taken = new Set<string>();
  return fields.map((field) => {
    const plain = field.name.replace(/\W/g, '_').slice(0, 110);
    const suffix = taken.has(plain.toLowerCase()) ? `_${hash128(field.name).slice(0, 8)}` : '';
    const name = plain + suffix;
    taken.add(name.toLowerCase());
    return { ...field, name };
  });
}
