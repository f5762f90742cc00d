/** The app's side of `driver.py`: from a script's `result` to a job's result. */

import { createHash } from 'node:crypto';
import { appendFile, readFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { BacksightError } from '../../../base/errors.js';
import { tryParseJson } from '../../../base/json.js';
import { MEGABYTE, SECOND } from '../../../base/units.js';
import { quoteName, quoteText } from '../../../duckdb/sql-text.js';
import type { QuerySession } from '../../../engine/needs.js';
import type { SparkCluster, SparkSession } from '../../../ports/spark-cluster.js';
import type { JobContext } from '../../context.js';
import type { ResultFormat } from '../query/request.js';
import { maxBytes, type ResultReport, saveResult } from '../query/save-result.js';
import { brokenAnswer, statementFailure } from './failures.js';

/** A session whose statement has ended, and holds the answer. */
export interface HeldAnswer {
  readonly cluster: SparkCluster;
  readonly session: SparkSession;
  /** What that statement printed. */
  readonly printed: string;
}

const duckdbType = z.string().regex(/^[\w ,()[\]"]+$/);
const receiptSchema = z.object({
  columns: z.array(z.object({ name: z.string(), type: duckdbType })),
  rows: z.int(),
  bytes: z.int(),
  sha256: z.string(),
});
type Receipt = z.output<typeof receiptSchema>;

/** Livy keeps the output of 100 statements in the driver's memory. A service may cut output at any size. */
const PIECE_BYTES = { first: 1.5 * MEGABYTE, least: 4096 };
const FIRST_PAUSE = SECOND / 50;

/** The statement that runs a script, and leaves its answer ready to be fetched. */
export async function packingStatement(context: Pick<JobContext, 'settings'>, script: string): Promise<string> {
  const driver = await readFile(new URL('./driver.py', import.meta.url), 'utf8');
  return [script, driver, `answer = pack_answer(result, ${maxBytes(context)})\n`].join('\n');
}

/** The rows pass through the engine, so that they are written exactly as those of a query that it ran itself. */
export function saveAnswer(
  context: JobContext,
  answer: HeldAnswer,
  { folder, format, signal }: { folder: string; format: ResultFormat; signal: AbortSignal },
): Promise<ResultReport> {
  const { data: receipt } = receiptSchema.safeParse(tryParseJson(framedIn(answer.printed) ?? ''));
  if (!receipt) throw brokenAnswer('the session did not describe it');
  const { cache } = context.lake.access;
  // The engine reads only from the cache.
  return cache.withOverdraft(async (pins) => {
    const entry = pins.pin(`answer ${folder}`);
    pins.grow(entry, receipt.bytes);
    entry.isTemporary = true;
    await download(context, answer, receipt, entry.path, signal);
    const options = { signal, timeoutMs: context.settings.BACKSIGHT_JOB_SECONDS * SECOND };
    const report = await saveResult(context, folder, format, (save) =>
      context.engine.read(
        [],
        async (engine) => save(engine, { text: await selectOf(engine, entry.path, receipt) }),
        options,
      ),
    );
    if (report.rows !== receipt.rows) throw brokenAnswer(`it has ${report.rows} of ${receipt.rows} rows`);
    return report;
  });
}

async function download(
  context: Pick<JobContext, 'settings'>,
  answer: HeldAnswer,
  receipt: Receipt,
  file: string,
  signal: AbortSignal,
): Promise<void> {
  const digest = createHash('sha256');
  let size = PIECE_BYTES.first;
  for (let start = 0; start < receipt.bytes; ) {
    const end = Math.min(start + size, receipt.bytes);
    const printed = await runBriefly(context, answer, `print_piece(answer, ${start}, ${end})`, signal);
    const piece = Buffer.from(framedIn(printed) ?? '', 'base64');
    if (piece.length === end - start) {
      await appendFile(file, piece);
      digest.update(piece);
      start = end;
    } else {
      size = Math.floor((end - start) / 2);
      if (size < PIECE_BYTES.least) throw brokenAnswer('the cluster cuts even a short output');
    }
  }
  if (digest.digest('hex') !== receipt.sha256) throw brokenAnswer('its checksum differs');
}

/** Printing a piece takes a moment, which is not worth a turn in the queue. */
async function runBriefly(
  context: Pick<JobContext, 'settings'>,
  { cluster, session }: HeldAnswer,
  code: string,
  signal: AbortSignal,
): Promise<string> {
  const statement = await cluster.submit(session, code);
  // The pauses come to about 40 seconds.
  for (let pause = FIRST_PAUSE; pause < 30 * SECOND; pause *= 2) {
    await sleep(pause, undefined, { signal });
    const status = await cluster.statementStatus(session, statement);
    if (status.state === 'done') return status.printed;
    if (status.state === 'failed') throw statementFailure(context, status);
  }
  throw new BacksightError('spark_unavailable', 'Spark stopped handing over the result.', { status: 503 });
}

function framedIn(printed: string): string | undefined {
  return /<backsight>(.*)<\/backsight>/.exec(printed)?.[1];
}

/** Gives the columns their names and types back. What Spark has no type for, such as a map, has come as JSON text. */
async function selectOf(engine: QuerySession, file: string, { columns }: Receipt): Promise<string> {
  const source = `read_parquet(${quoteText(file)}, hive_partitioning = false)`;
  const { columns: stored } = await engine.query({ text: `SELECT * FROM ${source} LIMIT 0` });
  const list = columns.map(({ name, type }, index) => {
    const isJsonText = stored[index]?.type === 'string' && !['VARCHAR', 'UUID'].includes(type);
    return `CAST(c${index}${isJsonText ? '::JSON' : ''} AS ${type}) AS ${quoteName(name)}`;
  });
  return `SELECT ${list.join(', ')} FROM ${source}`;
}
