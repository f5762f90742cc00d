import { type FileEntry, type FileState, fileStates, rejectCountOf, stateOf } from '../files/file-entry.js';
import { isFresh } from '../sweep/freshness.js';

export interface FileTotals {
  files: Record<FileState, number>;
  items: number;
  rejected: number;
  bytesRead: number;
  backlogBytes: number;
  waitingSince?: number;
  /** As `waitingSince`, of the files that held new telemetry when they were found. */
  freshWaitingSince?: number;
  lastReadAt?: number;
  /** When a chunk of an older file was last stored. */
  olderReadAt?: number;
  routes: string[];
}

const MAX_ROUTES = 2000;

/** A sum keeps the earliest or the latest of each time. */
const times = [
  ['waitingSince', Math.min],
  ['freshWaitingSince', Math.min],
  ['lastReadAt', Math.max],
  ['olderReadAt', Math.max],
] as const;

export function sumTotals(all: Iterable<FileTotals>): FileTotals {
  const sum = noTotals();
  for (const each of all) addTo(sum, each);
  return sum;
}

export async function sumEntries(entries: AsyncIterable<{ value: FileEntry }>): Promise<FileTotals> {
  const sum = noTotals();
  for await (const { value } of entries) addTo(sum, totalsOf(value));
  return sum;
}

export function fileCountOf({ files }: FileTotals): number {
  return Object.values(files).reduce((sum, count) => sum + count);
}

function noTotals(): FileTotals {
  const files = Object.fromEntries(fileStates.map((state) => [state, 0])) as FileTotals['files'];
  return { files, items: 0, rejected: 0, bytesRead: 0, backlogBytes: 0, routes: [] };
}

function totalsOf(entry: FileEntry): FileTotals {
  const { progress, waitingSince, size, updatedAt, failure } = entry;
  const wasFresh = isFresh(entry, waitingSince ?? updatedAt);
  return {
    files: { ...noTotals().files, [stateOf(entry)]: 1 },
    items: progress.items,
    rejected: rejectCountOf(progress),
    bytesRead: progress.bytesRead,
    backlogBytes: waitingSince === undefined ? 0 : Math.max(0, size - progress.bytesRead),
    waitingSince,
    freshWaitingSince: wasFresh ? waitingSince : undefined,
    olderReadAt: !wasFresh && !failure && progress.bytesRead > 0 ? updatedAt : undefined,
    lastReadAt: stateOf(entry) === 'done' ? updatedAt : undefined,
    routes: [...progress.routes],
  };
}

function addTo(sum: FileTotals, more: FileTotals): void {
  for (const state of fileStates) sum.files[state] += more.files[state];
  sum.items += more.items;
  sum.rejected += more.rejected;
  sum.bytesRead += more.bytesRead;
  sum.backlogBytes += more.backlogBytes;
  for (const [name, pick] of times) {
    const time = more[name];
    if (time !== undefined) sum[name] = pick(time, sum[name] ?? time);
  }
  for (const route of more.routes) {
    if (sum.routes.length < MAX_ROUTES && !sum.routes.includes(route)) sum.routes.push(route);
  }
}
