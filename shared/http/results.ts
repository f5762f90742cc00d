import { z } from 'zod';
import type { QueryResult } from '../model/result.js';
import { type Page, statsSince } from '../model/result.js';
import { type CsvOptions, csvHeader, csvRows, ndjsonRows } from '../read/output/text-formats.js';
import { jsonRowBody, type ResponseBody, rowBody } from './row-body.js';

export const resultFormats = ['json', 'csv', 'ndjson'] as const;
export type ResultFormat = (typeof resultFormats)[number];

export type ResultOptions = CsvOptions & { readonly format: ResultFormat };

export const contentTypes: Readonly<Record<ResultFormat, string>> = {
  json: 'application/json',
  csv: 'text/csv; charset=utf-8',
  ndjson: 'application/x-ndjson',
};

/** Spread into the parameters of every route that answers with rows. */
export const resultParameters = {
  format: z.enum(resultFormats).default('json').describe('CSV and NDJSON carry the cursor in Backsight-Next.'),
  formulas: z
    .enum(['escape', 'keep'])
    .default('escape')
    .describe('In CSV, escape puts an apostrophe before text that a spreadsheet would run as a formula.'),
};

export const columnSchema = z.object({
  name: z.string(),
  type: z.enum(['string', 'integer', 'number', 'boolean', 'datetime', 'object', 'array']),
});

/** The `response` of every route that answers with rows. */
export const resultSchema = z.object({
  columns: z.array(columnSchema),
  rows: z.array(z.record(z.string(), z.unknown())),
  next: z.string().nullable().describe('The cursor of the next page, or null after the last.'),
  stats: z.object({ elapsedMs: z.number(), engine: z.enum(['cosmos', 'lake', 'ledger']), requestCharge: z.number() }),
});

/** In JSON, `more` follows the members that every result has. */
export function resultResponse(result: QueryResult, options: ResultOptions, more: object = {}): Response {
  const headers = new Headers({ 'Content-Type': contentTypes[options.format] });
  if (result.next) headers.set('Backsight-Next', result.next);
  return new Response(encode(result, options, more), { headers });
}

/** For a listing of the ledger that has just been started. */
export async function pageResponse(reading: Promise<Page>, options: ResultOptions): Promise<Response> {
  const started = performance.now();
  return resultResponse({ ...(await reading), stats: statsSince(started, 'ledger') }, options);
}

function encode({ columns, rows, next, stats }: QueryResult, options: ResultOptions, more: object): ResponseBody {
  switch (options.format) {
    case 'json':
      return jsonRowBody({ columns }, 'rows', rows, { next, stats, ...more });
    case 'csv':
      return rowBody(rows, {
        opening: csvHeader(columns, options),
        write: (slice) => csvRows({ columns, rows: slice }, options),
      });
    case 'ndjson':
      return rowBody(rows, { write: ndjsonRows });
  }
}
