import type { Command } from 'commander';
import { BacksightError } from '../../shared/base/errors.js';
import type { Row } from '../../shared/model/result.js';
import { findTable } from '../../shared/model/tables.js';
import { MAX_PAGE_ROWS } from '../../shared/read/items/rows.js';
import { withClient } from '../client.js';
import { declaresParameter, kqlArguments } from '../kql-text.js';
import { toParameters } from '../options.js';
import { printRows } from '../output/results.js';
import { writeOut } from '../output/stdout.js';
import {
  addReadOptions,
  formatOf,
  formatsWithScript,
  type ReadOptions,
  type ReadRequest,
  readResult,
} from '../read-result.js';

/** What the SQL route takes for itself. Any other name is a parameter of the statement. */
const sqlRouteParameters = new Set(['from', 'to', 'last', 'format', 'formulas']);

export function addReadCommands(program: Command): void {
  const add = (usage: string, description: string, example: string, formats?: string[]): Command =>
    addReadOptions(program.command(usage).description(description), formats).addHelpText(
      'after',
      `\nExample:\n  backsight ${example}`,
    );

  add('query <table> [name=value...]', "list a table's items", 'query requests last=24h success=false').action(
    (table: string, args: string[], options: ReadOptions) => {
      const parameters = toParameters(args);
      if (options.all && !parameters.has('limit')) parameters.set('limit', String(MAX_PAGE_ROWS));
      const onScreen = process.stdout.isTTY && formatOf(parameters, options) === 'table';
      if (onScreen && !parameters.has('select')) parameters.set('select', mainColumns(table));
      return readResult({ path: `/query/${encodeURIComponent(table)}`, parameters }, options);
    },
  );
  add(
    'summary <table> [name=value...]',
    'count and measure items',
    'summary requests by=name metrics=p95:duration',
    formatsWithScript,
  ).action((table: string, args: string[], options: ReadOptions) =>
    readResult({ path: `/summary/${encodeURIComponent(table)}`, parameters: toParameters(args) }, options),
  );
  add('run [saved-query] [name=value...]', 'run a saved query, or list them', 'run', formatsWithScript).action(
    (name: string | undefined, args: string[], options: ReadOptions) => {
      if (name === undefined) return listSavedQueries(options);
      return readResult({ path: `/queries/${encodeURIComponent(name)}`, parameters: toParameters(args) }, options);
    },
  );
  add(
    'sql <select> [name=value...]',
    'run one SELECT',
    `sql 'select count(*) from traces where message = $text' text=Done`,
  ).action((text: string, args: string[], options: ReadOptions) => {
    const isOwn = (name: string) => sqlRouteParameters.has(name) && !new RegExp(`\\$${name}\\b`).test(text);
    return readResult(statementRequest('/sql', text, args, isOwn), options);
  });
  add(
    'kql [query] [name=value...]',
    'run one KQL query',
    `kql 'requests | summarize count() by resultCode' last=24h`,
    formatsWithScript,
  )
    .option('--file <q.kql>', 'read the query from a file')
    .action(async (first: string | undefined, others: string[], options: ReadOptions & { file?: string }) => {
      const { text, args } = await kqlArguments(first, others, options.file);
      const isOwn = (name: string) =>
        (sqlRouteParameters.has(name) || name === 'explain') && !declaresParameter(text, name);
      return readResult(statementRequest('/kql', text, args, isOwn), options);
    });
}

/** A screen has no room for the context that every table carries. */
function mainColumns(tableName: string): string {
  const names = findTable(tableName)?.columns.map((column) => column.name) ?? [];
  const own = names.slice(names.indexOf('itemCount') + 1, names.indexOf('appName')).filter((name) => name !== 'id');
  return ['timestamp', ...own].join(',');
}

/** By POST, because a statement can be longer than a URL. `isOwn` tells the route's parameters from the statement's. */
function statementRequest(path: string, q: string, args: string[], isOwn: (name: string) => boolean): ReadRequest {
  const parameters = new URLSearchParams();
  for (const [name, value] of toParameters(args))
    parameters.append(isOwn(name) || name.startsWith('param.') ? name : `param.${name}`, value);
  return { path, method: 'POST', body: { q }, parameters, repeatable: true };
}

function listSavedQueries(options: ReadOptions): Promise<void> {
  const { format } = options;
  if (format === 'pyspark') throw new BacksightError('invalid_option', '--format pyspark needs a saved query.');
  return withClient(options, async (client) => {
    const answer = await client.json<{ queries: Row[] }>('/queries');
    if (format === 'json') return writeOut([`${JSON.stringify(answer)}\n`]);
    const columns = ['name', 'description'].map((name) => ({ name, type: 'string' as const }));
    return printRows([{ columns, rows: answer.queries }], format);
  });
}
