import { randomUUID } from 'node:crypto';
import { rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { BacksightError } from '../../../base/errors.js';
import { MEGABYTE } from '../../../base/units.js';
import type { Statement } from '../../../duckdb/statement.js';
import type { QuerySession } from '../../../engine/needs.js';
import { FileTooLargeError } from '../../../engine/process/engine-process.js';
import type { RowSet } from '../../../model/result.js';
import { csvHeader, csvRows, ndjsonRows } from '../../../read/output/text-formats.js';
import type { JobContext } from '../../context.js';
import { removePieces, savePiece } from '../../results.js';
import type { ResultFormat } from './request.js';

type Context = Pick<JobContext, 'objects' | 'settings' | 'workFolder'>;

export interface ResultReport {
  readonly rows: number;
  readonly bytes: number;
  /** Where the answer to KQL is known to differ from Kusto's. */
  readonly warnings?: readonly string[];
}

/** Runs the job's query. `save` holds a query slot, and may be called again from its start. */
export type RunQuery = (
  save: (session: QuerySession, statement: Statement) => Promise<ResultReport>,
) => Promise<ResultReport>;

const PIECE_CHARACTERS = 4_000_000;

/** Stores the rows of a query in `folder`, in the format that the job asked for. */
export function saveResult(
  context: Context,
  folder: string,
  request: ResultFormat,
  run: RunQuery,
): Promise<ResultReport> {
  if (request.format === 'parquet') return saveParquet(context, folder, run);
  return run((session, statement) => saveText(context, folder, session.stream(statement), request));
}

export function withWarnings(report: ResultReport, warnings: readonly string[] = []): ResultReport {
  return warnings.length > 0 ? { ...report, warnings } : report;
}

async function saveText(
  context: Context,
  folder: string,
  batches: AsyncIterable<RowSet>,
  request: ResultFormat,
): Promise<ResultReport> {
  // The lake starts a read again when compaction has moved a file.
  await removePieces(context, folder);
  const isCsv = request.format === 'csv';
  const report = { rows: 0, bytes: 0 };
  let pieces = 0;
  let text: string | undefined;
  const flush = async (): Promise<void> => {
    const content = Buffer.from(text ?? '');
    text = '';
    report.bytes += content.length;
    if (report.bytes > maxBytes(context)) throw tooLarge(context);
    if (content.length > 0) await savePiece(context, folder, ++pieces, content);
  };
  for await (const batch of batches) {
    text ??= isCsv ? csvHeader(batch.columns, request) : '';
    text += isCsv ? csvRows(batch, request) : ndjsonRows(batch.rows);
    report.rows += batch.rows.length;
    if (text.length >= PIECE_CHARACTERS) await flush();
  }
  await flush();
  return report;
}

async function saveParquet(context: Context, folder: string, run: RunQuery): Promise<ResultReport> {
  const file = join(context.workFolder, `${randomUUID()}.parquet`);
  try {
    const report = await run(async (session, statement) => ({
      rows: await session.saveParquet(statement, file, maxBytes(context)),
      bytes: (await stat(file)).size,
    }));
    await savePiece(context, folder, 1, { file });
    return report;
  } catch (error) {
    throw error instanceof FileTooLargeError ? tooLarge(context) : error;
  } finally {
    await rm(file, { force: true });
  }
}

export function maxBytes({ settings }: Pick<Context, 'settings'>): number {
  return settings.BACKSIGHT_JOB_RESULT_MB * MEGABYTE;
}

export function tooLarge({ settings }: Pick<Context, 'settings'>): BacksightError {
  return new BacksightError(
    'result_too_large',
    `The result is larger than ${settings.BACKSIGHT_JOB_RESULT_MB} MB. ` +
      'Ask for Parquet or for less, use an export, or raise BACKSIGHT_JOB_RESULT_MB.',
  );
}
