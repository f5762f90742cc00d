import { coversDay, intersectRanges, isEmptyRange, rangeOfDay, rangeThrough } from '../../../base/time-range.js';
import { SECOND } from '../../../base/units.js';
import { and } from '../../../model/filter.js';
import type { Position } from '../../../model/selection.js';
import { type TableName, tables } from '../../../model/tables.js';
import type { Sink } from '../../../ports/sink.js';
import { LakeFinder } from '../../../read/items/lake-finder.js';
import { cutPage } from '../../../read/items/rows.js';
import type { Advance, Step, Work } from '../../step.js';
import { progressAt, tableAfter } from '../table-progress.js';
import { type Checkpoint, digestsOf, notePlace, readCheckpoints, saveCheckpoint } from './checkpoints.js';
import { type ExportRequest, requireTarget } from './export-request.js';
import { withSink } from './open-sink.js';

/** A day that is being sent. Its checkpoint was taken before any page, so an item that arrives meanwhile shows as a change. */
interface OpenDay {
  readonly day: string;
  /** The day's checkpoint. Jobs in progress are stored with this name. */
  readonly mark: Checkpoint;
  /** Those that are left. The first has had `pages` pages, up to `after`. */
  readonly hours: readonly string[];
  readonly pages: number;
  readonly after?: Position;
}

interface Place {
  readonly table: TableName;
  /** The last day that is done. */
  readonly done?: string;
  readonly open?: OpenDay;
}

interface Report {
  readonly items: number;
}

type ExportWork = Work<ExportRequest, Place, Report>;

const PAGE_ITEMS = 5000;
/** How long pages share a connection before the job's progress is saved. */
const STEP_TIME = 2 * SECOND;

/** Sends a table's days in order, each by the hour. */
export const exportStep: Step<ExportRequest, Place, Report> = async (work) => {
  const { context, request, place = { table: request.tables[0] as TableName }, report = { items: 0 } } = work;
  const { table } = place;
  if (!work.place) await notePlace(context, requireTarget(context.settings, request.target));
  if (!place.open) return openNextDay(work, place, report);

  const target = requireTarget(context.settings, request.target);
  const until = Math.min(work.deadline, context.clock() + STEP_TIME);
  let { open } = place;
  let { items } = report;
  await withSink(context, target, async (sink) => {
    do {
      const sent = await sendPage(work, sink, table, open);
      items += sent.items;
      open = sent.open;
    } while (open.hours.length > 0 && context.clock() < until);
  });
  if (open.hours.length > 0) return { place: { table, open }, report: { items } };
  await saveCheckpoint(context.ledger, target, { table, day: open.day }, open.mark);
  return { place: { table, done: open.day }, report: { items } };
};

async function openNextDay(
  { context, request, signal }: ExportWork,
  { table, done = '' }: Place,
  report: Report,
): Promise<Advance<Place, Report>> {
  const target = requireTarget(context.settings, request.target);
  const days = isEmptyRange(request) ? [] : (await context.lake.days(table, request)).filter(({ day }) => day > done);
  const checkpoints =
    request.changedOnly && days.length > 0 ? await readCheckpoints(context.ledger, target, table) : undefined;
  const found = days.find(({ day, bytes }) => checkpoints?.get(day)?.bytes !== bytes);
  if (!found) {
    const next = tableAfter(table, request.tables);
    return {
      place: next && { table: next },
      report,
      progress: (request.tables.indexOf(table) + 1) / request.tables.length,
    };
  }

  const { day, bytes } = found;
  const range = rangeOfDay(day, request);
  const isWholeDay = coversDay(range, day);
  const mark = { bytes: isWholeDay ? bytes : undefined, hours: await digestsOf(context, table, range, signal) };
  const hours = Object.keys(mark.hours)
    .filter((hour) => checkpoints?.get(day)?.hours[hour] !== mark.hours[hour])
    .sort();
  const progress = await progressAt(context.lake, request, { table, day }, request.tables);
  if (hours.length > 0) return { place: { table, open: { day, mark, hours, pages: 0 } }, report, progress };
  await saveCheckpoint(context.ledger, target, { table, day }, mark);
  return { place: { table, done: day }, report, progress };
}

async function sendPage(
  { context, request, signal }: ExportWork,
  sink: Sink,
  name: TableName,
  open: OpenDay,
): Promise<{ items: number; open: OpenDay }> {
  const { day, mark, after } = open;
  const [first = '', ...later] = open.hours;
  const table = tables[name];
  const wholeHour = { from: `${day}T${first}:00:00.000000Z`, ...rangeThrough(`${day}T${first}:59:59.999999Z`) };
  const range = intersectRanges(request, wholeHour);
  const selection = { table, range, filter: and(), order: 'asc', after, limit: PAGE_ITEMS + 1 } as const;
  const { items, next } = cutPage(await new LakeFinder(context).find(selection, signal), PAGE_ITEMS);

  const hour = { table, day, hour: first };
  const pages = open.pages + (items.length > 0 ? 1 : 0);
  if (items.length > 0) await sink.write(hour, pages, items);
  if (next)
    return { items: items.length, open: { ...open, pages, after: { timestamp: next.timestamp, itemId: next.itemId } } };
  await sink.finish(hour, pages);
  return { items: items.length, open: { day, mark, hours: later, pages: 0 } };
}
