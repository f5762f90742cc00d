import { afterEach, describe, expect, it, vi } from 'vitest';
import { DAY, HOUR, MINUTE, SECOND } from '../../shared/base/units.js';
import { hourFolder, VirtualDeployment } from './virtual-deployment.js';

vi.mock('../../shared/ingest/files/read-chunks.js', () => import('./virtual-reader.js'));
vi.mock('../../shared/ingest/files/raw-file.js', () => import('./virtual-reader.js'));
afterEach(() => vi.restoreAllMocks());

/** `BACKLOG_GB=10` prints the figures of a first backfill; bench/README.md describes the model. */
const gigabytes = Number(process.env.BACKLOG_GB ?? 0.5);

// The app decides how long its queue is, so the tests assert that. How many instances Azure starts for it is only modelled.

/** Hourly files that end two hours ago, newest first. */
function writeArchive(azure, { files, items = 8000, isCopy = false, nameOf = (at) => `old/${hourFolder(at)}/a.json` }) {
  return Array.from({ length: files }, (_, index) => {
    const at = azure.state.now - (index + 2) * HOUR;
    return azure.write(nameOf(at), items, isCopy ? azure.state.now : at);
  });
}

/** Runs until the files are stored, while new telemetry arrives. `pace` is the share of request units that stored an item. */
async function backfill(azure, paths, { unitsPerSecond = 5000, eachMinute = () => {} } = {}) {
  // At 5,000 RU/s this is ten million items a day.
  const exportNew = () => azure.exportNew((unitsPerSecond / 5000) * 7000);
  exportNew();
  const isOver = () => azure.elapsed % MINUTE === 0 && paths.every((path) => azure.isStored(path));
  await azure.run(
    () => isOver() || azure.elapsed > 2 * DAY,
    async () => {
      exportNew();
      await eachMinute();
    },
  );
  expect(paths.filter((path) => !azure.isStored(path))).toEqual([]);
  const pace = (azure.storedItems * 10) / (unitsPerSecond * (azure.elapsed / SECOND));
  return { ...azure.seen, hours: azure.elapsed / HOUR, pace };
}

describe('a first deployment over an archive', () => {
  it.each([
    [5000, 8000],
    [5000, 250_000],
    [5000, 600],
    [1000, 8000],
  ])(
    'keeps a modelled %i RU/s busy with files of %i items from a short queue, and lets new telemetry pass',
    { timeout: 600_000 },
    async (unitsPerSecond, items) => {
      const azure = new VirtualDeployment({ unitsPerSecond });
      const paths = writeArchive(azure, { files: Math.round((gigabytes * 1e6) / items), items });
      const figures = await backfill(azure, paths, { unitsPerSecond });
      if (process.env.BACKLOG_GB) console.log(JSON.stringify({ unitsPerSecond, items, ...figures }));
      expect(figures).toMatchObject({ timeouts: 0, throttled: 0 });
      expect(figures.mostMessages).toBeLessThanOrEqual(4);
      expect(figures.pace).toBeGreaterThan(0.9);
      expect(figures.longestDelay).toBeLessThan(2 * MINUTE);
    },
  );

  it('reads the newest files first, shows the whole backlog, and is overdue only when it stands still', async () => {
    const azure = new VirtualDeployment();
    const paths = writeArchive(azure, { files: 60 });
    await azure.run(() => azure.elapsed === 10 * MINUTE);
    expect([azure.isStored(paths[20]), azure.isStored(paths[50])]).toEqual([true, false]);
    const status = await azure.status();
    expect(status).toMatchObject({ files: { total: 60 }, lagSeconds: 600, warnings: [] });
    expect(status.backlog).toMatchObject({ files: 60 - status.files.done, bytes: (60 - status.files.done) * 8e6 });
    expect((await azure.heartbeat()).lagSeconds).toBeLessThan(60);

    azure.isCosmosDown = true;
    await azure.run(() => azure.elapsed === 45 * MINUTE);
    expect((await azure.heartbeat()).lagSeconds).toBeGreaterThanOrEqual(35 * 60);
  });

  it('is overdue when new telemetry waits, although older files move', async () => {
    const azure = new VirtualDeployment();
    writeArchive(azure, { files: 40 });
    azure.exportNew(500_000);
    await azure.run(() => azure.elapsed === 5 * MINUTE);
    expect((await azure.status()).overdueSeconds).toBe(300);
  });
});

it.each([
  ['dated', undefined],
  ['undated', (at) => `copy/${at}.json`],
])('lets new telemetry pass a bulk copy of %s files that raises events', async (_, nameOf) => {
  const azure = new VirtualDeployment();
  const paths = writeArchive(azure, { files: 60, isCopy: true, nameOf });
  for (const path of paths) await azure.announce(path);
  const { mostMessages, longestDelay } = await backfill(azure, paths);
  expect(mostMessages).toBeLessThanOrEqual(8);
  expect(longestDelay).toBeLessThan(3 * MINUTE);
});

it('joins small files that were announced one by one', async () => {
  const azure = new VirtualDeployment();
  const paths = writeArchive(azure, { files: 300, items: 20, isCopy: true });
  for (const path of paths) await azure.announce(path);
  expect((await backfill(azure, paths)).hours).toBeLessThan(0.05);
});

it('keeps the queue short through an outage, and catches up after it', async () => {
  const azure = new VirtualDeployment();
  const paths = writeArchive(azure, { files: 30 });
  const eachMinute = () => {
    azure.isCosmosDown = azure.elapsed < HOUR;
    if (azure.isCosmosDown) paths.push(azure.write(`hub/${hourFolder(azure.state.now)}/${paths.length}.json`, 100));
  };
  azure.isCosmosDown = true;
  const { mostMessages, hours } = await backfill(azure, paths, { eachMinute });
  expect(mostMessages).toBeLessThanOrEqual(8);
  expect(hours).toBeLessThan(2.5);
});

it('goes on when the messages of the backlog are lost', async () => {
  const azure = new VirtualDeployment();
  const paths = writeArchive(azure, { files: 5, isCopy: true });
  for (const path of paths) await azure.announce(path);
  azure.state.messages = [];
  expect((await backfill(azure, paths)).hours).toBeLessThan(1);
});

it('takes smaller chunks when a whole one cannot be stored before its deadline', async () => {
  // The repeats of one chunk alone take longer than a write may.
  const azure = new VirtualDeployment({ unitsPerSecond: 15 });
  const path = azure.write('a.json', 8000);
  await azure.run(() => azure.isStored(path) || azure.elapsed > 4 * HOUR);
  expect(azure.isStored(path)).toBe(true);
  expect(azure.seen.throttled).toBeGreaterThan(0);
  expect(azure.seen.longestInvocation).toBeLessThan(15 * MINUTE);
});
