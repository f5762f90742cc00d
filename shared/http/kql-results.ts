/** A KQL result in the formats of `/sql`. */

import { z } from 'zod';
import type { KqlResult } from '../kql/run-kql.js';
import { type ResultOptions, resultResponse, resultSchema } from './results.js';

export const kqlResultSchema = resultSchema.extend({
  types: z.array(z.string()).optional().describe('The KQL type of each column.'),
  render: z
    .object({ visualization: z.string(), properties: z.record(z.string(), z.string()) })
    .optional()
    .describe('The chart that the query asks for with render.'),
  warnings: z.array(z.string()).optional().describe("Where the answer is known to differ from Kusto's."),
  queries: z.int().optional().describe('How many queries the text holds, if more than one.'),
});

export function kqlResponse(
  { types, render, warnings, queries, ...result }: KqlResult,
  options: ResultOptions,
): Response {
  const more = { types, render, ...(warnings.length > 0 && { warnings }), ...(queries > 1 && { queries }) };
  return withWarnings(resultResponse(result, options, more), warnings);
}

/** For the formats that have no place for them. */
export function withWarnings(answered: Response, warnings: readonly string[]): Response {
  if (warnings.length > 0) answered.headers.set('Backsight-Warning', warnings.join(' '));
  return answered;
}
