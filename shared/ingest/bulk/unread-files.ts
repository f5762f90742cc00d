import type { SourceFile } from '../../ports/source.js';
import type { IngestContext } from '../context.js';
import { hasNews } from '../files/file-entry.js';
import type { Filing } from '../files/filing.js';
import { MOST_LOAD_BYTES, workOf } from './loads.js';

export interface UnreadFile extends SourceFile {
  /** Only a file that nobody has begun, and that fits in a load, can go straight into parts. */
  readonly canDraft: boolean;
}

/** In bulk, nothing waits for a file's unfinished end to grow. */
const END_OF_TIME = Number.POSITIVE_INFINITY;

/**
 * The files that have something to read, in their order. It lists each of their ledger groups once, which is far less
 * work than a look-up for each file. Another process may read a file afterwards, and `storeLoad` allows for that.
 */
export async function unreadFiles(
  { files: ledger }: Pick<IngestContext, 'files'>,
  files: readonly SourceFile[],
): Promise<UnreadFile[]> {
  const filings = new Map<string, Filing>();
  for (const { path } of files) {
    const filing = await ledger.filingOf(path);
    filings.set(`${filing.group} ${filing.slot}`, filing);
  }

  const byPath = new Map(files.map((file) => [file.path, file]));
  const begun = new Map<string, { hasNews: boolean }>();
  for (const { group, slot } of filings.values()) {
    for await (const { value: entry } of ledger.list(group, { slot })) {
      const file = byPath.get(entry.path);
      if (file) begun.set(file.path, { hasNews: hasNews(entry, file, END_OF_TIME) });
    }
  }

  return files
    .filter((file) => begun.get(file.path)?.hasNews ?? hasNews(undefined, file, END_OF_TIME))
    .map((file) => ({ ...file, canDraft: !begun.has(file.path) && workOf(file) <= MOST_LOAD_BYTES }));
}
