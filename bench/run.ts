// `npm run bench [-- name… --items N --runs N --folder DIR --baseline CLI]`: prints each benchmark's figures as a Markdown table.
import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { benchAgeing } from './ageing.js';
import { benchAzure, benchColdQuery, benchStart } from './azure.js';
import { benchBulk } from './bulk.js';
import { benchBundleStorage, benchQuietYear } from './bundles.js';
import type { Bench } from './data.js';
import { benchIngest, benchLargeFile, benchScale } from './ingest.js';
import { benchKql } from './kql.js';
import { benchLoad } from './load.js';
import type { Figures } from './measure.js';
import { benchMemory } from './memory.js';
import { benchPaging } from './paging.js';
import { benchQueries } from './queries.js';
import { benchSpark } from './spark.js';
import { benchCompaction, benchSweep } from './upkeep.js';
import { benchYears } from './years.js';

const benchmarks: Record<string, (bench: Bench) => Promise<Figures>> = {
  ingest: benchIngest,
  bulk: benchBulk,
  'large-file': benchLargeFile,
  scale: benchScale,
  queries: benchQueries,
  kql: benchKql,
  paging: benchPaging,
  load: benchLoad,
  memory: benchMemory,
  azure: benchAzure,
  start: benchStart,
  'cold-query': benchColdQuery,
  'quiet-year': benchQuietYear,
  'bundle-storage': benchBundleStorage,
  years: benchYears,
  sweep: benchSweep,
  ageing: benchAgeing,
  compaction: benchCompaction,
  spark: benchSpark,
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    items: { type: 'string', default: '1000000' },
    runs: { type: 'string', default: '3' },
    folder: { type: 'string' },
    baseline: { type: 'string' },
  },
});
const unknown = positionals.find((name) => !Object.hasOwn(benchmarks, name));
if (unknown) throw new Error(`There is no benchmark ${unknown}. There are: ${Object.keys(benchmarks).join(', ')}.`);

const folder = values.folder ?? mkdtempSync(join(tmpdir(), 'backsight-bench-'));
const bench: Bench = { folder, items: Number(values.items), runs: Number(values.runs), baseline: values.baseline };
console.log(`${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.version}`);
try {
  for (const name of positionals.length > 0 ? positionals : Object.keys(benchmarks)) {
    const figures = (await benchmarks[name]?.(bench)) ?? [];
    const headings = Object.keys(figures[0] ?? {});
    const rows = [headings, headings.map(() => '---'), ...figures.map((row) => Object.values(row))];
    console.log(`\n## ${name}\n\n${rows.map((cells) => `| ${cells.join(' | ')} |`).join('\n')}`);
  }
} finally {
  if (!values.folder) rmSync(folder, { recursive: true, force: true });
}
