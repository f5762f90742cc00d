import { type Command, Option } from 'commander';
import { BacksightError } from '../../shared/base/errors.js';
import type { Row, RowSet } from '../../shared/model/result.js';
import { keyedColumns } from '../../shared/model/schema/table-schema.js';
import { mapColumns, toColumns } from '../../shared/model/tables.js';
import type { ApiClient } from '../api-client.js';
import { addClientOptions, type ClientOptions, withClient } from '../client.js';
import { formatOption, type OutputFormat, outputFormats, printRows } from '../output/results.js';
import { warn, writeOut } from '../output/stdout.js';

const textFormats = ['tree', 'hive', 'kusto', 'powerquery'] as const;
type TextFormat = (typeof textFormats)[number];

interface SchemaOptions extends ClientOptions {
  readonly format: OutputFormat | TextFormat;
  readonly file?: string;
  readonly location?: string;
}

interface TableDescription {
  readonly columns: Row[];
  readonly customDimensions: string[];
  readonly customMeasurements: string[];
  readonly capped: string[];
}

const overviewColumns = toColumns({
  name: 'string',
  rows: 'integer',
  firstTimestamp: 'datetime',
  lastTimestamp: 'datetime',
});

export function addSchemaCommand(program: Command): void {
  addClientOptions(program.command('schema [table]').description('list the tables, or describe one'))
    .addOption(formatOption([...outputFormats, ...textFormats]))
    .addOption(new Option('--file <json-lines>', "print Spark's tree of any JSON lines file").conflicts('url'))
    .option('--location <uri>', "for hive and kusto, the lake's address as the other engine reaches it")
    .action(async (table: string | undefined, options: SchemaOptions, command: Command) => {
      if (options.file === undefined) return withClient(options, (client) => printSchema(client, table, options));
      if (table !== undefined || (command.getOptionValueSource('format') === 'cli' && options.format !== 'tree')) {
        throw new BacksightError('invalid_option', '--file prints a tree. It takes no table and no other format.');
      }
      const { treeOfFile } = await import('../../shared/model/schema/file-tree.js');
      return writeOut([await treeOfFile(options.file)]);
    });
}

async function printSchema(
  client: ApiClient,
  table: string | undefined,
  { format, location }: SchemaOptions,
): Promise<void> {
  if (location !== undefined && format !== 'hive' && format !== 'kusto') {
    throw new BacksightError('invalid_option', '--location needs --format hive or kusto.');
  }
  const path = table === undefined ? '/schema' : `/schema/${encodeURIComponent(table)}`;
  if (isTextFormat(format)) {
    if (table === undefined) throw new BacksightError('invalid_option', `--format ${format} needs a table.`);
    return writeOut([
      await client.text(path, { parameters: new URLSearchParams({ format, ...(location && { location }) }) }),
    ]);
  }
  if (format === 'json') return writeOut([`${JSON.stringify(await client.json(path))}\n`]);
  if (table !== undefined) {
    const description = await client.json<TableDescription>(path);
    const capped = keyedColumns.filter((column) => description.capped.includes(column));
    if (capped.length > 0) warn(`There are more keys than are listed in ${capped.join(' and ')}.`);
    return printRows([columnRows(description)], format);
  }
  const { tables } = await client.json<{ tables: Row[] }>(path);
  return printRows([{ columns: overviewColumns, rows: tables }], format);
}

function isTextFormat(format: string): format is TextFormat {
  return textFormats.some((each) => each === format);
}

/** The columns, and then the custom keys as a filter would name them. */
function columnRows(description: TableDescription): RowSet {
  const keys = keyedColumns.flatMap((column) =>
    description[column].map((key) => ({ name: `${column}.${key}`, type: mapColumns[column] as string })),
  );
  return { columns: toColumns({ name: 'string', type: 'string' }), rows: [...description.columns, ...keys] };
}
