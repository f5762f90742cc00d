import { groupBy } from '../../../base/batches.js';
import { MEGABYTE } from '../../../base/units.js';
import { fileBatches, totalSize } from '../layout.js';
import { type DayParts, isSmallPart, partsOf } from './names.js';

/** Of the parts that go into one bundle. An hourly month has up to 744. */
const bundleLimit = { bytes: 32 * MEGABYTE, files: 1000 };

/** The bundles that some days should have, by month, each as its days and their parts. */
export function planBundles(days: readonly DayParts[]): DayParts[][][] {
  const copied = days
    .map(({ day, parts }) => ({ day, parts: fileBatches(parts.filter(isSmallPart), bundleLimit)[0] ?? [] }))
    .filter(({ parts }) => parts.length > 0);
  return [...groupBy(copied, ({ day }) => day.slice(0, 7)).values()].map((month) => splitToFit(month, 32));
}

/**
 * Halves a month at fixed dates until each piece fits. Filling one bundle after another would move every later
 * boundary whenever a day gained a part or was dropped.
 */
function splitToFit(days: DayParts[], span: number): DayParts[][] {
  const parts = partsOf(days);
  if (parts.length < 2) return [];
  if (parts.length <= bundleLimit.files && totalSize(parts) <= bundleLimit.bytes) return [days];
  const half = span / 2;
  const halves = groupBy(days, ({ day }) => Math.floor((Number(day.slice(8)) - 1) / half));
  return [...halves.values()].flatMap((some) => splitToFit(some, half));
}
