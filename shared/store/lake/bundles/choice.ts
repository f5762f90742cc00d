import { MEGABYTE } from '../../../base/units.js';
import type { StoredObject } from '../../../ports/object-store.js';
import { totalSize } from '../layout.js';
import { type Bundle, type DayParts, partsOf, sourcesOf } from './names.js';

/** A bundle that can be read, with the parts that it stands for. */
export interface UsableBundle {
  readonly bundle: Bundle;
  readonly parts: readonly StoredObject[];
}

/** How many bytes outside its range a read accepts to save the calls for one part. It mostly fetches few of them. */
const WORTH_OF_A_PART = MEGABYTE;

/**
 * The complete bundles whose parts are unchanged, no two with a part in common. A bundle and its successor stand side
 * by side for a moment, and then the one with more parts counts.
 */
export function usableBundles(bundles: readonly Bundle[], days: readonly DayParts[]): UsableBundle[] {
  const valid = bundles.flatMap((bundle) => {
    const sources = bundle.isComplete ? sourcesOf(bundle, days) : undefined;
    return sources ? [{ bundle, parts: partsOf(sources) }] : [];
  });
  const usable: UsableBundle[] = [];
  for (const candidate of valid.sort((a, b) => b.parts.length - a.parts.length)) {
    if (!usable.some(({ bundle }) => sharesDays(bundle, candidate.bundle))) usable.push(candidate);
  }
  return usable;
}

/**
 * Whether to read a bundle in place of those of its parts that are wanted. What it holds beyond them must stay a small
 * share of the cache, or a short range could fail where its parts would fit.
 */
export function isWorthReading(bundle: Bundle, wanted: readonly StoredObject[], cacheCapacity: number): boolean {
  const surplus = bundle.size - totalSize(wanted);
  return wanted.length > 0 && surplus <= Math.min((wanted.length - 1) * WORTH_OF_A_PART, cacheCapacity / 8);
}

function sharesDays(a: Bundle, b: Bundle): boolean {
  return a.firstDay <= b.lastDay && b.firstDay <= a.lastDay;
}
