import { randomUUID } from 'node:crypto';
import { createWriteStream, existsSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { type Command, Option } from 'commander';
import { BacksightError } from '../../shared/base/errors.js';
import type { JobView } from '../../shared/jobs/job-view.js';
import type { QueryResult } from '../../shared/model/result.js';
import type { Column } from '../../shared/model/tables.js';
import type { ApiClient } from '../api-client.js';
import { addClientOptions, type ClientOptions, withClient } from '../client.js';
import { followJob, pathOfJob } from '../follow-job.js';
import { declaresParameter, kqlArguments } from '../kql-text.js';
import { toParameters } from '../options.js';
import { formatOption, type OutputFormat, printResult } from '../output/results.js';
import { warn, writeOut } from '../output/stdout.js';
import { pages } from '../read-result.js';

interface Flags extends ClientOptions {
  readonly wait?: boolean;
  readonly output?: string;
}

interface QueryFlags extends Flags {
  readonly format: string;
  readonly engine?: string;
}

type QuerySource = { q: string; language?: 'kql' } | { saved: string } | { summary: string };

const adminJobs = {
  backfill: 'read files again: prefix=, from=, to=, rejects=true',
  verify: 'compare Cosmos DB with the lake: from=, to=',
  rebuild: 'add to the lake what only Cosmos DB has: from=, to=',
  purge: 'count the items of userId= or of from= and to=; remove them with dryRun=false',
  export: 'send items to target=: tables=, from=, to=, changedOnly=true',
};

const booleanNames = ['dryRun', 'rejects', 'changedOnly'];
const timeNames = ['from', 'to', 'last'];
const listedColumns = ['id', 'kind', 'state', 'progress', 'createdAt', 'error'];

export function addJobsCommand(program: Command): void {
  const jobs = program.command('jobs').description('start, follow and cancel long queries and admin jobs');
  const command = (usage: string, description: string): Command =>
    addClientOptions(jobs.command(usage, { isDefault: usage === 'list' }).description(description));
  const noWait = new Option('--no-wait', 'print the job, and do not follow it');
  const output = new Option('--output <file>', 'where the result goes (default: standard output)');

  command('list', 'list query jobs, newest first')
    .option('--admin', 'list the admin jobs instead')
    .addOption(formatOption())
    .action(list);
  const resultFormat = new Option('--format <format>', 'that of the result')
    .choices(['csv', 'ndjson', 'parquet'])
    .default('csv');
  const queryCommand = (usage: string, description: string): Command =>
    command(usage, description).addOption(resultFormat).addOption(output).addOption(noWait);
  const engine = new Option('--engine <engine>', 'spark runs it on the cluster of BACKSIGHT_SPARK').choices([
    'lake',
    'spark',
  ]);
  queryCommand(
    'query <select> [name=value...]',
    'run a long SELECT; name=value is a $parameter, or from, to or last',
  ).action((q: string, args: string[], flags: QueryFlags) => query({ q }, args, flags));
  queryCommand('kql [query] [name=value...]', 'run a long KQL query; name=value is a parameter, or from, to or last')
    .option('--file <q.kql>', 'read the query from a file')
    .addOption(engine)
    .action(async (first: string | undefined, others: string[], flags: QueryFlags & { file?: string }) => {
      const { text, args } = await kqlArguments(first, others, flags.file);
      return query({ q: text, language: 'kql' }, args, flags);
    });
  queryCommand('summary <table> [name=value...]', 'run a long summary')
    .addOption(engine)
    .action((summary: string, args: string[], flags: QueryFlags) => query({ summary }, args, flags));
  queryCommand('run <saved-query> [name=value...]', 'run a long saved query')
    .addOption(engine)
    .action((saved: string, args: string[], flags: QueryFlags) => query({ saved }, args, flags));
  for (const [kind, description] of Object.entries(adminJobs)) {
    command(`${kind} [name=value...]`, description)
      .addOption(noWait)
      .action((args: string[], flags: Flags) => start(`/manage/${kind}`, bodyOf(toParameters(args)), flags, printJob));
  }
  command('show <id>', 'print a job').action((id: string, flags: Flags) =>
    withClient(flags, async (client) => printJob(await client.json(pathOfJob(id)))),
  );
  command('wait <id>', "show a job's progress until it ends").action((id: string, flags: Flags) =>
    withClient(flags, async (client) => printJob(succeeded(await followJob(client, flags, id)))),
  );
  command('result <id>', "fetch a query job's result")
    .addOption(output)
    .action((id: string, flags: Flags) => withClient(flags, (client) => saveResult(client, id, flags)));
  command('cancel <id>', 'cancel a job, or remove a finished query with its result').action(cancel);
}

function list(flags: ClientOptions & { admin?: boolean; format: OutputFormat }): Promise<void> {
  const request = { path: flags.admin ? '/manage/jobs' : '/jobs', parameters: new URLSearchParams() };
  const isShown = ({ name }: Column): boolean => flags.format !== 'table' || listedColumns.includes(name);
  async function* narrowed(client: ApiClient): AsyncIterable<QueryResult> {
    for await (const page of pages(client, request, true)) yield { ...page, columns: page.columns.filter(isShown) };
  }
  return withClient(flags, (client) => printResult(narrowed(client), flags.format));
}

function query(source: QuerySource, args: string[], flags: QueryFlags): Promise<void> {
  const isTime = (name: string): boolean =>
    timeNames.includes(name) && !('language' in source && declaresParameter(source.q, name));
  const given = Object.entries(bodyOf(toParameters(args)));
  const times = given.filter(([name]) => isTime(name));
  const params = given.filter(([name]) => !isTime(name)).map(([name, value]) => [name.replace(/^param\./, ''), value]);
  const body = {
    ...source,
    format: flags.format,
    engine: flags.engine,
    params: Object.fromEntries(params),
    ...Object.fromEntries(times),
  };
  return start('/jobs', body, flags, (job, client) => {
    const warnings = job.report?.warnings;
    if (Array.isArray(warnings)) warn(warnings.join(' '));
    return saveResult(client, job.id, flags);
  });
}

async function start(
  path: string,
  body: object,
  flags: Flags,
  finish: (job: JobView, client: ApiClient) => Promise<void>,
): Promise<void> {
  if (flags.url === undefined && !existsSync(flags.data)) {
    throw new BacksightError('no_store', `There is no store at ${flags.data}. Name one with --data or --url.`);
  }
  await withClient(flags, async (client) => {
    const job = await client.json<JobView>(path, { method: 'POST', body });
    if (!flags.wait) return printJob(job);
    warn(`Started job ${job.id}`);
    await finish(succeeded(await followJob(client, flags, job.id)), client);
  });
}

function cancel(id: string, flags: Flags): Promise<void> {
  return withClient(flags, async (client) => {
    const response = await client.response(pathOfJob(id), { method: 'DELETE' });
    if (response.status === 204) warn('The job had ended. It is removed with its result.');
    else await printJob((await response.json()) as JobView);
  });
}

/** A name that is repeated gives a list, as `userId` may be. */
function bodyOf(parameters: URLSearchParams): Record<string, unknown> {
  const valueNamed = (name: string): unknown => {
    const values = parameters.getAll(name);
    if (values.length > 1) return values;
    return booleanNames.includes(name) && /^(?:true|false)$/.test(values[0] ?? '') ? values[0] === 'true' : values[0];
  };
  return Object.fromEntries([...parameters.keys()].map((name) => [name, valueNamed(name)]));
}

function succeeded(job: JobView): JobView {
  if (job.state === 'succeeded') return job;
  throw new BacksightError(job.errorCode ?? 'job_cancelled', job.error ?? 'The job was cancelled.', { status: 500 });
}

async function printJob(job: JobView): Promise<void> {
  await writeOut([`${JSON.stringify(job, undefined, 2)}\n`]);
  if (job.report?.dryRun === true) warn('This was a dry run. Add dryRun=false to remove these.');
}

async function saveResult(client: ApiClient, id: string, { output }: Flags): Promise<void> {
  const { body, headers } = await client.response(`${pathOfJob(id)}/result`);
  if (!body) return;
  if (output !== undefined) {
    // A download that breaks off must not look like a whole result.
    const draft = `${output}.${randomUUID()}.partial`;
    return pipeline(body, createWriteStream(draft))
      .then(() => rename(draft, output))
      .finally(() => rm(draft, { force: true }));
  }
  if (!headers.get('Content-Type')?.includes('parquet')) return writeOut(body.pipeThrough(new TextDecoderStream()));
  if (!process.stdout.isTTY) return pipeline(body, process.stdout, { end: false });
  throw new BacksightError(
    'invalid_option',
    `Parquet is not for a terminal. Run "backsight jobs result ${id} --output FILE".`,
  );
}
