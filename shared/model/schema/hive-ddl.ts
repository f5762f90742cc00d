import type { Column, ColumnType, Table } from '../tables.js';
import { mapColumns } from '../tables.js';

const sparkSqlTypes: Readonly<Record<ColumnType, string>> = {
  string: 'STRING',
  integer: 'BIGINT',
  number: 'DOUBLE',
  boolean: 'BOOLEAN',
  datetime: 'TIMESTAMP',
  // JSON text.
  object: 'STRING',
  array: 'STRING',
};

/** Declares a table's compacted files to Spark or Hive 4. `lakeLocation` is the lake's URI as that engine reaches it. */
export function hiveDdl(table: Table, lakeLocation: string): string {
  const location = `${lakeLocation.replace(/\/+$/, '')}/tables/${table.name}`;
  return `CREATE EXTERNAL TABLE IF NOT EXISTS \`${table.name}\` (
${table.columns.map(declaration).join(',\n')}
)
PARTITIONED BY (\`date\` DATE)
STORED AS PARQUET
LOCATION '${location.replace(/['\\]/g, '\\$&')}';

-- Finds the days. Run it again to see new ones.
MSCK REPAIR TABLE \`${table.name}\`;
`;
}

function declaration(column: Column): string {
  return `  \`${column.name}\` ${sparkSqlType(column)}`;
}

export function sparkSqlType({ name, type }: Column): string {
  return mapColumns[name] ? `MAP<STRING, ${sparkSqlTypes[mapColumns[name]]}>` : sparkSqlTypes[type];
}
