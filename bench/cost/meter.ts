import { mkdtempSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { parquetMetadata } from 'hyparquet';
import { groupBy } from '../../shared/base/batches.js';
import { DAY, HOUR, MEGABYTE, SECOND } from '../../shared/base/units.js';
import { type ProfileName, profileSettings } from '../../shared/model/cost/profiles.js';
import { mapUsage, type Usage } from '../../shared/model/cost/usage.js';
import { sampleRecords } from '../../shared/sample/records.js';
import { settingsSchema } from '../../shared/settings/index.js';
import { type StorageAccount, startAzurite } from '../../test/host/azurite.js';
import { startCosmosEmulator } from '../../test/host/cosmos-emulator.js';
import { check } from '../measure.js';
import { MeteredApp } from './metered-app.js';

const LIGHT_DAY = 100_000;
/** The Cosmos DB emulator is slow, so the profiles that use it are metered with less. */
const heavyDay: Record<ProfileName, number> = { complete: 3_000_000, thrifty: 1_000_000, 'lake-only': 10_000_000 };
/** The sweep walks the whole export once in ten runs, so ten are a fair sample of a day. */
const SWEEPS_IN_SAMPLE = 10;
const START = Date.parse('2026-03-04T06:00:00Z');

/** Meters a profile at two volumes. With `wholeDay`, every sweep of the light day is run. */
export async function meterProfile(
  profile: ProfileName,
  parent: string,
  wholeDay: boolean,
): Promise<{ days: [Usage, Usage]; streams: number }> {
  const folder = mkdtempSync(join(parent, `${profile}-`));
  const clockFile = join(folder, 'clock.json');
  await setClock(clockFile, START - 3 * DAY);
  const probe = {
    NODE_OPTIONS: `--require ${JSON.stringify(fileURLToPath(new URL('./probe.cjs', import.meta.url)))}`,
    METER_CLOCK_FILE: clockFile,
  };
  const emulator = startCosmosEmulator();
  const azurite = await withEnvironment(probe, startAzurite);
  const [source, storage, cosmos] = [azurite.newAccount(), azurite.newAccount(), await emulator.newAccount()];
  const settings = {
    AzureWebJobsStorage: storage.connectionString,
    BACKSIGHT_SOURCE: source.connectionString,
    BACKSIGHT_CONTAINERS: 'appinsights,insights-logs-app*,am-app*',
    BACKSIGHT_COSMOS: cosmos.connectionString,
    BACKSIGHT_LAKE_DAYS: '730',
    ...profileSettings[profile],
  };
  const app = new MeteredApp({ ...settings, ...probe, TMPDIR: folder, TEMP: folder }, storage, azurite.ports);
  try {
    await app.load(settings);
    const interval = settingsSchema.parse(settings).BACKSIGHT_SWEEP_SECONDS * SECOND;
    const simulation = new Simulation(app, { source, storage }, clockFile, interval);
    await simulation.warmUp();
    const light = await simulation.meter((LIGHT_DAY * interval) / DAY, wholeDay ? DAY / interval : SWEEPS_IN_SAMPLE);
    const heavy = await simulation.meter((heavyDay[profile] * interval) / DAY, SWEEPS_IN_SAMPLE);
    return { days: [light, heavy], streams: simulation.containers.size };
  } finally {
    await Promise.all([app.stop(), azurite.stop(), emulator.stop()]);
  }
}

interface Accounts {
  readonly source: StorageAccount;
  readonly storage: StorageAccount;
}

/** Appends to an export as diagnostic settings do, and wakes the app at each sweep's time. */
class Simulation {
  readonly containers = new Set<string>();
  readonly #app: MeteredApp;
  readonly #accounts: Accounts;
  readonly #clockFile: string;
  readonly #interval: number;
  readonly #blobs = new Set<string>();
  readonly #rowsOfFile = new Map<string, number>();
  readonly #sent = { items: 0, exportBytes: 0 };
  #now = START;

  constructor(app: MeteredApp, accounts: Accounts, clockFile: string, interval: number) {
    this.#app = app;
    this.#accounts = accounts;
    this.#clockFile = clockFile;
    this.#interval = interval;
  }

  /** Gives the export the earlier days that a sweep looks into, and the lake a part of today to compare ids with. */
  async warmUp(): Promise<void> {
    for (const ago of [2 * DAY, DAY, 2 * HOUR, 0]) await this.#sweepAt(START - ago, 500);
  }

  /** Runs some sweeps, and scales what they used to a day. */
  async meter(itemsPerSweep: number, sweeps: number): Promise<Usage> {
    this.#app.takeUsage();
    const before = { ...this.#sent, ...(await this.#stored()) };
    for (let sweep = 1; sweep <= sweeps; sweep++) {
      // Segments are compacted when they are an hour old, so the last sweep of a shorter sample comes an hour late.
      const delay = sweep === sweeps && sweeps * this.#interval <= HOUR ? HOUR : 0;
      const items = Math.round(sweep * itemsPerSweep) - Math.round((sweep - 1) * itemsPerSweep);
      await this.#sweepAt(this.#now + this.#interval + delay, items);
    }
    const after = { ...this.#sent, ...(await this.#stored()) };
    check('The number of items in the lake', after.rows, after.items);
    const added = (name: keyof typeof after): number => after[name] - before[name];
    const usage: Usage = {
      ...this.#app.takeUsage(),
      items: added('items'),
      exportBytes: added('exportBytes'),
      lakeBytes: (added('partBytes') / added('partRows')) * added('items'),
    };
    return mapUsage((name) => Math.round((usage[name] * DAY) / (sweeps * this.#interval)));
  }

  async #sweepAt(time: number, items: number): Promise<void> {
    this.#now = time;
    await setClock(this.#clockFile, time);
    const records = [...sampleRecords({ items, days: this.#interval / DAY, end: time })];
    for (const [path, lines] of groupBy(records, ({ path }) => path))
      await this.#append(path, Buffer.from(lines.map(({ text }) => `${text}\n`).join('')));
    this.#sent.items += items;
    await this.#app.run(time - this.#interval, time);
  }

  async #append(path: string, bytes: Buffer): Promise<void> {
    const [name = '', ...rest] = path.split('/');
    const container = this.#accounts.source.blobs.getContainerClient(name);
    const blob = container.getAppendBlobClient(rest.join('/'));
    if (!this.containers.has(name)) await container.create();
    if (!this.#blobs.has(path)) await blob.create();
    this.containers.add(name);
    this.#blobs.add(path);
    for (let offset = 0; offset < bytes.length; offset += 4 * MEGABYTE) {
      const block = bytes.subarray(offset, offset + 4 * MEGABYTE);
      await blob.appendBlock(block, block.length);
    }
    this.#sent.exportBytes += bytes.length;
  }

  async #stored(): Promise<Record<'rows' | 'partRows' | 'partBytes', number>> {
    const totals = { rows: 0, partRows: 0, partBytes: 0 };
    const lake = this.#accounts.storage.blobs.getContainerClient('lake');
    for await (const { name, properties } of lake.listBlobsFlat()) {
      if (!name.endsWith('.parquet') || name.startsWith('bundles/')) continue;
      const rows = this.#rowsOfFile.get(name) ?? countRows(await lake.getBlobClient(name).downloadToBuffer());
      this.#rowsOfFile.set(name, rows);
      totals.rows += rows;
      if (!name.startsWith('tables/')) continue;
      totals.partRows += rows;
      totals.partBytes += properties.contentLength ?? 0;
    }
    return totals;
  }
}

function countRows(parquet: Buffer): number {
  return Number(parquetMetadata(new Uint8Array(parquet).buffer).num_rows);
}

async function setClock(file: string, time: number): Promise<void> {
  writeFileSync(`${file}.new`, JSON.stringify({ time, setAt: Date.now() }));
  renameSync(`${file}.new`, file);
  // The probe reads the file again after five milliseconds.
  await setTimeout(10);
}

/** A child process takes its environment at once, so only those that `start` begins with get these variables. */
function withEnvironment<T>(variables: Record<string, string>, start: () => T): T {
  const original = process.env;
  process.env = { ...original, ...variables };
  try {
    return start();
  } finally {
    process.env = original;
  }
}
