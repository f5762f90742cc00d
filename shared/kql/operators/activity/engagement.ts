import { invalid } from '../../faults.js';
import type { Scope } from '../../scope.js';
import { bin } from '../../sql/arithmetic.js';
import { below, logical } from '../../sql/compare.js';
import { ascending, type Relation, read, step } from '../../sql/relation.js';
import { Row } from '../../sql/row.js';
import { value } from '../../sql/values.js';
import type { Expression } from '../../tree.js';
import { Grouping } from '../grouping.js';
import { columnNamed } from '../projection.js';
import { filter } from '../rows.js';

/** Daily against monthly users, say: the ids of each inner window, and of the outer window that ends with it. */
export function activityEngagement(args: readonly Expression[], input: Relation, scope: Scope): Relation {
  const { compilation } = scope;
  const isColumn = (arg: Expression): boolean =>
    arg.kind === 'name' && input.columns.some(({ name }) => name === arg.name);
  const [id, time, ...dimensions] = args.filter(isColumn).map((arg) => columnNamed(input.columns, arg));
  const constants = args.filter((arg) => !isColumn(arg)).map((arg) => scope.constant(arg));
  const [inner, outer] = constants.slice(-2);
  const [start, end] = constants.slice(0, -2);
  if (!id || !time || typeof inner?.literal !== 'bigint' || typeof outer?.literal !== 'bigint' || inner.literal <= 0n) {
    throw invalid('activity_engagement() takes an id, a time, and two windows');
  }
  if (outer.literal % inner.literal !== 0n) throw invalid('The outer window must be a multiple of the inner');

  const limits = start && end ? [below(start, read(time), false), below(read(time), end, false)] : [];
  const visits = new Grouping({ ...filter(new Row(compilation, input), logical('and', limits)), order: [] }, scope);
  const [who, when] = [visits.key(id.name, read(id)), visits.key(time.name, bin(read(time), inner, start))];
  const slices = dimensions.map((column) => visits.key(column.name, read(column)));
  const [first, last] = ['min', 'max'].map(
    (name) => visits.outer.window(value('datetime', `${name}(${when.id}) OVER ()`)).sql,
  );

  // A visit counts towards each outer window that it lies in. Windows that reach back before the start are left out.
  const lag = compilation.newId('lag');
  const own = new Map([[lag, `unnest(range(${outer.literal / inner.literal}))`]]);
  const spread = step(visits.relation().plan, { own, always: [lag] });
  const window = `(${when.id} + ${lag} * ${inner.sql})`;
  const clauses = `WHERE ${window} BETWEEN ${start?.sql ?? first} + ${outer.sql} - ${inner.sql} AND ${end?.sql ?? last}`;
  const counts = new Grouping({ columns: [], order: [], plan: step(spread, { clauses }) }, scope);
  const day = counts.key(time.name, value(time.type, window));
  const [recent, all] = [
    counts.call(`count(DISTINCT ${who.id})`, `${lag} = 0`),
    counts.call(`count(DISTINCT ${who.id})`),
  ];
  const columns = [
    day,
    { name: 'dcount_activities_inner', type: 'long' as const, id: recent },
    { name: 'dcount_activities_outer', type: 'long' as const, id: all },
    counts.outer.column('activity_ratio', value('real', `(${recent} / ${all})`)),
    ...slices.map((column) => counts.key(column.name, read(column))),
  ];
  return { ...counts.relation(columns), order: [ascending(day.id)] };
}
