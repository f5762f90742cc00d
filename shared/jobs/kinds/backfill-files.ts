import { invalidParameter } from '../../base/suggest.js';
import { isEmptyRange, rangeOfDay } from '../../base/time-range.js';
import { parseIsoTimestamp, type TimeRange } from '../../base/timestamp.js';
import { fileKeyOf } from '../../ingest/files/file-ledger.js';
import { storedRejects } from '../../ingest/files/rejects.js';
import { itemDateOf } from '../../model/path-dates.js';
import type { Ledger } from '../../ports/ledger.js';
import type { Source } from '../../ports/source.js';
import type { JobContext } from '../context.js';

export interface BackfillRequest extends TimeRange {
  /** What the files' paths start with. */
  readonly prefixes: readonly string[];
  /** Only files that have rejects. */
  readonly rejects: boolean;
}

/** Where a walk over the selected files has come to. */
export interface FileCursor {
  /** Among the prefixes. */
  readonly index: number;
  readonly page?: string;
  /** The last path taken from that page, or the key of the last file with rejects. */
  readonly after?: string;
}

export interface FileBatch {
  readonly paths: string[];
  /** Undefined after the last batch. */
  readonly next: FileCursor | undefined;
}

/** Holds a prefix to the watched containers or folders, so that a request cannot have anything else read. */
export async function prefixesFor(source: Source, prefix: string | undefined): Promise<string[]> {
  const roots = await source.roots();
  if (prefix === undefined) return roots;
  const leadsOut = prefix.split(/[/\\]/).includes('..');
  if (!leadsOut && roots.some((root) => prefix.startsWith(root))) return [prefix];
  if (roots.includes(`${prefix}/`)) return [`${prefix}/`];
  throw invalidParameter('prefix', `must start with one of: ${roots.slice(0, 30).join(', ')}`);
}

/** Up to `limit` files. A batch can be empty while more follow. */
export function nextFiles(
  context: Pick<JobContext, 'source' | 'ledger'>,
  request: BackfillRequest,
  cursor: FileCursor,
  limit: number,
): Promise<FileBatch> {
  if (request.rejects) return nextWithRejects(context.ledger, request, cursor, limit);
  return nextListed(context.source, request, cursor, limit);
}

async function nextListed(
  source: Source,
  request: BackfillRequest,
  cursor: FileCursor,
  limit: number,
): Promise<FileBatch> {
  const { index, page, after = '' } = cursor;
  const prefix = request.prefixes[index];
  if (prefix === undefined) return { paths: [], next: undefined };
  const { files, next } = await source.list(prefix.slice(0, prefix.lastIndexOf('/') + 1), page);
  const selected = files.filter(
    ({ path, size }) => size > 0 && path > after && path.startsWith(prefix) && isInRange(path, request),
  );
  const paths = selected.map(({ path }) => path).sort();
  if (paths.length > limit) return { paths: paths.slice(0, limit), next: { index, page, after: paths[limit - 1] } };
  return { paths, next: next === undefined ? { index: index + 1 } : { index, page: next } };
}

async function nextWithRejects(
  ledger: Ledger,
  request: BackfillRequest,
  { after }: FileCursor,
  limit: number,
): Promise<FileBatch> {
  const paths = new Set<string>();
  // A reject's key is its file's and a dot, which sorts before any letter.
  for await (const { value } of storedRejects(ledger, { after: after && `${after}z` })) {
    const { path } = value;
    if (!request.prefixes.some((prefix) => path.startsWith(prefix)) || !isInRange(path, request)) continue;
    paths.add(path);
    if (paths.size === limit) return { paths: [...paths], next: { index: 0, after: fileKeyOf(path) } };
  }
  return { paths: [...paths], next: undefined };
}

/** A file could hold any time when its path has no date of its own, or one that the calendar lacks. */
function isInRange(path: string, range: TimeRange): boolean {
  const date = itemDateOf(path);
  return date === undefined || !parseIsoTimestamp(date) || !isEmptyRange(rangeOfDay(date, range));
}
