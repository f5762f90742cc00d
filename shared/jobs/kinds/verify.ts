import { intersectRanges, isEmptyRange, rangeOfDay } from '../../base/time-range.js';
import type { TimeRange } from '../../base/timestamp.js';
import { and } from '../../model/filter.js';
import { dayOf } from '../../model/item.js';
import type { Position } from '../../model/selection.js';
import { type TableName, tableNames, tables } from '../../model/tables.js';
import { LakeFinder } from '../../read/items/lake-finder.js';
import { missingFromLake } from '../../read/items/lake-lookup.js';
import type { JobContext } from '../context.js';
import type { Step } from '../step.js';
import { documentPage, keptByBoth } from './document-pages.js';
import { progressAt, tableAfter } from './table-progress.js';

interface Counts {
  readonly inCosmos: number;
  readonly inLake: number;
  readonly onlyInCosmos: number;
  readonly onlyInLake: number;
}

interface Place {
  readonly table: TableName;
  /** The days before this time are done. */
  readonly from?: string;
  /** The day that is being compared, and what its pages so far have shown. */
  readonly open?: Pick<Counts, 'inCosmos' | 'onlyInCosmos'> & { readonly day: string; readonly after?: Position };
}

interface Report extends Counts {
  readonly agree: boolean;
  readonly days: number;
  readonly differingDays: number;
  readonly differences: readonly (Counts & { readonly table: TableName; readonly day: string })[];
}

/** The report is one value in the ledger. `differingDays` counts on past this. */
const LISTED_DAYS = 500;

const noDays: Report = {
  agree: true,
  days: 0,
  differingDays: 0,
  inCosmos: 0,
  inLake: 0,
  onlyInCosmos: 0,
  onlyInLake: 0,
  differences: [],
};

/** Looks up each page of a day's documents in the lake. What the lake has besides follows from its count. */
export const verifyStep: Step<TimeRange, Place, Report> = async (work) => {
  const { context, signal, place = { table: tableNames[0] as TableName }, report = noDays } = work;
  const { table } = place;
  const whole = await keptByBoth(context.horizons, work.request);
  // The days on which Cosmos DB was not given the table differ by design.
  const rest = intersectRanges(intersectRanges(whole, { from: place.from }), {
    from: await context.horizons.cosmosWhole(table),
  });
  const day = place.open?.day ?? (await firstDay(context, table, rest, signal));
  if (day === undefined) {
    const next = tableAfter(table);
    return {
      place: next && { table: next },
      report,
      progress: next && (await progressAt(context.lake, whole, { table: next })),
    };
  }

  const range = rangeOfDay(day, whole);
  const { items, next } = await documentPage(context, { table, range, after: place.open?.after, columns: [] }, signal);
  const inCosmos = (place.open?.inCosmos ?? 0) + items.length;
  const onlyInCosmos = (place.open?.onlyInCosmos ?? 0) + (await missingFromLake(context, items, signal)).length;
  if (next) return { place: { table, open: { day, after: next, inCosmos, onlyInCosmos } }, report };

  const inLake = await new LakeFinder(context).count({ table: tables[table], range, filter: and() }, signal);
  const counts = { inCosmos, inLake, onlyInCosmos, onlyInLake: Math.max(0, inLake - (inCosmos - onlyInCosmos)) };
  return {
    place: { table, from: rangeOfDay(day).to },
    report: withDay(report, { table, day, ...counts }),
    progress: await progressAt(context.lake, whole, { table, day }),
  };
};

/** The first day on which either store has something. */
async function firstDay(
  context: Pick<JobContext, 'documents' | 'lake'>,
  table: TableName,
  range: TimeRange,
  signal: AbortSignal,
): Promise<string | undefined> {
  if (isEmptyRange(range)) return undefined;
  const { items } = await documentPage(context, { table, range, columns: [], limit: 1 }, signal);
  const inLake = await context.lake.days(table, range);
  return [...items.map(dayOf), ...inLake.map(({ day }) => day)].sort()[0];
}

function withDay(report: Report, day: Report['differences'][number]): Report {
  const differs = day.onlyInCosmos + day.onlyInLake > 0;
  return {
    agree: report.agree && !differs,
    days: report.days + 1,
    differingDays: report.differingDays + (differs ? 1 : 0),
    inCosmos: report.inCosmos + day.inCosmos,
    inLake: report.inLake + day.inLake,
    onlyInCosmos: report.onlyInCosmos + day.onlyInCosmos,
    onlyInLake: report.onlyInLake + day.onlyInLake,
    differences: differs ? [...report.differences, day].slice(0, LISTED_DAYS) : report.differences,
  };
}
