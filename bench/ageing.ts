import { MINUTE } from '../shared/base/units.js';
import { readStatus } from '../shared/ingest/status/status.js';
import { AgeingDeployment } from './ageing-deployment.js';
import { type Bench, freshFolder } from './data.js';
import { check, type Figures, whole } from './measure.js';

/** The seventh of January in three years, because a walk lists the folders of the year and the month so far. */
const DAYS = [7, 372, 737];

/** Counts what upkeep asks of storage as a deployment grows two years old, with a lake that keeps two years. */
export async function benchAgeing(bench: Bench): Promise<Figures> {
  const environment = { BACKSIGHT_LAKE_DAYS: '735' };
  const deployment = await AgeingDeployment.open(freshFolder(bench, 'ageing'), 5 * MINUTE, environment);
  const figures: Figures = [];
  for (const day of DAYS) {
    await deployment.ageTo(day);
    for (const [work, { calls, listed, rows, writes }] of Object.entries(await deployment.measure())) {
      figures.push({
        Work: work,
        Day: day,
        Files: whole(deployment.files),
        Calls: whole(calls),
        'Names listed': whole(listed),
        'Ledger rows read': whole(rows),
        Writes: writes,
      });
    }
    check('The number of files queued', deployment.queued.length, 0);
    check('The number of files in the status', (await readStatus(deployment.app)).files.total, deployment.files);
  }
  await deployment.app.close();
  return figures.sort((a, b) => String(a.Work).localeCompare(String(b.Work)));
}
