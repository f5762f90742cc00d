import { relative, sep } from 'node:path';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** The slow files and folders, slowest first. They start first, so that no worker is left alone with one at the end. */
const slowTests = [
  'test/faults/simulation',
  'test/e2e/',
  'test/store/lake/compaction',
  'test/docs/examples',
  'test/cli/',
  'test/deploy/',
  'test/host/',
  'test/faults/',
  'test/jobs/',
  'test/engine/',
  'test/split/',
  'test/kql/',
  'test/sql/',
  'test/read/',
];

export class SlowestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rankOf = ({ moduleId }: TestSpecification): number => {
      const path = relative(this.ctx.config.root, moduleId).replaceAll(sep, '/');
      const index = slowTests.findIndex((start) => path.startsWith(start));
      return index < 0 ? slowTests.length : index;
    };
    return (await super.sort(files)).sort((a, b) => rankOf(a) - rankOf(b));
  }
}
