/** What the routes with `format=pyspark` share. */

import { z } from 'zod';
import { invalidParameter } from '../base/suggest.js';
import { locationParameter } from '../read/spark/lake-location.js';
import type { SparkScript } from '../read/spark/scripts.js';
import { withWarnings } from './kql-results.js';
import { resultFormats } from './results.js';

const PYSPARK = "pyspark gives a script that answers on Spark, and then location can name the lake's URI.";

export const formatOrScript = z
  .enum([...resultFormats, 'pyspark'])
  .default('json')
  .describe(`CSV and NDJSON carry the cursor in Backsight-Next. ${PYSPARK}`);

export const formatOrCode = z
  .enum([...resultFormats, 'powerquery', 'pyspark'])
  .default('json')
  .describe(`powerquery gives the M code that loads this result. ${PYSPARK}`);

/** `availabilityResults` has a column of this name, and a filter such as `West US` must not pass for a lake. */
export const scriptLocation = locationParameter
  .refine((location) => location?.includes('/') ?? true, "must be the lake's URI or path. To filter, use location__in")
  .describe("With format=pyspark, the lake's URI as Spark reaches it.");

export function refuseStrayLocation({ format, location }: { format: string; location?: string | undefined }): void {
  if (location !== undefined && format !== 'pyspark') throw invalidParameter('location', 'needs format=pyspark');
}

export function scriptResponse({ script, warnings }: SparkScript): Response {
  return withWarnings(new Response(script, { headers: { 'Content-Type': 'text/plain; charset=utf-8' } }), warnings);
}
