import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { sampleRecords } from '../shared/sample/records.js';
import { type Bench, END, requestFiles, storeOf, writeRecords } from './data.js';
import { timeIngest } from './ingest.js';
import { diskUnder, type Figures, filesUnder, times, whole } from './measure.js';

/** As `benchIngest`, on exports as they are written: many small files, or a long history of one table. */
export async function benchBulk(bench: Bench): Promise<Figures> {
  const items = Math.round(0.3 * bench.items);
  const inputs = [
    { name: 'Workspace, one day', items, folder: fiveMinuteExport(bench, items, 1) },
    { name: 'Workspace, 14 days', items, folder: fiveMinuteExport(bench, items, 14) },
    { name: 'Classic requests, hourly', items: bench.items, folder: requestFiles(bench, 'classic') },
  ];
  const figures: Figures = [];
  for (const { name, items, folder } of inputs) {
    const { ours, duckdb, peakMegabytes, baselineColumn } = await timeIngest(bench, folder, items);
    const files = filesUnder(folder).length;
    figures.push({
      Input: name,
      Items: whole(items),
      Files: whole(files),
      Seconds: whole(ours),
      "Share of DuckDB's rate": times(duckdb / ours),
      ...baselineColumn,
      'Peak MB': whole(peakMegabytes),
      'Ledger, bytes a file': whole(diskUnder(join(storeOf(folder), 'ledger')) / files),
    });
  }
  return figures;
}

/** What `backsight sample --shape workspace` writes: a file for each table every five minutes. */
function fiveMinuteExport(bench: Bench, items: number, days: number): string {
  const folder = join(bench.folder, `workspace-${items}-in-${days}-days`);
  if (!existsSync(folder))
    writeRecords(folder, sampleRecords({ shape: 'workspace', items, days, end: END }), ({ path }) => path);
  return folder;
}
