import { Argument, type Command } from 'commander';
import { BacksightError } from '../../shared/base/errors.js';
import type { Status } from '../../shared/ingest/status/status.js';
import { withClient } from '../client.js';
import { toParameters } from '../options.js';
import { safeText, writeOut } from '../output/stdout.js';
import { addReadOptions, type ReadOptions, readResult } from '../read-result.js';

export function addStatusCommand(program: Command): void {
  addReadOptions(program.command('status').description('show how ingestion stands'))
    .addArgument(new Argument('[list]', 'each file, or a sample of the rejected records').choices(['files', 'rejects']))
    .argument('[name=value...]', 'parameters of the list, such as state=failing')
    .action(async (list: string | undefined, args: string[], options: ReadOptions) => {
      if (list) return readResult({ path: `/status/${list}`, parameters: toParameters(args) }, options);
      if (options.format === 'csv') throw new BacksightError('invalid_option', '--format csv needs files or rejects.');
      const status = await withClient(options, (client) => client.json<Status>('/status'));
      const lines = options.format === 'table' ? describe(status).map(safeText) : [JSON.stringify(status)];
      return writeOut([`${lines.join('\n')}\n`]);
    });
}

function describe({ files, items, rejected, backlog, lagSeconds, lastReadAt, triggers, warnings }: Status): string[] {
  const number = (value: number): string => value.toLocaleString('en-US');
  const { total, ...byState } = files;
  const states = Object.entries(byState).flatMap(([state, count]) => (count > 0 ? `${number(count)} ${state}` : []));
  const waiting = `${number(backlog.bytes)} bytes, the oldest waiting for ${number(lagSeconds)} s`;
  const rows: [string, string][] = [
    ['Files', number(total) + (states.length > 0 ? ` (${states.join(', ')})` : '')],
    ['Items read', number(items)],
    ['Rejected', number(rejected) + (rejected > 0 ? ' ("backsight status rejects" says why)' : '')],
    ['Backlog', backlog.files > 0 ? waiting : 'none'],
    ['Last read', lastReadAt ?? 'never'],
    ...Object.entries(triggers).flatMap(([name, firing]): [string, string][] =>
      firing ? [[`Last ${name}`, firing.firedAt]] : [],
    ),
    ...warnings.map(({ message }): [string, string] => ['Warning', message]),
  ];
  const width = Math.max(...rows.map(([label]) => label.length));
  return rows.map(([label, value]) => `${label.padEnd(width)}  ${value}`);
}
