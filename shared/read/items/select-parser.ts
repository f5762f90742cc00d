import { invalidParameter } from '../../base/suggest.js';
import { columnFields, type Field, requireField } from '../../model/field.js';
import { keyedColumns } from '../../model/schema/table-schema.js';
import type { Table } from '../../model/tables.js';
import type { SchemaCatalog } from '../../store/schema-catalog.js';
import { type KeyCounts, readCustomKeys } from './custom-keys.js';
import { parseList } from './filter-parser.js';

/** Reads `select`, in which `*` is every column and `customDimensions.*` every known key. */
export async function parseSelect(
  catalog: SchemaCatalog,
  table: Table,
  text: string,
  keyCounts?: KeyCounts,
): Promise<{ fields: Field[]; keyCounts?: KeyCounts }> {
  const names = new Set(parseList('select', text).map((name) => name.trimStart()));
  const wildcards = keyedColumns.filter((column) => names.has(`${column}.*`));
  const keys = wildcards.length > 0 ? await readCustomKeys(catalog, table, keyCounts) : undefined;
  const capped = wildcards.find((column) => keys?.capped.has(column));
  if (capped && !keyCounts) {
    throw invalidParameter('select', `cannot list ${capped}.*, which has too many keys: name those that you need`);
  }
  const fields = [...names].flatMap((name) => {
    if (name === '*') return columnFields(table);
    const column = wildcards.find((each) => name === `${each}.*`);
    return keys && column ? keys.fields.filter((field) => field.column === column) : [requireField(table, name)];
  });
  if (fields.length === 0) throw invalidParameter('select', 'must name at least one column');
  return { fields: [...new Map(fields.map((field) => [field.name, field])).values()], keyCounts: keys?.counts };
}
