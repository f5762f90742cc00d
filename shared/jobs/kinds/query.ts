import { randomUUID } from 'node:crypto';
import { rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { SECOND } from '../../base/clock.js';
import { BacksightError } from '../../base/errors.js';
import type { TimeRange } from '../../base/timestamp.js';
import { MEGABYTE } from '../../base/units.js';
import type { SqlValue, Statement } from '../../duckdb/statement.js';
import type { QuerySession } from '../../engine/needs.js';
import { FileTooLargeError } from '../../engine/process/engine-process.js';
import type { RowSet } from '../../model/result.js';
import type { CompiledKql } from '../../read/kql/compile-kql.js';
import { type CsvOptions, csvHeader, csvRows, ndjsonRows } from '../../read/output/text-formats.js';
import { withFunctions } from '../../read/saved/kql-functions.js';
import { loadKql } from '../../read/saved/kql-library.js';
import { withSql } from '../../read/sql/run-sql.js';
import type { JobContext } from '../context.js';
import { removePieces, resultFolder, savePiece } from '../results.js';
import type { Step } from '../step.js';

type Context = Pick<JobContext, 'objects' | 'settings' | 'workFolder'>;

export interface QueryRequest extends TimeRange, CsvOptions {
  readonly q: string;
  /** Absent for SQL. */
  readonly language?: 'kql';
  readonly params: Readonly<Record<string, SqlValue>>;
  readonly format: 'csv' | 'ndjson' | 'parquet';
}

interface QueryReport {
  readonly rows: number;
  readonly bytes: number;
  /** Where the answer to KQL is known to differ from Kusto's. */
  readonly warnings?: string[];
}

/** Runs the job's query in either language. `save` holds a query slot, and may be called again from its start. */
type RunQuery = (save: (session: QuerySession, statement: Statement) => Promise<QueryReport>) => Promise<QueryReport>;

const PIECE_CHARACTERS = 4_000_000;

/** The whole query is one step, so it starts again after a crash. */
export const queryStep: Step<QueryRequest, never, QueryReport> = async ({ context, id, worker, request, signal }) => {
  const { q: text, params, from, to, language, format } = request;
  const query = { text, params, range: { from, to } };
  const options = { signal, timeoutMs: context.settings.BACKSIGHT_JOB_SECONDS * SECOND };
  const run: RunQuery = async (save) => {
    if (language !== 'kql') return withSql(context, query, save, options);
    const saveKql = async (session: QuerySession, { statement, warnings }: CompiledKql): Promise<QueryReport> => ({
      ...(await save(session, statement)),
      ...(warnings.length > 0 && { warnings: [...warnings] }),
    });
    return (await loadKql()).withKql(context, await withFunctions(context, query, options), saveKql, options);
  };
  const folder = resultFolder({ id, worker });
  const report =
    format === 'parquet'
      ? await saveParquet(context, folder, run)
      : await run((session, statement) => saveText(context, folder, session.stream(statement), request));
  return { place: undefined, report };
};

async function saveText(
  context: Context,
  folder: string,
  batches: AsyncIterable<RowSet>,
  request: QueryRequest,
): Promise<QueryReport> {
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

async function saveParquet(context: Context, folder: string, run: RunQuery): Promise<QueryReport> {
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

function maxBytes({ settings }: Context): number {
  return settings.BACKSIGHT_JOB_RESULT_MB * MEGABYTE;
}

function tooLarge({ settings }: Context): BacksightError {
  return new BacksightError(
    'result_too_large',
    `The result is larger than ${settings.BACKSIGHT_JOB_RESULT_MB} MB. ` +
      'Ask for Parquet or for less, use an export, or raise BACKSIGHT_JOB_RESULT_MB.',
  );
}
