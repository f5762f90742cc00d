import { statSync } from 'node:fs';
import { sourcePrefix } from '../shared/adapters/local/folder-source.js';
import type { App } from '../shared/app/app.js';
import { BacksightError } from '../shared/base/errors.js';
import type { Environment } from '../shared/base/read-settings.js';
import { MEGABYTE } from '../shared/base/units.js';
import { ingestFile } from '../shared/ingest/files/ingest-file.js';
import { type Sample, unpackedSize } from '../shared/model/cost/estimate.js';
import { folderEndOf } from '../shared/model/path-dates.js';
import type { SourceFile } from '../shared/ports/source.js';
import { pagesUnder } from '../shared/ports/source.js';
import { addStats, noRows } from '../shared/store/lake/row-stats.js';
import { warn } from './output/stdout.js';
import { withEmptyStore } from './store.js';

const SAMPLED_FILES = 24;
const SAMPLED_BYTES = MEGABYTE / 2;

/** Lists an export, and reads a sample with the real readers into a store that is then thrown away. */
export async function sampleExport(
  folder: string,
  environment: Environment,
): Promise<{ files: SourceFile[]; sample: Sample }> {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory())
    throw new BacksightError('no_such_folder', `There is no folder ${folder}.`, { status: 404 });
  // Retention would drop the sample of an old export.
  const options = { environment: { ...environment, BACKSIGHT_LAKE_DAYS: undefined } };
  return withEmptyStore(options, async (app) => {
    const files: SourceFile[] = [];
    for await (const page of pagesUnder(app.source, sourcePrefix(folder)))
      files.push(...page.filter(({ size }) => size > 0));
    const sample = await readSample(app, files);
    if (sample) return { files, sample };
    throw new BacksightError('no_items', `No item was found in ${folder}. Is it an Application Insights export?`);
  });
}

async function readSample(app: App, files: readonly SourceFile[]): Promise<Sample | undefined> {
  let itemsPerByte = 0;
  for (const [file, share] of drawBySize(files)) {
    // Only its items tell which days an undated file covers, and the start of a packed file tells little of its size.
    const onlyStart = folderEndOf(file.path) !== undefined && /\.(?:json|blob)$/i.test(file.path);
    const { items, bytes } = await readFile(app, file, onlyStart);
    if (bytes > 0) itemsPerByte += (share * items) / unpackedSize({ path: file.path, size: bytes });
  }
  const { firstTimestamp, lastTimestamp } = (await app.lake.tableStats()).reduce(addStats, noRows);
  if (itemsPerByte === 0 || firstTimestamp === null || lastTimestamp === null) return undefined;
  return { bytesPerItem: 1 / itemsPerByte, first: Date.parse(firstTimestamp), last: Date.parse(lastTimestamp) };
}

async function readFile(app: App, file: SourceFile, onlyStart: boolean): Promise<{ items: number; bytes: number }> {
  let bytes = 0;
  const { items, failure } = await ingestFile(app, file.path, {
    settle: true,
    ...(onlyStart && { chunkBytes: SAMPLED_BYTES, deadline: 0 }),
    onChunk({ bytesRead }) {
      bytes = bytesRead;
    },
  });
  if (failure) warn(`${file.path}: ${failure.message}`);
  return { items, bytes };
}

/** Takes the files at evenly spaced bytes of the export, and gives the share of all bytes that each stands for. */
function drawBySize(files: readonly SourceFile[]): Map<SourceFile, number> {
  const step = files.reduce((sum, file) => sum + unpackedSize(file), 0) / SAMPLED_FILES;
  const drawn = new Map<SourceFile, number>();
  let passed = 0;
  for (const file of files) {
    const draws = Math.round((passed + unpackedSize(file)) / step) - Math.round(passed / step);
    if (draws > 0) drawn.set(file, draws / SAMPLED_FILES);
    passed += unpackedSize(file);
  }
  return drawn;
}
