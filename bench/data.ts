import { appendFileSync, existsSync, mkdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { SampleShape } from '../shared/sample/options.js';
import { type SampleRecord, sampleRecords } from '../shared/sample/records.js';
import { check, cli, runNode } from './measure.js';

export const END = Date.UTC(2026, 2, 3);

export interface Bench {
  /** Removed when the run ends, unless `--folder` names it: then the next run reuses the exports. */
  readonly folder: string;
  /** A million, unless `--items` says otherwise. */
  readonly items: number;
  readonly runs: number;
  /** The `dist/cli/backsight.js` of another build, which `bulk`, `ingest` and `queries` then time too. */
  readonly baseline?: string;
}

/** The seeded sample over two days, in a folder for each table, in hourly files. Written once a run. */
export function hourlyExport(bench: Bench, shape: SampleShape, items = bench.items): string {
  const folder = join(bench.folder, `${shape}-${items}`);
  const days = Math.max(2, (2 * items) / bench.items);
  if (!existsSync(folder)) writeRecords(folder, sampleRecords({ shape, items, days, end: END }), hourly);
  return folder;
}

/** As many requests as the sample has items, ingested: a query's time depends on the one table that it reads. */
export async function requestsExport(bench: Bench, shape: SampleShape): Promise<string> {
  const folder = requestFiles(bench, shape);
  if (!existsSync(storeOf(folder))) await ingestAfresh(folder, bench.items);
  return folder;
}

export function requestFiles(bench: Bench, shape: SampleShape): string {
  const folder = join(bench.folder, `${shape}-${bench.items}-requests`);
  function* requests(): Iterable<SampleRecord> {
    let left = bench.items;
    for (const record of sampleRecords({ shape, items: 10 * bench.items, days: 10, end: END })) {
      if (record.table !== 'requests') continue;
      yield record;
      if (--left === 0) return;
    }
  }
  if (!existsSync(folder)) writeRecords(folder, requests(), hourly);
  return folder;
}

function hourly({ table, path }: SampleRecord): string {
  return `${table}/${path.replace(/m=\d\d\/PT05M/, 'm=00/PT1H')}`;
}

export function writeRecords(
  folder: string,
  records: Iterable<SampleRecord>,
  pathOf: (record: SampleRecord) => string,
): void {
  const pending = new Map<string, string[]>();
  const flush = (): void => {
    for (const [path, lines] of pending) {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      appendFileSync(join(folder, path), `${lines.join('\n')}\n`);
    }
    pending.clear();
  };
  let count = 0;
  for (const record of records) {
    const path = pathOf(record);
    const lines = pending.get(path) ?? [];
    lines.push(record.text);
    pending.set(path, lines);
    if (++count % 10_000 === 0) flush();
  }
  flush();
}

/** Runs `backsight ingest` into an empty store beside the export. */
export async function ingestAfresh(
  folder: string,
  items: number,
  command = cli,
): Promise<{ seconds: number; megabytes: number }> {
  rmSync(storeOf(folder, command), { recursive: true, force: true });
  const run = await runNode(command, 'ingest', folder, '--data', storeOf(folder, command), '--json');
  check('The number of items read', JSON.parse(run.stdout).items, items);
  return run;
}

/** A path at which nothing is left from an earlier run. */
export function freshFolder(bench: Bench, name: string): string {
  rmSync(join(bench.folder, name), { recursive: true, force: true });
  return join(bench.folder, name);
}

/** Another build gets a store of its own, since it may have another format version. */
export function storeOf(folder: string, command = cli): string {
  return command === cli ? `${folder}-store` : `${folder}-baseline-store`;
}

export async function ingestedStore(bench: Bench, shape: SampleShape): Promise<string> {
  const folder = hourlyExport(bench, shape);
  if (!existsSync(storeOf(folder))) await ingestAfresh(folder, bench.items);
  return storeOf(folder);
}
