/** The plugins that look back from each point by a window. They also read the rows of one window before the start. */
import { invalid } from '../../faults.js';
import type { Scope } from '../../scope.js';
import { arithmetic } from '../../sql/arithmetic.js';
import { type Relation, read } from '../../sql/relation.js';
import { isNumber, value } from '../../sql/values.js';
import type { Expression } from '../../tree.js';
import { measures, over, regroup, repeated, result, Timeline, where } from './timeline.js';

/** The ids that are seen in a bin, and have then been seen in enough periods of the window. */
export function activeUsersCount(args: readonly Expression[], input: Relation, scope: Scope): Relation {
  const timeline = new Timeline(args, input, scope);
  const [start, end, window] = [timeline.point(), timeline.point(), timeline.span()];
  const [periods, least, bins] = [timeline.periods(start), timeline.constant(), timeline.periods(start)];
  if (!isNumber(least.type)) throw invalid('The count of active periods must be a number');
  const { grouping: visits, who, period, dimensions } = timeline.visits(periods, arithmetic('-', start, window), end);
  const time = read(timeline.time);
  const bin = visits.key(
    'bin',
    value('long', `CASE WHEN ${time.sql} >= ${start.sql} THEN ${bins.numberOf(time)} END`),
  ).id;
  const earlier = Math.ceil(Number(window.literal) / periods.length) - 1;
  const inWindow = `${period} RANGE ${earlier} PRECEDING`;
  const active = over(visits.outer, `count(DISTINCT ${period})`, [who, ...dimensions], inWindow);

  const fans = where(visits.relation(), `${bin} IS NOT NULL AND ${active} >= ${least.sql}`);
  const totals = regroup(fans, [bin, ...dimensions], scope);
  const row = totals.outer;
  const counts = measures(row, 'long', { dcount: totals.call(`count(DISTINCT ${who})`) });
  return result(
    row,
    [row.column(timeline.time.name, bins.startOf(bin)), ...dimensions, ...counts],
    [bin, ...dimensions],
  );
}

/** The rows and the ids of the window that ends with each bin. */
export function slidingWindowCounts(args: readonly Expression[], input: Relation, scope: Scope): Relation {
  const timeline = new Timeline(args, input, scope);
  const [start, end, window] = [timeline.point(), timeline.point(), timeline.span()];
  const bins = timeline.periods(start);
  const width = Math.max(1, Math.floor(Number(window.literal) / bins.length));
  const [first, last] = [bins.numberOf(start), bins.numberOf(end)];
  const earliest = bins.startOf(`(${first} - ${width - 1})`);
  const { grouping: visits, who, period, dimensions } = timeline.visits(bins, earliest, end);
  const count = visits.call('count(*)');

  // A visit stands for its id in each window that holds it until the id's next visit, so no window has an id twice.
  const next = over(visits.outer, `lead(${period})`, [who, ...dimensions], period);
  const covered = `range(${period}, least(${period} + ${width}, ${next}, ${last} + 1))`;
  const { rows, id: bin } = repeated(visits.relation(), covered, scope);
  const totals = regroup(rows, [bin, ...dimensions], scope);
  const row = totals.outer;
  const own = totals.call(`sum(${count})`, `${bin} = ${period}`);
  const counts = measures(row, 'long', {
    Count: over(row, `sum(${own})`, dimensions, `${bin} RANGE ${width - 1} PRECEDING`),
    Dcount: totals.call(`count(${who})`),
  });
  const time = row.column(timeline.time.name, bins.startOf(bin));
  return where(result(row, [time, ...dimensions, ...counts], [bin, ...dimensions]), `${bin} >= ${first}`);
}

/** The sessions that begin in each bin. A row begins one when its id was not seen within the window before it. */
export function sessionCount(args: readonly Expression[], input: Relation, scope: Scope): Relation {
  const timeline = new Timeline(args, input, scope);
  const [start, end] = [timeline.point(), timeline.point()];
  // Unlike its relatives it does not count bins from the start, as the chart in Microsoft's reference shows.
  const [bins, window] = [timeline.periods(), timeline.span()];
  const { grouping: visits, who, period, dimensions } = timeline.visits(bins, arithmetic('-', start, window), end);

  // Within a stretch as long as the window, only the first row can begin a session.
  const time = read(timeline.time);
  visits.key('stretch', value('long', timeline.periods(start, window).numberOf(time)));
  const [first, last] = [visits.call(`min(${time.sql})`), visits.call(`max(${time.sql})`)];
  const lastSeen = over(visits.outer, `lag(${last})`, [who, ...dimensions], first);
  const begins = `${first} >= ${start.sql} AND coalesce(${first} - ${lastSeen} > ${window.sql}, true)`;

  const totals = regroup(where(visits.relation(), begins), [period, ...dimensions], scope);
  const row = totals.outer;
  const counts = measures(row, 'long', { count_sessions: totals.call('count(*)') });
  return result(
    row,
    [row.column(timeline.time.name, bins.startOf(period)), ...dimensions, ...counts],
    [period, ...dimensions],
  );
}
