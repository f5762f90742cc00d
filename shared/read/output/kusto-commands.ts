/** The commands that let Azure Data Explorer or a Fabric eventhouse read a table of the lake. */

import { type KqlColumn, type KqlTable, kqlTables, performanceBuckets } from '../../kql/tables.js';
import type { Column, ColumnType, Table } from '../../model/tables.js';
import { mapColumns } from '../../model/tables.js';

const storedTypes: Readonly<Record<ColumnType, string>> = {
  string: 'string',
  integer: 'long',
  number: 'real',
  boolean: 'bool',
  datetime: 'datetime',
  // JSON text.
  object: 'string',
  array: 'string',
};

const resourceId = 'tolower(coalesce(tostring(extra._ResourceId), tostring(extra.resourceId)))';

/** An external table, and a function over it for each of the table's two names. `lakeLocation` is the container's URI. */
export function kustoCommands(table: Table, lakeLocation: string): string {
  const external = `backsight_${table.name}`;
  const connection = `${lakeLocation.replace(/\/+$/, '')}/tables/${table.name};impersonate`;
  const creation = `.create-or-alter external table ${external} (
${table.columns.map((column) => `    ${quoted(column.name)}: ${storedType(column)}`).join(',\n')}
)
kind = storage
partition by (Day: datetime = startofday(timestamp))
pathformat = ("date=" datetime_pattern("yyyy-MM-dd", Day))
dataformat = parquet
(h${JSON.stringify(connection)})
with (folder = "Backsight", fileExtension = ".parquet")`;
  const functions = kqlTables.filter(({ stored }) => stored === table.name).map((each) => functionOver(external, each));
  return `${[creation, ...functions].join('\n\n')}\n`;
}

function functionOver(external: string, table: KqlTable): string {
  const projected = table.columns.map((column) => {
    const [name, value] = [quoted(column.name), expressionOf(column, table)];
    return `        ${value === name ? name : `${name} = ${value}`}`;
  });
  return `.create-or-alter function with (folder = "Backsight") ${table.name}() {
    external_table("${external}")
    | extend extra = parse_json(extra)
    | project
${projected.join(',\n')}
}`;
}

function expressionOf({ name, type, form, reads: [source] }: KqlColumn, table: KqlTable): string {
  if (source === undefined) return `"${table.name}"`;
  if (name === '_ResourceId') return resourceId;
  if (name === '_SubscriptionId') return `extract("^/subscriptions/([^/]+)", 1, ${resourceId})`;
  if (source === 'extra') return type === 'dynamic' ? `extra.${name}` : `to${type}(extra.${name})`;
  const stored = quoted(source);
  if (name.toLowerCase() === 'performancebucket') {
    const cases = performanceBuckets.map(([label, below]) => `${stored} < ${below}, "${label}"`);
    return `case(isnull(${stored}), "", ${cases.join(', ')}, ">=5min")`;
  }
  if (form === 'flag') return `case(isnull(${stored}), "", ${stored}, "True", "False")`;
  if (form === 'bit') return `case(isnull(${stored}), "", ${stored}, "1", "0")`;
  if (type === 'dynamic' && !mapColumns[source]) return `parse_json(${stored})`;
  return type === 'int' ? `toint(${stored})` : stored;
}

/** Kusto reads a Parquet map as a property bag. */
function storedType({ name, type }: Column): string {
  return mapColumns[name] ? 'dynamic' : storedTypes[type];
}

/** Some names, such as `data`, are keywords. */
function quoted(name: string): string {
  return `['${name}']`;
}
