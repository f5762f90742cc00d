import type { VNode } from 'preact';
import { send } from '../api/client.js';
import { saveFile } from '../api/download.js';
import { refresh } from '../api/use-api.js';
import type { GridColumn } from '../components/grid.js';
import { Meter } from '../components/meter.js';
import { Empty } from '../components/states.js';
import { announce, announceFailure } from '../components/toast.js';
import { countOf, formatBytes, formatCount, formatDuration } from '../format/numbers.js';
import { formatTime } from '../format/values.js';
import { encode } from '../state/address.js';
import { Ago } from './cells.js';
import { JobQuery, type JobRequest } from './job-query.js';
import { Listing, type ListProps } from './listing.js';

/** What the console reads of a row of `/jobs`. */
interface Job {
  readonly id: string;
  readonly state: 'queued' | 'running' | 'succeeded' | 'failed' | 'cancelled';
  readonly createdAt: string;
  readonly startedAt: string | null;
  readonly finishedAt: string | null;
  readonly expiresAt: string | null;
  readonly request: JobRequest;
  /** Of a job that has succeeded, the size of its result. Before that, how far it has read. */
  readonly report: { rows: number; bytes: number } | { filesDone: number; files: number; stage?: string } | null;
  readonly error: string | null;
}

const tones: Readonly<Record<string, string>> = { running: 'warn', succeeded: 'good', failed: 'bad' };

const columns: GridColumn<Job>[] = [
  { name: 'Query', kind: 'fill', cell: (job) => <QueryCell job={job} /> },
  { name: 'State', cell: ({ state }) => <span class={`status ${tones[state] ?? ''}`}>{state}</span> },
  { name: 'Result', kind: 'number', cell: (job) => <ResultCell job={job} /> },
  { name: 'Took', kind: 'number', cell: durationOf },
  { name: 'Created', cell: ({ createdAt }) => <Ago timestamp={createdAt} /> },
  { name: 'Actions', cell: (job) => <Actions job={job} /> },
];

export function Jobs(props: ListProps): VNode {
  const whenEmpty = (
    <Empty title="There are no jobs">
      <p>
        A query that takes too long or gives too many rows can be run as a job from the <a href="#/kql">editor</a>.
      </p>
    </Empty>
  );
  return (
    <Listing
      {...props}
      name="jobs"
      path="/jobs"
      filters={{}}
      columns={columns}
      whenEmpty={whenEmpty}
      isChanging={isUnfinished}
    />
  );
}

function QueryCell({ job: { request, error } }: { job: Job }): VNode {
  return (
    <>
      <JobQuery request={request} />
      {request.engine === 'spark' && <span class="muted small"> on Spark</span>}
      {error && <p class="bad reason">{error}</p>}
    </>
  );
}

function ResultCell({ job }: { job: Job }): VNode | null {
  const { report } = job;
  if (report && 'rows' in report) return <>{`${countOf(report.rows, 'row')}, ${formatBytes(report.bytes)}`}</>;
  if (!report || !isUnfinished(job)) return null;
  const { filesDone, files, stage = 'running' } = report;
  if (stage !== 'running') return <>{stage}</>;
  return <Meter share={filesDone / files}>{`${formatCount(filesDone)} of ${countOf(files, 'file')}`}</Meter>;
}

function Actions({ job }: { job: Job }): VNode {
  const path = `/jobs/${encode(job.id)}`;
  const remove = (): Promise<void> => send({ path, method: 'DELETE' }).then(refresh, announceFailure);
  const download = async (): Promise<void> => {
    const file = `${job.id}.${job.request.format}`;
    announce(`Fetching ${file}.`);
    saveFile(file, await (await send({ path: `${path}/result` })).blob());
  };
  const keptUntil = job.expiresAt ? `Kept until ${formatTime(job.expiresAt).slice(0, 16)} UTC` : undefined;
  return (
    <span class="row-actions">
      {job.state === 'succeeded' && (
        <button type="button" title={keptUntil} onClick={() => download().catch(announceFailure)}>
          Download
        </button>
      )}
      {job.state !== 'cancelled' && (
        <button type="button" onClick={remove}>
          {isUnfinished(job) ? 'Cancel' : 'Delete'}
        </button>
      )}
    </span>
  );
}

function isUnfinished({ state }: Job): boolean {
  return state === 'queued' || state === 'running';
}

function durationOf({ startedAt, finishedAt }: Job): string | null {
  return startedAt && finishedAt && formatDuration(Date.parse(finishedAt) - Date.parse(startedAt));
}
