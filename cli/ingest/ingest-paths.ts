import { statSync } from 'node:fs';
import { sourcePath, sourcePrefix } from '../../shared/adapters/local/folder-source.js';
import type { EmbeddedOptions } from '../../shared/adapters/local/open.js';
import type { App } from '../../shared/app/app.js';
import { addCounts, describeUnconverted, type UnconvertedCounts } from '../../shared/ingest/files/unconverted.js';
import { tableNames } from '../../shared/model/tables.js';
import type { Source, SourceFile } from '../../shared/ports/source.js';
import { pagesUnder } from '../../shared/ports/source.js';
import { totalSize } from '../../shared/store/lake/layout.js';
import { counted } from '../output/stdout.js';
import { startProgress } from '../progress.js';
import type { Report } from './file-report.js';
import { restartFiles } from './read-again.js';
import { readFiles } from './read-files.js';

export interface IngestSummary {
  files: number;
  items: number;
  rejected: number;
  failedFiles: number;
}

const REJECTS_SHOWN = 10;

/** Reads files and folders to their ends, and compacts. Problems go to standard error as they come. */
export async function ingestPaths(
  app: App,
  paths: string[],
  options: EmbeddedOptions,
  again = false,
): Promise<IngestSummary> {
  const { files, missing } = await findFiles(app.source, paths);
  await restartFiles(app, files, paths, again);
  const summary = { files: files.length + missing.length, items: 0, rejected: 0, failedFiles: missing.length };
  const progress = await startProgress(totalSize(files));
  for (const path of missing) progress.warn(`${path}: there is no such file or folder.`);

  let bytesDone = 0;
  const other = { items: 0, firstPath: '' };
  const warnings = new UnconvertedWarnings();
  const report: Report = ({ path, bytes, items, otherEvents, unconverted, rejects, failure }) => {
    for (const { place, reason } of rejects) {
      if (++summary.rejected <= REJECTS_SHOWN) progress.warn(`${place}: rejected. ${reason}`);
    }
    if (failure !== undefined) {
      summary.failedFiles++;
      progress.warn(`${path}: ${failure}`);
    }
    if (unconverted) warnings.add(path, unconverted);
    summary.items += items;
    other.items += otherEvents;
    if (otherEvents > 0) other.firstPath ||= path;
    bytesDone += bytes;
    progress.update(bytesDone, counted(summary.items, 'item'));
  };
  try {
    const { threads } = await readFiles(app, files, options, report);
    for (const line of warnings.lines()) progress.warn(line);
    if (other.items > 0) {
      const advice = 'Records that name no table can be moved: ingest their file again with --table.';
      progress.warn(
        `${counted(other.items, 'item')} went to otherEvents, the first from ${other.firstPath}. ${advice}`,
      );
    }
    progress.update(bytesDone, 'compacting');
    await app.lake.compact({ force: true, lanes: threads });
    progress.update(bytesDone, 'bundling');
    await app.lake.bundle(tableNames, { lanes: threads });
  } finally {
    progress.stop();
  }
  if (summary.rejected > REJECTS_SHOWN)
    console.error('There are more rejects. backsight status rejects shows a sample of each reason.');
  return summary;
}

/** The files of an export have much the same faults, so each column gets one line for all of them. */
class UnconvertedWarnings {
  #counts: UnconvertedCounts | undefined;
  readonly #pathsByColumn = new Map<string, Set<string>>();

  add(path: string, counts: UnconvertedCounts): void {
    this.#counts = addCounts(this.#counts, counts);
    for (const column of Object.keys(counts)) {
      const paths = this.#pathsByColumn.get(column) ?? new Set();
      this.#pathsByColumn.set(column, paths.add(path));
    }
  }

  lines(): string[] {
    return Object.entries(this.#counts ?? {}).map(([column, count]) => {
      const [first, ...others] = this.#pathsByColumn.get(column) ?? [];
      const where = others.length === 0 ? first : `${first} and ${counted(others.length, 'other file')}`;
      return `${where}: ${describeUnconverted({ [column]: count })}`;
    });
  }
}

async function findFiles(
  source: Source,
  paths: readonly string[],
): Promise<{ files: SourceFile[]; missing: string[] }> {
  const found = new Map<string, SourceFile>();
  const missing: string[] = [];
  for (const path of paths) {
    const file = await source.stat(sourcePath(path));
    if (file) {
      found.set(file.path, file);
    } else if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) {
      for await (const page of pagesUnder(source, sourcePrefix(path)))
        for (const each of page) found.set(each.path, each);
    } else {
      missing.push(path);
    }
  }
  return { files: [...found.values()], missing };
}
