import { groupBy } from '../../base/batches.js';
import { hullOf, intersectRanges, isEmptyRange, rangeOfDay } from '../../base/time-range.js';
import type { TimeRange } from '../../base/timestamp.js';
import { DAY } from '../../base/units.js';
import { tableNames } from '../../model/tables.js';
import type { Stage } from '../../split/plan.js';
import { type DayFiles, fileBatches, type LakeFile, mayHoldItemsIn, type StoredFile } from '../../store/lake/layout.js';
import { segmentBatchLimit } from '../../store/lake/new-items.js';
import type { TableFiles } from '../table-files.js';

/** The files that one run of a stage's `partial` reads. */
export interface Batch extends TableFiles {
  /** Whole days, which hold all of its items. */
  readonly span: TimeRange;
  /** No other batch of the read has it. */
  readonly number: number;
}

const MOST_FILES = 1000;
const BATCHES_PER_DAY = 100_000;

/**
 * A stage's batches, in the order in which it wants them. A batch has the files of one day, or one bundle, so it stays
 * the same when a range moves or another day gains an item, and its partial rows can be used again.
 */
export function batchesOf({ reads, enough }: Stage, listed: readonly TableFiles[], mostBytes: number): Batch[] {
  const batches = listed.flatMap((files) => {
    const needs = reads.filter(({ table }) => table === files.table);
    return batchesOfTable({ ...files, needs }, mostBytes);
  });
  if (enough?.order !== 'newest') return batches.sort((a, b) => a.number - b.number);
  return batches.sort((a, b) => endOf(b.span) - endOf(a.span) || b.number - a.number);
}

function batchesOfTable({ table, needs, stored, days }: TableFiles, mostBytes: number): Batch[] {
  const ranges = needs.map(({ range = {} }) => range);
  const isNeeded = (span: TimeRange): boolean => ranges.some((range) => !isEmptyRange(intersectRanges(range, span)));
  const mayMatter = (file: LakeFile): boolean => ranges.some((range) => mayHoldItemsIn(file, range));
  const wanted = stored.filter((file) => isNeeded(spanOf(file)) && mayMatter(file));
  const ofStored = [...groupBy(wanted, ({ firstDay, lastDay }) => `${firstDay} ${lastDay}`).values()]
    .flatMap((files) => fileBatches(files, { bytes: mostBytes, files: MOST_FILES }) as StoredFile[][])
    .map((files) => ({ stored: files, days: [], span: hullOf(files.map(spanOf)) }));
  const ofSegments = days
    .filter(({ day }) => isNeeded(rangeOfDay(day)))
    .flatMap((files) => inRuns(files, mayMatter))
    .map((files) => ({ stored: [], days: [files], span: rangeOfDay(files.day) }));

  return [...groupBy([...ofStored, ...ofSegments], ({ span }) => span.from as string)].flatMap(([start, ofDay]) => {
    const first = ((Date.parse(start) / DAY) * tableNames.length + tableNames.indexOf(table)) * BATCHES_PER_DAY;
    return ofDay.map((files, index) => ({ ...files, table, needs, number: first + index }));
  });
}

/** Runs of the segments from the first that matters to the last. Those before a run are as parts to it. */
function inRuns(files: DayFiles, mayMatter: (segment: LakeFile) => boolean): DayFiles[] {
  const [first, last] = [files.segments.findIndex(mayMatter), files.segments.findLastIndex(mayMatter)];
  if (first < 0) return [];
  const earlier = [...files.parts, ...files.segments.slice(0, first)];
  return fileBatches(files.segments.slice(first, last + 1), segmentBatchLimit).map((segments) => {
    const run = { ...files, parts: [...earlier], segments };
    earlier.push(...segments);
    return run;
  });
}

function spanOf({ firstDay, lastDay }: StoredFile): TimeRange {
  return hullOf([rangeOfDay(firstDay), rangeOfDay(lastDay)]);
}

/** Only the last day of the calendar has no end. */
function endOf({ to }: TimeRange): number {
  return to === undefined ? Number.MAX_SAFE_INTEGER : Date.parse(to);
}

/** Whether the batches that were read have a stage's rows, whatever `next` and those after it hold. */
export function areEnough({ enough }: Stage, read: ReadonlyMap<Batch, number>, next: Batch): boolean {
  if (!enough) return false;
  const isAhead = ({ span }: Batch): boolean => {
    if (enough.order === 'any') return true;
    const [earlier, later] = enough.order === 'oldest' ? [span, next.span] : [next.span, span];
    return endOf(earlier) <= Date.parse(later.from as string);
  };
  return [...read].reduce((sum, [batch, rows]) => sum + (isAhead(batch) ? rows : 0), 0) >= enough.rows;
}
