/** The plugins that follow ids through a sequence of states. */
import { invalid } from '../../faults.js';
import type { Scope } from '../../scope.js';
import { equals, filterSql, logical } from '../../sql/compare.js';
import { convert } from '../../sql/convert.js';
import { arrayOf, knownElements } from '../../sql/dynamic.js';
import { type Column, type Relation, read } from '../../sql/relation.js';
import { Row } from '../../sql/row.js';
import { heldAs, isTime, literal, type Value, value } from '../../sql/values.js';
import type { Expression } from '../../tree.js';
import { measures, over, regroup, repeated, result, Timeline, where } from './timeline.js';

const MOST_SAMPLES = 128;
const MOST_LISTED = 50;

function listed(given: Value, what: string): Value[] {
  const isArray = given.type === 'dynamic' && String(given.literal).startsWith('[');
  const elements = isArray ? knownElements(String(given.literal)) : [];
  if (elements.length > 0 && elements.length <= MOST_LISTED) return elements;
  throw invalid(`${what} must be an array of 1 to ${MOST_LISTED} values`);
}

/** The neighbours that each of the plugin's three tables is grouped by. */
const funnelTables = [['prev', 'next'], ['prev'], ['next']] as const;

/** What ids did just before and after they went through the sequence without a detour. */
export function funnelSequence(args: readonly Expression[], input: Relation, scope: Scope, table = 0): Relation {
  const timeline = new Timeline(args, input, scope);
  const [start, end, longestStep] = [timeline.point(), timeline.point(), timeline.span()];
  const [bins, states] = [timeline.periods(start), timeline.column()];
  const sequence = listed(timeline.constant(), 'The sequence');
  const { grouping: events, id, who, period } = timeline.visits(bins, start, end);
  const time = read(events.key(timeline.time.name, read(timeline.time))).sql;
  const state = read(events.key(states.name, read(states)));
  const order = `${time}, ${state.sql}`;

  // A state that repeats counts as one step, as in the results that Microsoft's reference prints.
  const lastSeen = over(events.outer, `lag(${time})`, [who], order);
  const follows = `coalesce(${time} - ${lastSeen} <= ${longestStep.sql}, false)`;
  const before = `CASE WHEN ${follows} THEN ${over(events.outer, `lag(${state.sql})`, [who], order)} END`;
  const steps = new Row(scope.compilation, where(events.relation(), `${before} IS DISTINCT FROM ${state.sql}`));
  const asState = (sql: string): Value => heldAs(state.type, state.type === 'string' ? 'nullable' : undefined, sql);
  const ahead = (distance: number): string =>
    over(steps, `lead(CASE WHEN ${follows} THEN ${state.sql} END, ${distance})`, [who], order);
  const matches = sequence.map((wanted, place) =>
    filterSql(equals(place === 0 ? state : value(state.type, ahead(place)), wanted)),
  );
  const neighbours = { prev: asState(before), next: asState(ahead(sequence.length)) };

  const totals = regroup(where(steps.relation(), matches.join(' AND ')), [period], scope);
  const row = totals.outer;
  const keys = (funnelTables[table] ?? []).map((name) => totals.key(name, neighbours[name]));
  const ids = `list_sort(${totals.call(`list(DISTINCT ${who})`, `${who} IS NOT NULL`)})[1:${MOST_SAMPLES}]`;
  const samples = arrayOf(`list_transform(${ids}, lambda i: ${convert(value(id.type, 'i'), 'dynamic').sql})`);
  const columns = [
    row.column(timeline.time.name, bins.startOf(period)),
    ...keys,
    ...measures(row, 'long', { dcount: totals.call(`count(DISTINCT ${who})`) }),
    row.column('samples', samples),
  ];
  return result(row, columns, [period, ...keys]);
}

/** How many ids reached each step, in order though not without detours, within each of several lengths of time. */
export function funnelSequenceCompletion(args: readonly Expression[], input: Relation, scope: Scope): Relation {
  const timeline = new Timeline(args, input, scope);
  const [start, end] = [timeline.point(), timeline.point()];
  const [bins, states] = [timeline.periods(start), timeline.column()];
  const sequence = listed(timeline.constant(), 'The sequence');
  const limits = listed(timeline.constant(), 'The periods').map((limit) =>
    timeline.span(isTime(start.type) && limit.type === 'string' ? convert(limit, 'timespan') : limit),
  );
  const isStep = sequence.map((wanted) => equals(read(states), wanted));
  const { grouping: events, who, period } = timeline.visits(bins, start, end, logical('or', isStep));
  const time = read(events.key(timeline.time.name, read(timeline.time))).sql;
  const reached = isStep.map((condition) => events.call(`bool_or(${filterSql(condition)})`));

  // For each step, the latest start from which a row completes it, which gives the shortest time to get there.
  let began = time;
  const spans = reached.map((isHere, place) => {
    const isRepeat = sequence.slice(0, place).some((earlier) => earlier.sql === sequence[place]?.sql);
    // Steps of the same instant count as in order, but one row cannot be two steps.
    const frame = `${time} ROWS BETWEEN UNBOUNDED PRECEDING AND ${isRepeat ? '1 PRECEDING' : 'CURRENT ROW'}`;
    const latest = place === 0 ? time : over(events.outer, `max(${began})`, [who, period], frame);
    began = `CASE WHEN ${isHere} THEN ${latest} END`;
    return `${time} - ${began}`;
  });

  const totals = regroup(events.relation(), [period], scope);
  const cells = limits.flatMap((limit) =>
    spans.map((span, place) => ({
      state: convert(sequence[place] ?? literal(states.type, null), states.type).sql,
      limit: limit.sql,
      count: totals.call(`count(DISTINCT ${who})`, `${span} <= ${limit.sql}`),
    })),
  );
  const { rows, id: cell } = repeated(totals.relation(), `range(1, ${cells.length + 1})`, scope);
  const row = new Row(scope.compilation, rows);
  const picked = (member: keyof (typeof cells)[number]): string =>
    `[${cells.map((each) => each[member]).join(', ')}][${cell}]`;
  const columns: Column[] = [
    row.column(timeline.time.name, bins.startOf(period)),
    row.column(states.name, value(states.type, picked('state'))),
    row.column('Period', value(limits[0]?.type ?? 'timespan', picked('limit'))),
    ...measures(row, 'long', { dcount: picked('count') }),
  ];
  return result(row, columns, [period, cell]);
}
