import { mkdirSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import pMap from 'p-map';
import { sourcePath } from '../shared/adapters/local/folder-source.js';
import { openEmbedded } from '../shared/adapters/local/open.js';
import type { App } from '../shared/app/app.js';
import { HOUR } from '../shared/base/units.js';
import { createIngestState } from '../shared/ingest/context.js';
import { startOfReading } from '../shared/ingest/files/file-entry.js';
import { ingestFile } from '../shared/ingest/files/ingest-file.js';
import { sweepBusy } from '../shared/ingest/sweep/sweep.js';
import type { SourceFile } from '../shared/ports/source.js';
import { type Bench, END, freshFolder, hourlyExport } from './data.js';
import { check, type Figures, filesUnder, whole } from './measure.js';

const CONTAINERS = 10;
const NOON = END + 12 * HOUR;

/** Counts calls to the source and the ledger. On Azure each is a request, or one for each 1,000 results. */
export async function benchSweep(bench: Bench): Promise<Figures> {
  const folder = freshFolder(bench, 'sweep');
  const folders = Array.from({ length: CONTAINERS }, (_, container) => join(folder, String(container)));
  const app = await openEmbedded({ dataFolder: freshFolder(bench, 'sweep-store'), folders, clock: () => NOON });
  const figures: Figures = [];
  let hours = 0;
  for (const files of [bench.items / 1000, bench.items / 10]) {
    for (; hours < files / CONTAINERS; hours++) {
      const hour = new Date(NOON - hours * HOUR);
      const path = hour.toISOString().replace(/(.*)-(.*)-(.*)T(..).*/, 'y=$1/m=$2/d=$3/h=$4/m=00/PT1H.json');
      await pMap(folders, (container) =>
        addKnownFile(
          app,
          join(container, 'resourceId=/SUBSCRIPTIONS/S/RESOURCEGROUPS/G/PROVIDERS/P/COMPONENTS/APP', path),
          hour,
        ),
      );
    }
    const calls = { source: 0, ledger: 0 };
    const core = {
      ...app,
      source: counting(app.source, () => calls.source++),
      ledger: counting(app.ledger, () => calls.ledger++),
    };
    const counted = { ...core, ...createIngestState(core) };
    for (const kind of ['Every tenth', 'The others']) {
      Object.assign(calls, { source: 0, ledger: 0 });
      const report = await sweepBusy(counted);
      check('The number of files queued', report.queued, 0);
      figures.push({
        'Known files': whole(files),
        Sweep: kind,
        'Files listed': report.files,
        'Source calls': calls.source,
        'Ledger calls': calls.ledger,
      });
    }
  }
  await app.close();
  return figures;
}

/** Compacts after every file, which is far more often than the timer would. */
export async function benchCompaction(bench: Bench): Promise<Figures> {
  const folder = hourlyExport(bench, 'diagnostic');
  const app = await openEmbedded({ dataFolder: freshFolder(bench, 'compaction') });
  const files = filesUnder(join(folder, 'requests'));
  const totals = { read: 0, written: 0 };
  for (const file of files) {
    totals.read += (await ingestFile(app, sourcePath(file))).items;
    totals.written += (await app.lake.compact({ force: true })).items;
  }
  await app.close();
  return [
    {
      Compactions: files.length,
      'Items read': whole(totals.read),
      'Items written by compaction': whole(totals.written),
    },
  ];
}

async function addKnownFile(app: App, path: string, writtenAt: Date): Promise<void> {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, '\n');
  utimesSync(path, writtenAt, writtenAt);
  const file = (await app.source.stat(sourcePath(path))) as SourceFile;
  const progress = { ...startOfReading(file, 1), finished: true };
  await app.files.put({ path: file.path, size: file.size, modifiedAt: END, updatedAt: END, progress }, undefined);
}

function counting<T extends object>(port: T, count: () => void): T {
  return new Proxy(port, {
    get:
      (target, verb) =>
      (...args: unknown[]) => {
        count();
        return (Reflect.get(target, verb) as (...args: unknown[]) => unknown).apply(target, args);
      },
  });
}
