import { describeError, StoreUnavailableError } from '../../../base/errors.js';
import type { TableName } from '../../../model/tables.js';
import { inLanes, type LakeContext } from '../context.js';
import { fingerprint } from '../layout.js';
import { isStale } from '../stale-listing.js';
import { type UsableBundle, usableBundles } from './choice.js';
import { deleteBundles } from './deletion.js';
import { type DayParts, partsOf } from './names.js';
import { planBundles } from './plan.js';
import { lastClosedDay } from './schedule.js';
import { type BundleContext, writeBundle } from './writer.js';

export interface BundleOptions {
  /** On the lake's clock. No bundle is begun after it. */
  readonly deadline?: number;
  /** A month is left as it is while it has fewer parts than this outside its bundles. */
  readonly fewestLoose?: number;
  /** How many tables are bundled at once. Each takes a core and up to 256 MB. */
  readonly lanes?: number;
}

export interface BundleReport {
  /** Bundles written. */
  bundles: number;
  /** False when the deadline, or a change to the parts, left work undone. */
  finished: boolean;
}

/** Gives closed days the bundles that they lack, and deletes those that no reader would use. There is no lock. */
export async function bundleTables(
  context: LakeContext,
  tables: readonly TableName[],
  options: BundleOptions,
): Promise<BundleReport> {
  const reports: BundleReport[] = [];
  await inLanes(context, options.lanes ?? 1, tables, async (table, database) => {
    reports.push(await bundleTable({ ...context, database }, table, options));
  });
  return {
    bundles: reports.reduce((sum, { bundles }) => sum + bundles, 0),
    finished: reports.every(({ finished }) => finished),
  };
}

async function bundleTable(
  context: BundleContext,
  table: TableName,
  { deadline = Number.POSITIVE_INFINITY, fewestLoose = 0 }: BundleOptions,
): Promise<BundleReport> {
  const { listing, clock, log } = context;
  // Bundles are listed first, or one could seem outdated because it is newer than the listing of the parts.
  const listed = await listing.bundles(table);
  const days = await listing.settledDays(table);
  const usable = usableBundles(listed, days);
  const kept = new Set(usable.map(({ bundle }) => bundle));
  const unused = listed.filter((bundle) => !kept.has(bundle));
  await deleteBundles(context, unused);

  const lastDay = lastClosedDay(clock());
  const months = planBundles(days.filter(({ day }) => day <= lastDay));
  const report = { bundles: 0, finished: true };
  // Recent days are asked for most, so they go first.
  for (const planned of missingBundles(months, usable, fewestLoose).reverse()) {
    if (clock() >= deadline) return { ...report, finished: false };
    try {
      await replaceBundles(context, table, planned, usable);
      report.bundles++;
    } catch (error) {
      if (error instanceof StoreUnavailableError) throw error;
      if (isStale(error)) report.finished = false;
      // Queries can do without the bundle, so a damaged part must not hold up the other months.
      else log.warn('A bundle could not be written.', { table, from: planned[0]?.day, error: describeError(error) });
    }
  }
  return report;
}

function missingBundles(months: DayParts[][][], usable: readonly UsableBundle[], fewestLoose: number): DayParts[][] {
  const bundled = new Set(usable.flatMap(({ parts }) => parts));
  const written = new Set(usable.map(({ parts }) => fingerprint(parts)));
  return months
    .filter((month) => partsOf(month.flat()).filter((part) => !bundled.has(part)).length >= fewestLoose)
    .flat()
    .filter((planned) => !written.has(fingerprint(partsOf(planned))));
}

async function replaceBundles(
  context: BundleContext,
  table: TableName,
  planned: readonly DayParts[],
  usable: readonly UsableBundle[],
): Promise<void> {
  await writeBundle(context, table, planned, usable);
  await context.listing.announce(table);
  const replaced = usable
    .map(({ bundle }) => bundle)
    .filter(({ counts }) => planned.some(({ day }) => counts.has(day)));
  await deleteBundles(context, replaced);
}
