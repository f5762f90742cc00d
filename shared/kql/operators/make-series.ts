import { invalid, tooComplex } from '../faults.js';
import { MOST_ELEMENTS } from '../functions/arrays.js';
import { nameOf } from '../names.js';
import type { Scope, Translations } from '../scope.js';
import { arithmetic, bin } from '../sql/arithmetic.js';
import { below, bool, logical } from '../sql/compare.js';
import { commonType, convert } from '../sql/convert.js';
import { arrayOf } from '../sql/dynamic.js';
import { type Relation, read, step } from '../sql/relation.js';
import { Row } from '../sql/row.js';
import { isNumber, isReal, isTime, literal, long, type Value, value } from '../sql/values.js';
import type { OperatorOf } from '../tree.js';
import { Grouping } from './grouping.js';
import { filter } from './rows.js';
import { secondReading } from './second-reading.js';

interface Axis {
  readonly start: Value;
  readonly step: Value;
  readonly length: number;
  /** The rows that fall on it. */
  readonly rows: Relation;
}

/** How many whole steps lie between the start and a point. */
function stepsTo(point: Value, start: Value, size: Value): Value {
  const distance = `(${convert(point, start.type).sql} - ${start.sql})`;
  return value(
    'long',
    isReal(start.type) ? `floor(${distance} / ${size.sql})::BIGINT` : `(${distance} // ${size.sql})`,
  );
}

/** An end that the query leaves out is taken from the data. */
function axisOf(operator: OperatorOf<'make-series'>, input: Relation, scope: Scope): Axis {
  const { compilation } = scope;
  const row = new Row(compilation, input);
  const point = scope.scalar(operator.axis, row);
  const [givenStep = long(0), ...ends] = [operator.step, operator.from, operator.to].map(
    (each) => each && scope.constant(each),
  );
  const type = isTime(point.type) ? point.type : commonType([point, givenStep, long(0)]);
  if (isTime(type) ? givenStep.type !== 'timespan' : !isNumber(type))
    throw invalid('The axis must be a time with a timespan as step, or a number');
  if (!(Number(givenStep.literal) > 0)) throw invalid('The step must be greater than zero', operator.step.at);
  const settled = (each: Value): Value => literal(each.type, compilation.known(each));
  const size = isTime(type) ? givenStep : convert(givenStep, type);
  const [from, to] = ends.map((end) => end && settled(convert(end, type)));
  const { includesEnd } = operator;
  const rows = filter(
    row,
    logical('and', [...(from ? [below(from, point, false)] : []), ...(to ? [below(point, to, !includesEnd)] : [])]),
  );

  const [least = NONE, greatest = NONE] =
    from && to ? [] : extremes(operator, rows, scope).map((each) => convert(each, type));
  const start = settled(from && !includesEnd ? from : bin(from ?? least, size, from ? undefined : to));
  const [first, last, width] = [start, to ?? greatest, size].map((each) => each.literal);
  if (first === null || last === null) return { start, step: size, length: 0, rows };
  const span =
    typeof first === 'bigint' && typeof last === 'bigint' ? Number(last - first) : Number(last) - Number(first);
  const length = Math.max(
    0,
    to && !includesEnd ? Math.ceil(span / Number(width)) : Math.floor(span / Number(width)) + 1,
  );
  if (!(length <= MOST_ELEMENTS)) throw tooComplex(`a series would have more than ${MOST_ELEMENTS} points`);
  const axis = { start, step: size, length, rows };
  return from && to ? axis : { ...axis, rows: rowsOn(axis, point, scope) };
}

/** The rows were read once to find the axis, and may be others by now. */
function rowsOn({ start, step: size, length, rows }: Axis, point: Value, { compilation }: Scope): Relation {
  const fits = `${stepsTo(point, start, size).sql} BETWEEN 0 AND ${length - 1}`;
  const checked = secondReading('make-series without "from" and "to"', rows, fits, compilation);
  return checked === rows ? filter(new Row(compilation, rows), bool(`coalesce(${fits}, true)`)) : checked;
}

const NONE = literal('long', null);

function extremes({ axis }: OperatorOf<'make-series'>, rows: Relation, scope: Scope): Value[] {
  const grouping = new Grouping(rows, scope);
  for (const name of ['min', 'max']) grouping.aggregate({ kind: 'call', at: axis.at, name, args: [axis] });
  const relation = grouping.relation();
  const [cells = []] = scope.compilation.rowsOf(relation);
  return relation.columns.map(({ type }, index) => literal(type, cells[index] ?? null));
}

export const seriesOperators: Translations<'make-series'> = {
  'make-series': (operator, input, scope) => {
    const axis = axisOf(operator, input, scope);
    const bins = new Grouping({ ...axis.rows, order: [] }, scope);
    const keys = bins.by(operator.by);
    const index = bins.key('bin', stepsTo(scope.scalar(operator.axis, bins.inner), axis.start, axis.step)).id;
    const measures = operator.aggregates.flatMap(({ value: item, fallback }) =>
      bins.aggregate(item).map((column) => {
        const given = fallback
          ? scope.constant(fallback)
          : isNumber(column.type) || column.type === 'timespan'
            ? convert(long(0), column.type)
            : NONE;
        return { column, fill: convert(given, 'dynamic').sql };
      }),
    );

    // Each bin that has rows brings the empty bins before it, so that the work is linear in the series' length.
    const partition = keys.length > 0 ? `PARTITION BY ${keys.map(({ id }) => id).join(', ')}` : '';
    const gap = bins.outer.window(
      value('long', `(${index} - lag(${index}, 1, -1) OVER (${partition} ORDER BY ${index}) - 1)`),
    ).sql;
    const series = new Grouping(bins.relation(), scope);
    for (const key of keys) series.projection.put(series.key(key.name, read(key)));
    for (const { column, fill } of measures) {
      const piece = `list_append(list_resize([]::JSON[], ${gap}, ${fill}), ${convert(read(column), 'dynamic').sql})`;
      const list = `list_resize(flatten(coalesce(${series.call(`list(${piece} ORDER BY ${index})`)}, [])), ${axis.length}, ${fill})`;
      series.projection.put(series.outer.column(column.name, arrayOf(list)));
    }
    const point = arithmetic('+', axis.start, arithmetic('*', value('long', 'i'), axis.step));
    const points = arrayOf(`list_transform(range(${axis.length}), lambda i: ${convert(point, 'dynamic').sql})`);
    series.projection.put(series.outer.column(nameOf(operator.axis) ?? 'Column1', points));
    const rows = series.call('count(*)');
    const result = series.relation();
    if (operator.options.kind === 'nonempty') return result;
    return { ...result, plan: step(result.plan, { clauses: `WHERE ${rows} > 0` }) };
  },
};
