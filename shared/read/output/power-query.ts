import type { Table } from '../../model/tables.js';
import type { SchemaCatalog } from '../../store/schema-catalog.js';
import { readCustomKeys, withFlatNames } from '../items/custom-keys.js';
import { MAX_PAGE_ROWS } from '../items/rows.js';
import { powerQuery } from './m-code.js';

/** M that loads a table from the lake, with a column for each custom key that is known now. */
export async function tablePowerQuery(catalog: SchemaCatalog, table: Table, baseUrl: string): Promise<string> {
  const fields = withFlatNames((await readCustomKeys(catalog, table)).fields);
  const expansions = [...new Set(fields.map((field) => field.column))].map((column) => {
    const columns = fields.filter((field) => field.column === column);
    return { column, columns, keys: columns.map((field) => field.key ?? '') };
  });
  const parameters = { engine: 'lake', order: 'asc', limit: String(MAX_PAGE_ROWS) };
  const source = { baseUrl, path: `query/${table.name}`, parameters, columns: table.columns, incremental: true };
  return powerQuery(source, expansions);
}
