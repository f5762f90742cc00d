import { expect, it, onTestFinished, vi } from 'vitest';
import { AgeingDeployment } from '../../bench/ageing-deployment.js';
import { DAY, HOUR, MINUTE } from '../../shared/base/units.js';
import { listFiles } from '../../shared/ingest/status/listings.js';
import { readStatus } from '../../shared/ingest/status/status.js';
import { lastFullSweep, sweepAll } from '../../shared/ingest/sweep/full-sweep.js';
import { sweepBusy } from '../../shared/ingest/sweep/sweep.js';
import { SweepPass } from '../../shared/ingest/sweep/sweep-pass.js';
import { tempFolder } from '../support/embedded.js';

async function aged(days, period = 2 * HOUR) {
  const deployment = await AgeingDeployment.open(tempFolder(), period);
  onTestFinished(() => deployment.app.close());
  await deployment.ageTo(days);
  const { app } = deployment;
  return {
    deployment,
    app,
    fullSweep: () => sweepAll(app, { restAfter: 0 }),
    total: async () => (await readStatus(app)).files.total,
  };
}

it('costs as much after a month as in the first week, but for the listing of a full sweep', async () => {
  const { deployment, total } = await aged(7);
  const young = await deployment.measure();
  await deployment.ageTo(38);
  const old = await deployment.measure();
  for (const work of ["A minute's sweep", '/status', 'Heartbeat', 'Compaction', 'Retention, otherwise']) {
    expect(old[work], work).toEqual(young[work]);
    expect(old[work].writes, work).toBe(0);
  }
  expect(old['Every tenth sweep']).toEqual({ ...young['Every tenth sweep'], listed: expect.any(Number) });
  expect(old['A full sweep, the next'].listed).toBe(deployment.files);
  expect(old['A full sweep, the next'].rows).toBeLessThan(deployment.files / 8);
  expect([await total(), deployment.queued]).toEqual([deployment.files, []]);
});

it('reads no entry more than twice when they do not all fit in memory', async () => {
  const { deployment, app } = await aged(10);
  const pass = new SweepPass(app, { listsEverything: true, mostHeldEntries: 100 });
  const { rows } = await deployment.metered(async () => pass.consider((await app.source.list('am-apptraces/')).files));
  expect(rows).toBeLessThanOrEqual(2 * pass.report().files);
});

it("reads none of a hub's batches again once their ten minutes are at rest, and lists them all", async () => {
  const { deployment, app } = await aged(1, 5 * MINUTE);
  await readStatus(app);
  const [list, browse, read] = [
    vi.spyOn(app.source, 'list'),
    vi.spyOn(app.source, 'browse'),
    vi.spyOn(app.files, 'list'),
  ];
  await sweepBusy(app);
  await readStatus(app);
  expect([...list.mock.calls, ...browse.mock.calls].filter(([prefix]) => prefix.startsWith('$inbox'))).toEqual([]);
  const slots = read.mock.calls.flatMap(([, options]) => options?.slot ?? []);
  expect([...new Set(slots)]).toEqual(['114', '115', '120']);

  const files = [];
  for (let cursor: string; cursor !== null; ) {
    const page = await listFiles(app, { limit: 37, cursor });
    files.push(...page.rows.map(({ file }) => file));
    cursor = page.next;
  }
  expect([files.length, new Set(files).size]).toEqual([deployment.files, deployment.files]);
});

it('finds in one full sweep an old file that changed, and an old entry that was set back', async () => {
  const { deployment, app, fullSweep } = await aged(10);
  await fullSweep();
  const [hub, first] = deployment.series;
  const { fileAt } = first;
  first.fileAt = (index) => ({ ...fileAt(index), ...(index === 3 && { version: '2', size: 2 }) });
  await app.files.update(hub.fileAt(20).path, (entry) => ({ ...entry, waitingSince: deployment.now }));
  expect((await readStatus(app)).files.waiting).toBe(1);
  await fullSweep();
  expect(deployment.queued.sort()).toEqual([hub.fileAt(20).path, fileAt(3).path]);
  expect((await readStatus(app)).files).toMatchObject({ total: deployment.files, waiting: 2 });
});

it('goes on looking at an old file that will become due without changing', async () => {
  const { deployment, app, fullSweep } = await aged(10);
  const { path } = deployment.series[1].fileAt(0);
  const failure = { code: 'read_failed', message: '', attempts: 1, retryAt: deployment.now + DAY };
  await app.files.update(path, (entry) => ({ ...entry, failure }));
  for (const wait of [HOUR, HOUR, DAY]) {
    expect(deployment.queued).toEqual([]);
    deployment.now += wait;
    await fullSweep();
  }
  expect(deployment.queued).toEqual([path]);
});

it('removes the entries of files that stay deleted for a week, also in the shortest slices', async () => {
  const { deployment, app, fullSweep, total } = await aged(10);
  const inSlices = async () => {
    do await sweepAll(app, { restAfter: 0, deadline: 0 });
    while ((await lastFullSweep(app.ledger)).finishedAt === undefined);
  };
  const [hub, first, second] = deployment.series;
  await app.files.update(first.fileAt(0).path, (entry) => ({ ...entry, progress: { ...entry.progress, rejected: 1 } }));
  deployment.now += HOUR;
  await fullSweep();
  const before = deployment.files;
  for (const series of [hub, first, second]) series.first = 15;
  await inSlices();
  deployment.now += 6 * DAY;
  await fullSweep();
  expect(await total()).toBe(before);

  second.first = 0;
  deployment.now += 2 * DAY;
  await inSlices();
  // The one with a reject stays.
  expect([await total(), deployment.queued]).toEqual([before - 29, []]);
});

it('removes no entry of a container that is no longer watched, or cannot be listed', async () => {
  const { deployment, app, fullSweep, total } = await aged(10);
  vi.spyOn(app.source, 'roots').mockResolvedValue(['$inbox/']);
  vi.spyOn(app.source, 'stat').mockResolvedValue(undefined);
  for (const wait of [0, 8 * DAY, 8 * DAY]) {
    deployment.now += wait;
    await fullSweep();
  }
  vi.spyOn(app.source, 'list').mockRejectedValue(new Error('403'));
  for (const wait of [0, 8 * DAY, 8 * DAY]) {
    deployment.now += wait;
    await expect(fullSweep()).rejects.toThrow('403');
  }
  expect(await total()).toBe(deployment.files);
});
