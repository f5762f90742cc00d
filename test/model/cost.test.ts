import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { figuresByPage, withFigures } from '../../bench/cost/page.js';
import { DEFAULT_CONTAINERS } from '../../scripts/deploy/estimate.mjs';
import { PROFILES } from '../../scripts/deploy/options.mjs';
import { DAY } from '../../shared/base/units.js';
import { billedSeconds } from '../../shared/model/cost/assumptions.js';
import { azureMonitorBill, meteredItemBytes, monthlyBill } from '../../shared/model/cost/bill.js';
import { estimateExport } from '../../shared/model/cost/estimate.js';
import { profileNames, profileSettings } from '../../shared/model/cost/profiles.js';

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');
const twoYearsOf = (itemsPerDay) => ({ itemsPerDay, daysKept: 730 });

it.each(Object.entries(figuresByPage))(
  '%s shows what the model computes (npm run bench:cost -- --page-only)',
  (path, names) => {
    const page = read(path);
    const withWrongFigure = page.replace(/(?<=\| )\$[\d.]+/, 'wrong');

    expect(withWrongFigure).not.toBe(page);
    expect(withFigures(withWrongFigure, names)).toBe(page);
  },
);

// This meters nothing. It fails on a change to the model or its prices, or when `npm run bench:cost` records a dearer app.
it('the model prices the recorded metering under $10 a month at 100 thousand items a day, and $60 at 10 million', () => {
  expect(monthlyBill('thrifty', twoYearsOf(100_000)).total).toBeLessThan(10);
  expect(monthlyBill('lake-only', twoYearsOf(10_000_000)).total).toBeLessThan(60);
});

it.each([1e4, 1e5, 1e6, 1e7])('complete costs more than Log Analytics, as the page says: %d a day', (items) => {
  const workload = twoYearsOf(items);

  expect(monthlyBill('complete', workload).total).toBeGreaterThan(azureMonitorBill(workload).interactive);
});

it('prices Cosmos DB and Log Analytics as a pencil does', () => {
  const workload = twoYearsOf(1_000_000);
  const gigabytesPerDay = meteredItemBytes() / 1000;

  expect(monthlyBill('complete', workload).lines['Cosmos DB throughput']).toBeCloseTo(30 * 10 * 0.25, 0);
  expect(monthlyBill('thrifty', workload).lines).toMatchObject({ 'Cosmos DB throughput': 0, 'Cosmos DB storage': 0 });
  expect(monthlyBill('thrifty', twoYearsOf(100_000_000)).keepsUp).toBe(false);
  expect(azureMonitorBill(workload).interactive).toBeCloseTo(0.75 * gigabytesPerDay * (730 - 90) * 0.1);
  expect(azureMonitorBill(workload).ingestion).toBeCloseTo(0.75 * gigabytesPerDay * 30 * 2.3);
  expect(azureMonitorBill(workload).workspaceExport).toBeCloseTo(gigabytesPerDay * 30 * 0.1);
  expect([billedSeconds(0.01, 1), billedSeconds(0.5, 11)]).toEqual([1, 1.2]);
});

it('takes the daily volume from the last four weeks, and spares Cosmos DB what it would not keep', () => {
  const end = Date.parse('2026-03-01');
  const files = Array.from({ length: 100 }, (_, age) => ({
    path: `export/Requests/${new Date(end - (age + 1) * DAY).toISOString().slice(0, 10)}/all.blob`,
    size: age < 28 ? 2e8 : 1e8,
    modifiedAt: 0,
  }));
  const sample = { bytesPerItem: 1000, first: 0, last: 0 };

  const estimate = estimateExport(files, { now: end + 30 * DAY, sample });

  expect(estimate).toMatchObject({ items: 12_800_000, days: 100, itemsPerDay: 200_000 });
  const [complete, thrifty, lakeOnly] = estimate.profiles.map(({ backfill }) => backfill.dollars);
  expect(complete).toBeGreaterThan(12.8 * 2.5 * 0.99);
  expect(Math.max(thrifty, lakeOnly)).toBeLessThan(1);
});

it('the model, the deploy script and the template agree on the profiles', () => {
  const template = read('infra/main.bicep');
  const { BACKSIGHT_COSMOS_DAYS, BACKSIGHT_COSMOS_TABLES, BACKSIGHT_SWEEP_SECONDS } = profileSettings.thrifty;

  expect(PROFILES).toEqual(profileNames);
  for (const text of [
    `param profile ${profileNames.map((name) => `'${name}'`).join(' | ')} = 'complete'`,
    `param containers string = '${DEFAULT_CONTAINERS}'`,
    `param cosmosDays int = profile == 'thrifty' ? ${BACKSIGHT_COSMOS_DAYS} : 0`,
    `param cosmosTables string = profile == 'thrifty' ? '${BACKSIGHT_COSMOS_TABLES}' : ''`,
    `profile == 'thrifty' ? { BACKSIGHT_SWEEP_SECONDS: '${BACKSIGHT_SWEEP_SECONDS}' } : {}`,
  ])
    expect(template).toContain(text);
});

it('the sample parameter file overrides nothing that a profile decides', () => {
  expect(read('infra/main.sample.bicepparam')).not.toMatch(/cosmosDays|cosmosTables|BACKSIGHT_SWEEP_SECONDS/);
});
