import type { Command } from 'commander';
import { BacksightError } from '../shared/base/errors.js';
import type { QueryResult } from '../shared/model/result.js';
import type { ApiClient, Call } from './api-client.js';
import { addClientOptions, type ClientOptions, withClient } from './client.js';
import { formatOption, type OutputFormat, outputFormats, printResult } from './output/results.js';
import { warn } from './output/stdout.js';

export interface ReadOptions extends ClientOptions {
  readonly format: OutputFormat;
  readonly all?: boolean;
}

export type ReadRequest = Call & { readonly path: string; readonly parameters: URLSearchParams };

export function addReadOptions(command: Command): Command {
  return addClientOptions(command).addOption(formatOption()).option('--all', 'follow cursors to the last page');
}

export function formatOf(parameters: URLSearchParams, options: ReadOptions): string {
  return parameters.get('format') ?? options.format;
}

/** Prints the rows that a route answers with. */
export function readResult(request: ReadRequest, options: ReadOptions): Promise<void> {
  const { parameters } = request;
  const format = outputFormats.find((known) => known === formatOf(parameters, options));
  if (!format) throw new BacksightError('invalid_option', `The format must be one of: ${outputFormats.join(', ')}.`);
  parameters.delete('format');
  const formulas = parameters.get('formulas') === 'keep' ? 'keep' : 'escape';
  return withClient(options, (client) => printResult(pages(client, request, options.all), format, { formulas }));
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
