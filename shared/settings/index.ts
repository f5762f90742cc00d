import { z } from 'zod';
import { codePageFault, isCodePage } from '../base/code-pages.js';
import { wholeNumber } from '../base/read-settings.js';
import { TimeZone, timeZoneFault } from '../base/time-zone.js';
import { tableNames } from '../model/tables.js';
import { exportSettings, tableList, withExportTargets } from './export.js';
import { sparkSettings } from './spark.js';

export const INGEST_QUEUE = 'backsight-ingest';
export const JOBS_QUEUE = 'backsight-jobs';

const urlFault = 'must be an http or https address without a query, such as https://telemetry.example.com/api';

/** These say how to read an ambiguous file. A refused file is tried again when one of them changes. */
export const readingSettings = {
  BACKSIGHT_TABLE: z.enum(tableNames, { error: `must be one of ${tableNames.join(', ')}` }).optional(),
  BACKSIGHT_TIME_COLUMN: z.string().optional(),
  BACKSIGHT_DATE_ORDER: z.enum(['dmy', 'mdy'], { error: 'must be dmy or mdy' }).optional(),
  BACKSIGHT_DECIMAL_MARK: z.enum(['point', 'comma'], { error: 'must be point or comma' }).optional(),
  BACKSIGHT_TIME_ZONE: z
    .string()
    .refine((name) => TimeZone.find(name) !== undefined, { error: timeZoneFault })
    .optional(),
  BACKSIGHT_ENCODING: z.string().refine(isCodePage, { error: codePageFault }).optional(),
};

/** The settings that mean the same on Azure and embedded. Connections are in `adapters/azure/settings.ts`. */
export const commonSettings = {
  ...readingSettings,
  BACKSIGHT_SLICE_SECONDS: wholeNumber(1, 900).default(240),
  BACKSIGHT_BACKLOG_READERS: wholeNumber(1, 32).default(2),
  BACKSIGHT_SWEEP_SECONDS: wholeNumber(1, 3600).default(60),
  BACKSIGHT_FULL_SWEEP_SECONDS: wholeNumber(1, 2_592_000).default(21_600),

  BACKSIGHT_CACHE_MB: wholeNumber(1, 1_000_000).default(500),
  BACKSIGHT_QUERY_SECONDS: wholeNumber(1, 86_400).default(90),
  BACKSIGHT_QUERY_MEMORY_MB: wholeNumber(32, 1_000_000).default(768),
  BACKSIGHT_QUERY_SPILL_MB: wholeNumber(0, 10_000_000).default(150),
  BACKSIGHT_QUERY_RESULT_MB: wholeNumber(1, 400).default(32),
  BACKSIGHT_QUERY_CONCURRENCY: wholeNumber(1, 64).default(3),

  BACKSIGHT_QUERY_REQUEST_UNITS: wholeNumber(1, 10_000_000).default(5000),
  BACKSIGHT_PUBLIC_URL: z
    .url({ protocol: /^https?$/, error: urlFault })
    .regex(/^[^?#@]*$/, { error: urlFault })
    .optional(),

  BACKSIGHT_QUERIES_FOLDER: z.string().optional(),

  BACKSIGHT_JOB_HOURS: wholeNumber(1, 8760).default(24),
  BACKSIGHT_JOB_SECONDS: wholeNumber(1, 86_400).default(1500),
  BACKSIGHT_JOB_RESULT_MB: wholeNumber(1, 1_000_000).default(128),
  ...sparkSettings,

  // Left out, the stores keep everything for ever.
  BACKSIGHT_COSMOS_DAYS: wholeNumber(1, 36_500).optional(),
  BACKSIGHT_COSMOS_TABLES: tableList.optional(),
  BACKSIGHT_LAKE_DAYS: wholeNumber(1, 36_500).optional(),
  BACKSIGHT_INBOX_DAYS: wholeNumber(1, 36_500).optional(),
  ...exportSettings,
};

export const settingsSchema = z.preprocess(withExportTargets, z.object(commonSettings));

export type Settings = z.infer<typeof settingsSchema>;
