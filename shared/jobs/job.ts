import { randomBytes } from 'node:crypto';
import type { JsonObject } from '../base/json.js';

export const jobStates = ['queued', 'running', 'succeeded', 'failed', 'cancelled'] as const;
export type JobState = (typeof jobStates)[number];

export const jobKinds = ['query', 'backfill', 'verify', 'rebuild', 'purge', 'export'] as const;
export type JobKind = (typeof jobKinds)[number];

/** Queries are for the function key, and all other kinds for the admin key. Neither list shows the other's jobs. */
export type JobArea = 'query' | 'manage';

/** What the ledger holds for a job. Times are milliseconds since 1970. */
export interface Job {
  readonly id: string;
  readonly kind: JobKind;
  readonly state: JobState;
  readonly request: JsonObject;
  /** Jobs of one lane run one after another. */
  readonly lane?: string;
  readonly createdAt: number;
  readonly startedAt?: number;
  readonly finishedAt?: number;
  readonly expiresAt?: number;
  /** From 0 to 1. */
  readonly progress?: number;
  readonly report?: JsonObject;
  /** Why it failed or, while it is unfinished, why its last attempt did. */
  readonly error?: { readonly code: string; readonly message: string };
  /** Where the next step starts. Only the job's kind knows what it means. */
  readonly place?: unknown;
  /** The number of the latest queue message that a worker took. A message with a lower number is stale. */
  readonly turn: number;
  /** The id of the current worker. A job that succeeded keeps it, since it names the folder of the result. */
  readonly worker?: string;
  /** The time of the worker's last heartbeat, or the time at which the next slice is due. */
  readonly activeAt: number;
  /** Failed attempts since the last step that succeeded. */
  readonly failures: number;
  readonly crashes: number;
}

export interface JobMessage {
  readonly id: string;
  readonly turn: number;
}

const LATEST_TIME = 16 ** 12 - 1;

/** The ledger lists in key order, so a later job gets a lower id. */
export function newJobId(kind: JobKind, now: number): string {
  const age = (LATEST_TIME - Math.floor(now)).toString(16).padStart(12, '0');
  return `${kind === 'query' ? 'q' : 'm'}${age}${randomBytes(6).toString('hex')}`;
}

/** Undefined if the text is not a job id. */
export function areaOf(id: string): JobArea | undefined {
  if (!/^[qm][0-9a-f]{24}$/.test(id)) return undefined;
  return id.startsWith('q') ? 'query' : 'manage';
}

export function isFinished({ state }: Pick<Job, 'state'>): boolean {
  return state !== 'queued' && state !== 'running';
}

export function runsOnSpark({ request }: Job): boolean {
  return request.engine === 'spark';
}

export function isExpired({ expiresAt }: Job, now: number): boolean {
  return expiresAt !== undefined && expiresAt <= now;
}
