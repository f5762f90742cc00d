import { BacksightError } from '../../base/errors.js';
import type { TimeZone } from '../../base/time-zone.js';
import { DAY, HOUR } from '../../base/units.js';
import { type Period, periodNumber, periodStart } from './period.js';

const MAX_BINS = 100_000;
const MAX_YEARS = 100;

export interface Binning {
  readonly bin: Period;
  /** At least as long as `bin`. It can be in months only if `bin` is. */
  readonly window?: Period;
  readonly zone: TimeZone;
}

/** A row of a summary stands for the bin from `start` to `end`, and covers the items from `windowStart` to `end`. */
export interface Bin {
  readonly windowStart: number;
  readonly start: number;
  readonly end: number;
}

/** Every bin from the one that holds `first` to the one that holds `last`. */
export function binsBetween({ bin, window = bin, zone }: Binning, first: number, last: number): Bin[] {
  const span = last - first + window.millis;
  if (span / bin.millis > MAX_BINS || span > MAX_YEARS * 366 * DAY) {
    const message = `A summary covers at most ${MAX_BINS} bins and ${MAX_YEARS} years, its window included. Use a larger bin or a shorter time range.`;
    throw new BacksightError('too_many_bins', message);
  }
  // The margin allows for bins that a change of the clock makes longer or shorter.
  const earliest = first - window.millis - 4 * bin.millis;
  const edges: number[] = [];
  for (const edge of (bin.millis <= HOUR ? clockEdges : calendarEdges)(bin, zone, earliest)) {
    edges.push(edge);
    if (edge > last) break;
  }
  const binsPerWindow = window.millis / bin.millis;
  return edges.flatMap((end, index) => {
    if (end <= first) return [];
    const start = edges[index - 1] as number;
    if (Number.isInteger(binsPerWindow)) return { windowStart: edges[index - binsPerWindow] as number, start, end };
    return { windowStart: Math.min(start, end - window.millis), start, end };
  });
}

/** Short bins start whenever the clock shows a multiple of their length, so an hour that repeats has bins of its own. */
function* clockEdges({ millis }: Period, zone: TimeZone, from: number): Generator<number> {
  const roundUp = (time: number): number => {
    const offset = zone.offsetAt(time);
    return Math.ceil((time + offset) / millis) * millis - offset;
  };
  for (let time = from; ; ) {
    const edge = roundUp(time);
    if (zone.offsetAt(edge) === zone.offsetAt(time)) {
      yield edge;
      time = edge + 1;
    } else {
      time = zone.changeBetween(time, edge);
    }
  }
}

/** Longer bins stretch and shrink with the clock: a day can have 23 or 25 hours. */
function* calendarEdges(bin: Period, zone: TimeZone, from: number): Generator<number> {
  let previous = -Infinity;
  for (let number = periodNumber(bin, from + zone.offsetAt(from)); ; number++) {
    const edge = zone.firstMomentAt(periodStart(bin, number));
    if (edge > previous) yield edge;
    previous = edge;
  }
}
