/**
 * SQL between times and the numbers of their bins. It is integer arithmetic, with a few comparisons where bins differ
 * in length, so no calendar is consulted for a row. Numbers count from long ago, and not from the range's start. The SQL
 * therefore stays the same when a range moves, and a split plan can use its partial rows again.
 */
import type { Bin } from './bins.js';

/** Evenly spaced edges, the first of which is at `start` and has this number. In milliseconds. */
interface Run {
  readonly number: number;
  readonly start: number;
  readonly step: number;
}

export interface BinNumbers {
  readonly first: number;
  readonly last: number;
  /** The bin that holds `timestamp`. */
  readonly ofItem: string;
  /** The last bin whose window holds `timestamp`. It can lie past `last`. */
  readonly lastOfItem: string;
  /** The time at which the bin with this number starts. */
  startOf(number: string): string;
}

/** Before every item, so that the distance to it is never negative and division rounds down. */
const LONG_AGO = Date.parse('0000-01-01T00:00:00Z');

/** There must be at least one bin. */
export function binNumbers(bins: readonly Bin[]): BinNumbers {
  const [{ start, end }] = bins as [Bin];
  const first = stepsSinceLongAgo(start, end - start);
  const runs = runsOf([...bins.map((bin) => bin.start), (bins.at(-1) as Bin).end], first);
  const windowRuns = runsOf(
    bins.map((bin) => bin.windowStart),
    first,
  );
  return {
    first,
    last: first + bins.length - 1,
    ofItem: numberSql(runs),
    lastOfItem: windowRuns.length > 0 ? numberSql(windowRuns) : String(first),
    startOf: (number) => {
      const startIn = (run: Run): string =>
        `${toMicros(run.start)} + (${number} - ${run.number}) * ${toMicros(run.step)}`;
      return `make_timestamp(${searchSql(runs, (run) => `${number} < ${run.number}`, startIn)})::TIMESTAMPTZ`;
    },
  };
}

function runsOf(edges: readonly number[], first: number): Run[] {
  const runs: Run[] = [];
  for (const [index, start] of edges.slice(0, -1).entries()) {
    const step = (edges[index + 1] as number) - start;
    if (step !== runs.at(-1)?.step) runs.push({ number: first + index, start, step });
  }
  return runs;
}

/** The number of the last edge that is not after `timestamp`. Before and after all edges, the nearest run goes on. */
function numberSql(runs: readonly Run[]): string {
  const micros = 'epoch_us("timestamp")';
  const numberIn = ({ number, start, step }: Run): string => {
    const steps = stepsSinceLongAgo(start, step);
    return `${number - steps} + (${micros} - (${toMicros(start - steps * step)})) // ${toMicros(step)}`;
  };
  return searchSql(runs, ({ start }) => `${micros} < ${toMicros(start)}`, numberIn);
}

/** Finds the right run by halving, and gives its value. */
function searchSql(runs: readonly Run[], isBefore: (run: Run) => string, valueIn: (run: Run) => string): string {
  const half = Math.floor(runs.length / 2);
  const middle = runs[half] as Run;
  if (half === 0) return valueIn(middle);
  const [early, late] = [runs.slice(0, half), runs.slice(half)].map((some) => searchSql(some, isBefore, valueIn));
  return `CASE WHEN ${isBefore(middle)} THEN ${early} ELSE ${late} END`;
}

function stepsSinceLongAgo(time: number, step: number): number {
  return Math.ceil((time - LONG_AGO) / step);
}

function toMicros(millis: number): bigint {
  return BigInt(millis) * 1000n;
}
