import { type Command, InvalidArgumentError, Option } from 'commander';
import { parseIsoTimestamp } from '../../shared/base/timestamp.js';
import { type SampleOptions, sampleDefaults, sampleShapes } from '../../shared/sample/options.js';
import { wholeNumberFrom } from '../options.js';
import { counted } from '../output/stdout.js';

export function addSampleCommand(program: Command): void {
  program
    .command('sample')
    .description('write the export of a made-up web shop, to try Backsight on')
    .argument('<folder>', 'where the files go')
    .addOption(new Option('--shape <shape>', 'the kind of export').choices(sampleShapes).default(sampleDefaults.shape))
    .option('--items <count>', 'how many records', wholeNumberFrom(1, 1_000_000_000), sampleDefaults.items)
    .option('--days <count>', 'how many days they cover', wholeNumberFrom(1, 3650), sampleDefaults.days)
    .option('--end <time>', 'an ISO date or time that all records are before (default: now)', parseEnd)
    .option('--seed <number>', 'with --end, fixes every byte', wholeNumberFrom(0, 2 ** 32), sampleDefaults.seed)
    .action(async (folder: string, options: SampleOptions) => {
      const { writeSample } = await import('../../shared/sample/write-sample.js');
      const { items, files, bytes } = await writeSample(folder, options);
      const size = `${(bytes / 1e6).toFixed(1)} MB`;
      console.log(`Wrote ${counted(items, 'item')} in ${counted(files, 'file')} (${size}) to ${folder}`);
    });
}

function parseEnd(text: string): number {
  const timestamp = parseIsoTimestamp(text);
  if (timestamp && timestamp >= '1980') return Date.parse(timestamp);
  throw new InvalidArgumentError(
    'It must be an ISO date or time from 1980 on, such as 2026-03-21 or 2026-03-21T10:00Z.',
  );
}
