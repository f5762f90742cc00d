import type { Command } from 'commander';
import { BacksightError } from '../shared/base/errors.js';
import type { QueryResult } from '../shared/model/result.js';
import type { ApiClient, Call } from './api-client.js';
import { addClientOptions, type ClientOptions, withClient } from './client.js';
import { formatOption, type OutputFormat, outputFormats, printResult } from './output/results.js';
import { warn, writeOut } from './output/stdout.js';

export interface ReadOptions extends ClientOptions {
  readonly format: OutputFormat | 'pyspark';
  readonly all?: boolean;
  readonly location?: string;
}

export type ReadRequest = Call & { readonly path: string; readonly parameters: URLSearchParams };

export const formatsWithScript = [...outputFormats, 'pyspark'];

export function addReadOptions(command: Command, formats: readonly string[] = outputFormats): Command {
  addClientOptions(command).addOption(formatOption(formats)).option('--all', 'follow cursors to the last page');
  if (formats.includes('pyspark'))
    command.option('--location <uri>', "for pyspark, the lake's address as Spark reaches it");
  return command;
}

export function formatOf(parameters: URLSearchParams, options: ReadOptions): string {
  return parameters.get('format') ?? options.format;
}

/** Prints the rows that a route answers with, or the script that gives them on Spark. */
export function readResult(request: ReadRequest, options: ReadOptions): Promise<void> {
  const { parameters } = request;
  if (formatOf(parameters, options) === 'pyspark') return printScript(request, options);
  if (options.location !== undefined) throw new BacksightError('invalid_option', '--location needs --format pyspark.');
  const format = outputFormats.find((known) => known === formatOf(parameters, options));
  if (!format) throw new BacksightError('invalid_option', `The format must be one of: ${outputFormats.join(', ')}.`);
  parameters.delete('format');
  const formulas = parameters.get('formulas') === 'keep' ? 'keep' : 'escape';
  return withClient(options, (client) => printResult(pages(client, request, options.all), format, { formulas }));
}

function printScript(request: ReadRequest, options: ReadOptions): Promise<void> {
  request.parameters.set('format', 'pyspark');
  if (options.location !== undefined) request.parameters.append('location', options.location);
  return withClient(options, async (client) => {
    const response = await client.response(request.path, request);
    const warning = response.headers.get('Backsight-Warning');
    if (warning) warn(warning);
    await writeOut([await response.text()]);
  });
}

export async function* pages(client: ApiClient, request: ReadRequest, all = false): AsyncIterable<QueryResult> {
  for (;;) {
    const page = await client.json<QueryResult & { warnings?: string[] }>(request.path, request);
    for (const warning of page.warnings ?? []) warn(warning);
    yield page;
    if (!page.next) return;
    if (!all) return warn(`More may follow. Add --all, or cursor=${page.next}`);
    request.parameters.set('cursor', page.next);
  }
}
