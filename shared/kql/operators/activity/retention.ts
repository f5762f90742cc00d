/** The plugins that tell new ids from those that return. */
import { invalid } from '../../faults.js';
import type { Scope } from '../../scope.js';
import { type Relation, read } from '../../sql/relation.js';
import { Row } from '../../sql/row.js';
import type { Expression } from '../../tree.js';
import { Grouping } from '../grouping.js';
import { joinPlan } from '../join.js';
import { measures, over, regroup, repeated, result, Timeline, type Visits, where } from './timeline.js';

/** Each period against all that came before it. */
export function activityCountsMetrics(args: readonly Expression[], input: Relation, scope: Scope): Relation {
  const timeline = new Timeline(args, input, scope);
  const [start, end] = [timeline.point(), timeline.point()];
  const periods = timeline.periods(start);
  const { grouping: visits, who, period, dimensions } = timeline.visits(periods, start, end);
  const rows = visits.call('count(*)');
  const first = over(visits.outer, `min(${period})`, [who, ...dimensions]);

  const totals = regroup(visits.relation(), [period, ...dimensions], scope);
  const row = totals.outer;
  const newcomers = totals.call(`count(${who})`, `${period} = ${first}`);
  const counts = measures(row, 'long', {
    count: totals.call(`sum(${rows})`),
    dcount: totals.call(`count(${who})`),
    new_dcount: newcomers,
    aggregated_dcount: over(row, `sum(${newcomers})`, dimensions, period),
  });
  const time = row.column(timeline.time.name, periods.startOf(period));
  return result(row, [time, ...dimensions, ...counts], [period, ...dimensions]);
}

/** Each period against the one before it. */
export function activityMetrics(args: readonly Expression[], input: Relation, scope: Scope): Relation {
  const timeline = new Timeline(args, input, scope);
  const [start, end] = timeline.constantsAhead > 1 ? [timeline.point(), timeline.point()] : [];
  const periods = timeline.periods(start);
  const { grouping: visits, who, period, dimensions } = timeline.visits(periods, start, end);
  const lastSeen = over(visits.outer, `lag(${period})`, [who, ...dimensions], period);

  const totals = regroup(visits.relation(), [period, ...dimensions], scope);
  const row = totals.outer;
  const [all, returned] = [totals.call(`count(${who})`), totals.call(`count(${who})`, `${lastSeen} = ${period} - 1`)];
  const before = over(row, `sum(${all})`, dimensions, `${period} RANGE BETWEEN 1 PRECEDING AND 1 PRECEDING`);
  const columns = [
    row.column(timeline.time.name, periods.startOf(period)),
    ...measures(row, 'long', { dcount_values: all, dcount_newvalues: `${all} - ${returned}` }),
    ...measures(row, 'real', rates(returned, before)),
  ];
  return result(row, [...columns, ...dimensions], [period, ...dimensions]);
}

/** Each cohort, which is the ids first seen in one period, against every later period. */
export function newActivityMetrics(args: readonly Expression[], input: Relation, scope: Scope): Relation {
  const timeline = new Timeline(args, input, scope);
  const [start, end] = [timeline.point(), timeline.point()];
  const periods = timeline.periods(start);
  const only = timeline.constantsAhead > 0 ? timeline.point() : undefined;
  const known = timeline.lastTable();
  const visits = timeline.visits(periods, start, end);
  const { who, period, dimensions } = visits;
  const unknown = new Row(scope.compilation, known ? without(known, visits, scope) : visits.grouping.relation());
  const from = over(unknown, `min(${period})`, [who, ...dimensions]);
  const cells = regroup(unknown.relation(), [from, period, ...dimensions], scope);
  const seen = cells.call(`count(${who})`);

  // A cohort's first cell brings all later periods with it, so that those in which nobody returned have a row too.
  const last = `CASE WHEN ${period} = ${from} THEN ${periods.numberOf(end)} ELSE ${period} END`;
  const { rows, id: to } = repeated(cells.relation(), `range(${period}, ${last} + 1)`, scope);
  const grid = regroup(rows, [from, to, ...dimensions], scope);
  const row = grid.outer;
  const retained = `coalesce(${grid.call(`sum(${seen})`, `${to} = ${period}`)}, 0)`;
  const size = over(row, `first_value(${retained})`, [from, ...dimensions], to);
  const laterCohorts = `${from} ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING`;
  const later = over(row, `sum(${retained})`, [to, ...dimensions], laterCohorts);
  const columns = [
    row.column(`from_${timeline.time.name}`, periods.startOf(from)),
    row.column(`to_${timeline.time.name}`, periods.startOf(to)),
    ...measures(row, 'long', {
      dcount_new_values: `CASE WHEN ${to} = ${from} THEN ${size} ELSE coalesce(${later}, 0) END`,
      dcount_retained_values: retained,
      dcount_churn_values: `${size} - ${retained}`,
    }),
    ...measures(row, 'real', rates(retained, size)),
  ];
  const all = result(row, [...columns, ...dimensions], [from, to, ...dimensions]);
  return only ? where(all, `${from} = ${periods.numberOf(only)}`) : all;
}

/** The visits of the ids that another table does not hold. */
function without(known: Relation, { grouping, id }: Visits, scope: Scope): Relation {
  const theirs = known.columns.length === 1 ? known.columns[0] : known.columns.find(({ name }) => name === id.name);
  if (!theirs) throw invalid(`The table of earlier ids needs a column "${id.name}"`);
  const [visits, ids] = [grouping.relation(), new Grouping({ ...known, order: [] }, scope)];
  const key = ids.key(theirs.name, read(theirs));
  return { ...visits, plan: joinPlan('ANTI', visits, ids.relation([key]), [[id, key]]) };
}

/** With nobody to retain, both are NaN. */
function rates(retained: string, all: string): Record<string, string> {
  const share = (part: string): string => `coalesce((${part}) / nullif(${all}, 0), 'NaN'::DOUBLE)`;
  return { retention_rate: share(retained), churn_rate: share(`${all} - ${retained}`) };
}
