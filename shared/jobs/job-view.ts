import { z } from 'zod';
import { timeOrNull, timestampFromMillis } from '../base/timestamp.js';
import { type ColumnType, toColumns } from '../model/tables.js';
import { type Job, jobKinds, jobStates } from './job.js';

const time = z.string().nullable();
const object = z.record(z.string(), z.unknown());

/** A job as the API gives it, alone or as a row of a list. */
export const jobViewSchema = z.object({
  id: z.string(),
  kind: z.enum(jobKinds),
  state: z.enum(jobStates),
  progress: z.number().nullable().describe('From 0 to 1, or null when it is not known.'),
  createdAt: z.string(),
  startedAt: time,
  finishedAt: time,
  expiresAt: time.describe('When the job and its result are removed.'),
  request: object,
  report: object.nullable().describe('What it has done so far.'),
  errorCode: z.string().nullable(),
  error: z.string().nullable().describe('Why it failed or, while it runs, why its last attempt did.'),
});

export type JobView = z.infer<typeof jobViewSchema>;

export const jobColumns = toColumns({
  id: 'string',
  kind: 'string',
  state: 'string',
  progress: 'number',
  createdAt: 'datetime',
  startedAt: 'datetime',
  finishedAt: 'datetime',
  expiresAt: 'datetime',
  request: 'object',
  report: 'object',
  errorCode: 'string',
  error: 'string',
} satisfies Record<keyof JobView, ColumnType>);

export function viewOf(job: Job): JobView {
  return {
    id: job.id,
    kind: job.kind,
    state: job.state,
    progress: job.progress === undefined ? null : Math.floor(job.progress * 1000) / 1000,
    createdAt: timestampFromMillis(job.createdAt),
    startedAt: timeOrNull(job.startedAt),
    finishedAt: timeOrNull(job.finishedAt),
    expiresAt: timeOrNull(job.expiresAt),
    request: job.request,
    report: job.report ?? null,
    errorCode: job.error?.code ?? null,
    error: job.error?.message ?? null,
  };
}
