import type { Command } from 'commander';
import { DEFAULT_DAYS_KEPT, describeEstimate, estimateExport } from '../../shared/model/cost/estimate.js';
import { wholeNumberFrom } from '../options.js';
import { environmentWith, type ReadingFlags, withReadingOptions } from '../reading-options.js';

interface EstimateFlags extends ReadingFlags {
  readonly keepDays: number;
  readonly json?: boolean;
}

export function addEstimateCommand(program: Command): void {
  withReadingOptions(program.command('estimate'))
    .description('read a sample of an export, and print what each profile would cost on Azure')
    .argument('<folder>', 'the export')
    .option('--keep-days <count>', 'how many days of items are kept', wholeNumberFrom(1, 36_500), DEFAULT_DAYS_KEPT)
    .option('--json', 'print the figures as JSON')
    .action(async (folder: string, flags: EstimateFlags) => {
      const { sampleExport } = await import('../sample-export.js');
      const { files, sample } = await sampleExport(folder, environmentWith(flags));
      const estimate = estimateExport(files, { now: Date.now(), sample, daysKept: flags.keepDays });
      console.log(flags.json ? JSON.stringify(estimate) : describeEstimate(estimate));
    });
}
