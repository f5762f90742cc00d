import { timeOrNull } from '../../base/timestamp.js';
import type { Row } from '../../model/result.js';
import { type KeyedRow, type Page, takePage } from '../../model/result.js';
import { toColumns } from '../../model/tables.js';
import type { IngestContext } from '../context.js';
import { type FileEntry, type FileState, type Progress, rejectCountOf, stateOf } from '../files/file-entry.js';
import { standsIn, storedRejects } from '../files/rejects.js';
import { describeUnconverted } from '../files/unconverted.js';
import { entriesOfGroup, groupTotals } from './file-groups.js';
import type { FileTotals } from './file-totals.js';

type Context = Pick<IngestContext, 'ledger' | 'files' | 'clock'>;

interface Choice {
  readonly limit: number;
  readonly cursor?: string;
  readonly file?: string;
  /** Of the files to list. */
  readonly state?: FileState;
}

const fileColumns = toColumns({
  file: 'string',
  state: 'string',
  format: 'string',
  size: 'integer',
  bytesRead: 'integer',
  items: 'integer',
  rejected: 'integer',
  modifiedAt: 'datetime',
  updatedAt: 'datetime',
  errorCode: 'string',
  error: 'string',
  attempts: 'integer',
  retryAt: 'datetime',
  warning: 'string',
});

const rejectColumns = toColumns({
  file: 'string',
  offset: 'integer',
  length: 'integer',
  reason: 'string',
  text: 'string',
  unfinished: 'boolean',
  rejectedAt: 'datetime',
  sameReason: 'integer',
  member: 'string',
});

/** Files without a date in their path come first, then the newest folders. */
export function listFiles(context: Context, options: Choice): Promise<Page> {
  return takePage(fileColumns, fileRows(context, options), options.limit);
}

export function listRejects(context: Context, options: Choice): Promise<Page> {
  return takePage(rejectColumns, rejectRows(context, options), options.limit);
}

async function* fileRows(context: Context, { state, file, cursor }: Choice): AsyncIterable<KeyedRow> {
  const isWanted = (entry: FileEntry): boolean => state === undefined || stateOf(entry) === state;
  if (file !== undefined) {
    const entry = await context.files.get(file);
    if (entry && isWanted(entry.value)) yield { key: entry.key, row: fileRow(entry.value) };
    return;
  }
  const [cursorGroup, cursorKey] = cursor?.split('.') ?? [];
  const wanted = ({ files }: FileTotals): boolean => state === undefined || files[state] > 0;
  for (const { name: group, totals } of (await groupTotals(context)).reverse()) {
    if ((cursorGroup !== undefined && group > cursorGroup) || !wanted(totals)) continue;
    const after = group === cursorGroup ? cursorKey : undefined;
    for await (const { key, value } of entriesOfGroup(context, group, { after, wanted })) {
      if (isWanted(value)) yield { key: `${group}.${key}`, row: fileRow(value) };
    }
  }
}

function fileRow(entry: FileEntry): Row {
  const { path, size, progress, failure } = entry;
  return {
    file: path,
    state: stateOf(entry),
    format: progress.format ?? null,
    size,
    bytesRead: progress.bytesRead,
    items: progress.items,
    rejected: rejectCountOf(progress),
    modifiedAt: timeOrNull(entry.modifiedAt),
    updatedAt: timeOrNull(entry.updatedAt),
    errorCode: failure?.code ?? null,
    error: failure?.message ?? null,
    attempts: failure?.attempts ?? 0,
    retryAt: timeOrNull(failure?.retryAt),
    warning: progress.unconverted ? describeUnconverted(progress.unconverted).join(' ') : null,
  };
}

async function* rejectRows(context: Context, { file, cursor }: Choice): AsyncIterable<KeyedRow> {
  let current: { path: string; progress: Progress | undefined } | undefined;
  for await (const { key, value: reject } of storedRejects(context.ledger, { path: file, after: cursor })) {
    const { path, offset, length = null, reason, text, isTail = false, rejectedAt, kind, member } = reject;
    if (current?.path !== path) current = { path, progress: (await context.files.get(path))?.value.progress };
    if (!standsIn(current.progress, reject)) continue;
    const sameReason = kind === undefined ? null : (current.progress?.rejectedByKind?.[kind] ?? null);
    const row = { file: path, offset, length, reason, text, unfinished: isTail, rejectedAt: timeOrNull(rejectedAt) };
    yield { key, row: { ...row, offset: member?.offset ?? offset, sameReason, member: member?.name ?? null } };
  }
}
