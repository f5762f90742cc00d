import { cpSync, mkdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { DAY, MINUTE } from '../shared/base/units.js';
import { sampleRecords } from '../shared/sample/records.js';
import { type Bench, END, freshFolder, hourlyExport, ingestedStore, writeRecords } from './data.js';
import { type Figures, filesUnder, getJson, percentile, whole, withServer } from './measure.js';

const CLIENTS = 20;
const ARRIVALS = 120;
const settled = `to=${new Date(END).toISOString()}`;

/** While these days' files arrive a second time, the answers about them must not change. */
const fixedRoutes = [
  `/summary/requests?by=name&metrics=count,max:duration&${settled}`,
  `/summary/dependencies?bin=1h&${settled}`,
  `/queries/requests-by-city?${settled}`,
  `/query/requests?success=false&limit=50&${settled}`,
];

/** A new day arrives too. Its count may only rise, and never past the truth. */
const risingRoute = `/summary/requests?metrics=rows&from=${new Date(END).toISOString()}`;

export async function benchLoad(bench: Bench): Promise<Figures> {
  const store = freshFolder(bench, 'load-store');
  const staged = freshFolder(bench, 'load-staged');
  const watched = freshFolder(bench, 'load-watched');
  cpSync(await ingestedStore(bench, 'diagnostic'), store, { recursive: true });
  mkdirSync(watched);
  const newDay = [...sampleRecords({ items: bench.items / 5, days: 1, end: END + DAY, seed: 2 })];
  const newRequests = newDay.filter(({ table }) => table === 'requests').length;
  let written = 0;
  writeRecords(staged, newDay, () => `${Math.floor((written++ * ARRIVALS) / newDay.length)}/new.json`);
  for (const [index, file] of filesUnder(join(hourlyExport(bench, 'diagnostic'), 'requests')).entries()) {
    cpSync(file, join(staged, String((2 * index) % ARRIVALS), `copy-${index}.json`));
  }

  return withServer([watched, '--data', store], async (api) => {
    const answers = await Promise.all(
      fixedRoutes.map(async (route) => JSON.stringify((await getJson(api + route)).rows)),
    );
    const readBefore = (await getJson<{ items: number }>(`${api}/status`)).items;
    const latencies: number[] = [];
    const faults = { failed: 0, wrong: 0 };
    const until = performance.now() + MINUTE;

    const client = async (_: unknown, first: number): Promise<void> => {
      let lastCount = 0;
      for (let turn = first; performance.now() < until; turn++) {
        const index = turn % (fixedRoutes.length + 1);
        const started = performance.now();
        const answer = await getJson(api + (fixedRoutes[index] ?? risingRoute)).catch(() => void faults.failed++);
        latencies.push(performance.now() - started);
        if (!answer) continue;
        const count = fixedRoutes[index] ? lastCount : Number(answer.rows[0]?.rows);
        const isRight = fixedRoutes[index]
          ? JSON.stringify(answer.rows) === answers[index]
          : count >= lastCount && count <= newRequests;
        if (!isRight) faults.wrong++;
        lastCount = count;
      }
    };
    const exporter = async (): Promise<void> => {
      for (let arrival = 0; arrival < ARRIVALS; arrival++) {
        renameSync(join(staged, String(arrival)), join(watched, String(arrival)));
        await setTimeout(MINUTE / ARRIVALS);
      }
    };
    await Promise.all([exporter(), ...Array.from({ length: CLIENTS }, client)]);
    return [
      {
        Queries: whole(latencies.length),
        'Items read meanwhile': whole((await getJson<{ items: number }>(`${api}/status`)).items - readBefore),
        'Not 200': faults.failed,
        Wrong: faults.wrong,
        'p50, ms': whole(percentile(latencies, 0.5)),
        'p99, ms': whole(percentile(latencies, 0.99)),
      },
    ];
  });
}
