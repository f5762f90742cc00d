import { readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { DAY } from '../shared/base/units.js';
import { sampleRecords } from '../shared/sample/records.js';
import { INGEST_QUEUE } from '../shared/settings/index.js';
import type { TestHost } from '../test/host/host.js';
import type { TestAzure } from '../test/support/emulators.js';
import { withAzure, withHost } from './azure.js';
import { END } from './data.js';
import { check, type Figures, whole } from './measure.js';

type Peaks = Record<'worker' | 'children' | 'both', number>;

interface Heavy {
  readonly path: string;
  readonly body: object;
  /** The error code that is its right answer, if it has no result. */
  readonly refusal?: string;
}

const sql = (q: string): Heavy => ({ path: '/api/sql', body: { q } });
/** About 450 MB of groups, so that one fits in DuckDB's limit and three do not. */
const aggregate = sql("select count(distinct repeat('x', 400) || range) from range(900000)");
const objects = sql('select range as n, md5(range::text) as a, md5((-range)::text) as b from range(340000)');
const arrays: Heavy = {
  path: '/v1/apps/all/query',
  body: {
    query: 'range n from 1 to 350000 step 1 | extend a = strcat(strrep("a", 30), n), b = strcat(strrep("b", 30), n)',
  },
};
const hugeValue: Heavy = {
  ...sql("select len(replace(repeat('x', 2000), 'x', repeat('y', 1000000 + range::int))) from range(1)"),
  refusal: 'query_out_of_memory',
};

const rounds: Record<string, Heavy[]> = {
  'Three aggregates of 450 MB': [aggregate, aggregate, aggregate],
  'Three results of 30 MB': [objects, arrays, objects],
  'An aggregate, a result and a value of 2 GB': [aggregate, arrays, hugeValue],
};

/**
 * The Functions host does not run here. In one run under it, the host and the worker had this much together. The host's
 * share is that less the worker's, which lay somewhere between its size when new and its size after heavy use.
 */
const HOST_AND_WORKER_MEGABYTES = 716;

/** Time is not measured here, so a busy machine should not end the run. Every other setting has its default. */
const patience = { BACKSIGHT_QUERY_SECONDS: '280' };

const FILES = 4;
/** A file is about one chunk. */
const ITEMS_PER_FILE = 7000;

/** Linux only. The rounds share one worker, so that each also carries what the earlier ones left. */
export function benchMemory(): Promise<Figures> {
  return withAzure((azure) =>
    withHost({ ...azure, settings: { ...azure.settings, ...patience } }, async (host) => {
      const measured: (Peaks & { load: string })[] = [];
      const measure = async (load: string, work: () => Promise<unknown>): Promise<void> => {
        measured.push({ load, ...(await peaksDuring(host.pid as number, work)) });
      };
      await ask(host, { path: '/v1/apps/all/query', body: { query: 'print 1' } });
      await measure('Idle, after a first query', () => setTimeout(100));
      for (const [round, [name, queries]] of Object.entries(rounds).entries()) {
        await upload(azure, round);
        await measure(name, () =>
          beside(ingest(azure, host), () => Promise.all(queries.map((each) => ask(host, each)))),
        );
        check('The number of items read', (await host.json('/api/status')).items, (round + 1) * FILES * ITEMS_PER_FILE);
      }
      await ask(host, aggregate);
      await setTimeout(12_000);
      await measure('Idle, 12 s after an aggregate', () => setTimeout(100));
      return figuresOf(measured);
    }),
  );
}

/** The first and the last measurement are of an idle worker. */
function figuresOf(measured: readonly (Peaks & { load: string })[]): Figures {
  const hostShares = [measured.at(-1), measured[0]].map((idle) => HOST_AND_WORKER_MEGABYTES - (idle?.worker ?? 0));
  return measured.map(({ load, worker, children, both }) => ({
    Load: load,
    'Worker, MB': whole(worker),
    'Query process, MB': whole(children),
    'Both at one time, MB': whole(both),
    'With the estimated host, MB': hostShares.map((host) => whole(both + host)).join(' to '),
  }));
}

async function ask(host: TestHost, { path, body, refusal }: Heavy): Promise<void> {
  const response = await host.fetch(path, { method: 'POST', body: JSON.stringify(body) });
  const text = await response.text();
  const problem = response.ok ? undefined : JSON.parse(text);
  check(`The error of ${JSON.stringify(body)}`, problem?.code ?? problem?.error.innererror.code, refusal);
}

async function upload({ source }: TestAzure, round: number): Promise<void> {
  const records = sampleRecords({ items: FILES * ITEMS_PER_FILE, days: 0.2, end: END - round * DAY });
  const lines = Array.from(records, ({ text }) => `${text}\n`);
  const names = Array.from({ length: FILES }, (_, file) => `${round}/${file}.json`);
  for (const [file, name] of names.entries()) {
    const content = lines.slice(file * ITEMS_PER_FILE, (file + 1) * ITEMS_PER_FILE).join('');
    const blob = source.blobs.getContainerClient('appinsights').getBlockBlobClient(name);
    await blob.uploadData(Buffer.from(content));
  }
}

async function ingest({ storage }: TestAzure, host: TestHost): Promise<void> {
  const queue = storage.queues.getQueueClient(INGEST_QUEUE);
  await host.fireTimer('upkeep');
  while ((await queue.getProperties()).approximateMessagesCount) await setTimeout(200);
}

/** Repeats the queries for as long as the ingest lasts, so that their peaks meet. */
async function beside(ingesting: Promise<void>, query: () => Promise<unknown>): Promise<void> {
  let isDone = false;
  const repeat = async (): Promise<void> => {
    while (!isDone) await query();
  };
  const finish = (): void => {
    isDone = true;
  };
  await Promise.all([ingesting.finally(finish), repeat()]);
}

async function peaksDuring(worker: number, work: () => Promise<unknown>): Promise<Peaks> {
  const peaks = { worker: 0, children: 0, both: 0 };
  const timer = setInterval(() => {
    const own = megabytesOf(worker);
    const children = childrenOf(worker).reduce((sum, child) => sum + megabytesOf(child), 0);
    peaks.worker = Math.max(peaks.worker, own);
    peaks.children = Math.max(peaks.children, children);
    peaks.both = Math.max(peaks.both, own + children);
  }, 10);
  await work().finally(() => clearInterval(timer));
  return peaks;
}

function childrenOf(pid: number): number[] {
  return (procFile(pid, `task/${pid}/children`).match(/\d+/g) ?? []).map(Number);
}

function megabytesOf(pid: number): number {
  return Number(/^VmRSS:\s*(\d+)/m.exec(procFile(pid, 'status'))?.[1] ?? 0) / 1024;
}

/** Empty for a process that has just ended. */
function procFile(pid: number, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'utf8');
  } catch {
    return '';
  }
}
