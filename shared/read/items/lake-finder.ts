import { intersectRanges, rangeThrough } from '../../base/time-range.js';
import type { TimeRange } from '../../base/timestamp.js';
import { SECOND } from '../../base/units.js';
import type { QuerySession } from '../../engine/needs.js';
import type { Expression } from '../../model/filter.js';
import { filterColumns, narrowRange } from '../../model/filter.js';
import { PageBuffer } from '../../model/page-buffer.js';
import type { FoundItems } from '../../model/selection.js';
import { type ItemSelection, remainingFilter, remainingRange, selectedColumns } from '../../model/selection.js';
import type { ReadContext } from '../context.js';
import { countMatches, fillPage, type Matches, needOf, type Slice, timeOfMatch, timeOrder } from './lake-statements.js';
import { readInWindows } from './time-windows.js';

/** After this time, a search returns a short page with a cursor, well before a client would time out. */
const SEARCH_MS = 30 * SECOND;

export interface LakeSelection extends ItemSelection<Expression>, Pick<Slice, 'render'> {
  /** How many matches to pass over first. */
  readonly skip?: number;
}

/** An `ItemFinder` over the lake. It reads one time window after another until the page is full. */
export class LakeFinder {
  readonly #context: Pick<ReadContext, 'lake' | 'engine' | 'clock'>;

  constructor(context: Pick<ReadContext, 'lake' | 'engine' | 'clock'>) {
    this.#context = context;
  }

  async find(selection: LakeSelection, signal?: AbortSignal): Promise<FoundItems> {
    const { table, order } = selection;
    const deadline = this.#context.clock() + SEARCH_MS;
    let page = new PageBuffer(selection.limit);
    let skip = selection.skip ?? 0;
    const remaining = remainingRange(selection);
    const readWindow = (window: TimeRange): Promise<[page: PageBuffer, skip: number]> => {
      const matches = { table, range: intersectRanges(window, remaining), filter: remainingFilter(selection) };
      const read = async (session: QuerySession): Promise<[page: PageBuffer, skip: number]> => {
        const count = skip > 0 ? await countMatches(session, matches) : Number.POSITIVE_INFINITY;
        if (count <= skip) return [page, skip - count];
        return [await readFirst(session, matches, { ...selection, skip }, page.copy()), 0];
      };
      const need = needOf({ ...matches, range: window }, selectedColumns(selection));
      return this.#context.engine.read([need], read, { signal });
    };
    const columns = [...new Set([...selectedColumns(selection), ...filterColumns(selection.filter)])];
    const range = narrowRange(selection.range, selection.filter);
    const walk = { table: table.name, range, columns, order, remaining };
    for await (const { window, value } of readInWindows(this.#context.lake, walk, readWindow)) {
      [page, skip] = value;
      if (page.full) break;
      const [edge, end] = order === 'asc' ? [window.to, remaining.to] : [window.from, remaining.from];
      if (edge && edge !== end && skip === 0 && this.#context.clock() > deadline) {
        return { ...page.found(), resumeAfter: { timestamp: edge, itemId: '' } };
      }
    }
    return page.found();
  }

  async count({ table, range, filter }: Matches, signal?: AbortSignal): Promise<number> {
    const { lake, engine } = this.#context;
    const countWindow = (window: TimeRange): Promise<number> => {
      const matches = { table, range: window, filter };
      return engine.read([needOf(matches, [])], (session) => countMatches(session, matches), { signal });
    };
    let total = 0;
    const columns = ['timestamp', ...filterColumns(filter)];
    const walk = { table: table.name, range: narrowRange(range, filter), columns, order: 'asc' } as const;
    for await (const { value } of readInWindows(lake, walk, countWindow)) total += value;
    return total;
  }
}

/** Sorting whole rows is slow, so the time at which the page ends is found first, from the timestamps alone. */
async function readFirst(
  session: QuerySession,
  matches: Matches,
  selection: LakeSelection,
  page: PageBuffer,
): Promise<PageBuffer> {
  const { table, order, skip = 0, render } = selection;
  const end = await timeOfMatch(session, matches, order, skip + page.room - 1);
  const bound = end && (order === 'asc' ? rangeThrough(end) : { from: end });
  const narrowed = bound ? { ...matches, range: intersectRanges(matches.range, bound) } : matches;
  const slice = { columns: selectedColumns(selection), keys: timeOrder(table, order), skip, render };
  return fillPage(session, narrowed, { ...slice, isNarrow: skip === 0 }, page);
}
