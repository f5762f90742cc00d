import type { Command } from 'commander';
import { dataOption } from '../options.js';
import { counted } from '../output/stdout.js';
import { environmentWith, type ReadingFlags, withReadingOptions } from '../reading-options.js';
import { withStore } from '../store.js';

interface IngestFlags extends ReadingFlags {
  readonly data: string;
  readonly again?: boolean;
  readonly json?: boolean;
}

export function addIngestCommand(program: Command): void {
  withReadingOptions(program.command('ingest'))
    .description('read exported files into the embedded store')
    .argument('<path...>', 'files or folders')
    .option('--again', 'read files from their start, even those that were read before')
    .option('--json', 'print {files, items, rejected, failedFiles}')
    .addOption(dataOption())
    .action(ingest);
}

async function ingest(paths: string[], flags: IngestFlags): Promise<void> {
  const { ingestPaths } = await import('../ingest/ingest-paths.js');
  const options = { dataFolder: flags.data, environment: environmentWith(flags) };
  const summary = await withStore(options, (app) => ingestPaths(app, paths, options, flags.again));
  const { files, items, rejected, failedFiles } = summary;
  const sentence = `Read ${counted(items, 'item')} from ${counted(files, 'file')}`;
  const troubles = [
    rejected && `${counted(rejected, 'record')} rejected`,
    failedFiles && `${counted(failedFiles, 'file')} failed`,
  ];
  console.log(flags.json ? JSON.stringify(summary) : `${[sentence, ...troubles.filter(Boolean)].join('; ')}.`);
  if (failedFiles > 0) process.exitCode = 1;
}
