import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { toDocument } from '../shared/adapters/azure/cosmos-document.js';
import { Itemizer } from '../shared/ingest/files/itemizer.js';
import { classicAppOf } from '../shared/model/shapes/classic-record.js';
import { type SampleShape, sampleShapes } from '../shared/sample/options.js';
import { sampleRecords } from '../shared/sample/records.js';
import { type Bench, END, freshFolder, hourlyExport, ingestAfresh, storeOf, writeRecords } from './data.js';
import {
  againstBaseline,
  byTurns,
  bytesUnder,
  type Figures,
  median,
  repeat,
  runNode,
  times,
  whole,
} from './measure.js';

const peer = fileURLToPath(new URL('./duckdb-convert.mjs', import.meta.url));

interface IngestTimes {
  /** The medians, in seconds. */
  readonly ours: number;
  readonly duckdb: number;
  readonly peakMegabytes: number;
  readonly baselineColumn: Figures[number];
}

/** Times this build, DuckDB's conversion and any baseline on one export. */
export async function timeIngest(bench: Bench, folder: string, items: number): Promise<IngestTimes> {
  const runs = await repeat(bench.runs, async (run) => {
    const [ours, baseline] = await byTurns(
      run,
      () => ingestAfresh(folder, items),
      async () => (bench.baseline ? ingestAfresh(folder, items, bench.baseline) : undefined),
    );
    return { ours, baseline, duckdb: await runNode(peer, folder, join(bench.folder, 'peer')) };
  });
  return {
    ours: median(runs.map(({ ours }) => ours.seconds)),
    duckdb: median(runs.map(({ duckdb }) => duckdb.seconds)),
    peakMegabytes: Math.max(...runs.map(({ ours }) => ours.megabytes)),
    baselineColumn: againstBaseline(runs.map(({ ours, baseline }) => [ours.seconds, baseline?.seconds])),
  };
}

export async function benchIngest(bench: Bench): Promise<Figures> {
  const figures: Figures = [];
  for (const shape of sampleShapes) {
    const folder = hourlyExport(bench, shape);
    const { ours, duckdb, peakMegabytes, baselineColumn } = await timeIngest(bench, folder, bench.items);
    const shareOfJson = (files: string): string => `1/${(bytesUnder(folder) / bytesUnder(files)).toFixed(1)}`;
    figures.push({
      Shape: shape,
      'Items/s': whole(bench.items / ours),
      'DuckDB, items/s': whole(bench.items / duckdb),
      Ratio: times(duckdb / ours),
      ...baselineColumn,
      'Peak MB': whole(peakMegabytes),
      'Lake to JSON': shareOfJson(join(storeOf(folder), 'lake')),
      "DuckDB's Parquet to JSON": shareOfJson(join(bench.folder, 'peer')),
      'Document to record': times(documentRatio(shape)),
    });
  }
  return figures;
}

export async function benchLargeFile(bench: Bench): Promise<Figures> {
  const items = Math.round(1.07 * bench.items);
  const folder = freshFolder(bench, 'large-file');
  writeRecords(folder, sampleRecords({ items, end: END }), () => 'PT1H.json');
  const { seconds, megabytes } = await ingestAfresh(folder, items);
  const fileMegabytes = bytesUnder(folder) / 2 ** 20;
  const rates = { 'Items/s': whole(items / seconds), 'MB/s': whole(fileMegabytes / seconds) };
  return [{ 'File MB': whole(fileMegabytes), ...rates, 'Peak MB': whole(megabytes) }];
}

export async function benchScale(bench: Bench): Promise<Figures> {
  const figures: Figures = [];
  for (const items of [bench.items, 10 * bench.items]) {
    const folder = hourlyExport(bench, 'diagnostic', items);
    const { seconds, megabytes } = await ingestAfresh(folder, items);
    figures.push({
      Items: whole(items),
      'µs an item': ((seconds * 1e6) / items).toFixed(1),
      'Peak MB': whole(megabytes),
    });
    if (items > bench.items) for (const each of [folder, storeOf(folder)]) rmSync(each, { recursive: true });
  }
  return figures;
}

function documentRatio(shape: SampleShape): number {
  let itemizer: Itemizer | undefined;
  const bytes = { documents: 0, records: 0 };
  for (const { text, path } of sampleRecords({ shape, items: 20_000, end: END })) {
    itemizer ??= new Itemizer({ classicApp: classicAppOf(path), latestTimestamp: '9999' }, 'run');
    const item = itemizer.read({ kind: 'record', start: 0, end: 0, record: JSON.parse(text), text }).item;
    bytes.documents += Buffer.byteLength(JSON.stringify(toDocument(item)));
    bytes.records += Buffer.byteLength(text);
  }
  return bytes.documents / bytes.records;
}
