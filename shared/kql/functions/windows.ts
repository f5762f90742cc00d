/** Functions that look at the rows before or after the current one, in the order that the pipeline has set. */
import { filterSql } from '../sql/compare.js';
import { convert } from '../sql/convert.js';
import { isNumber, literal, long, type Value, value } from '../sql/values.js';
import { type Call, type Functions, known, NULL, type ScalarFunction } from './define.js';

/** The window of the rows so far, since the last at which `restart` held. */
function soFar({ row, name }: Call, restart?: Value): string {
  const order = `ORDER BY ${row.sequence(name)} ROWS UNBOUNDED PRECEDING`;
  if (!restart) return order;
  const run = row.window(value('long', `count(*) FILTER (WHERE ${filterSql(restart)}) OVER (${order})`));
  return `PARTITION BY ${run.sql} ${order}`;
}

function neighbour(
  name: 'lag' | 'lead',
  [subject = NULL, offset = long(1), fallback = NULL]: readonly Value[],
  call: Call,
): Value {
  const distance = known(convert(offset, 'long'), call, 'offset') ?? 1;
  const otherwise = convert(fallback, subject.type).sql;
  return call.row.window(
    value(
      subject.type,
      `${name}(${subject.sql}, ${distance}, ${otherwise}) OVER (ORDER BY ${call.row.sequence(call.name)})`,
    ),
  );
}

/** `rank` gives the SQL from a column that says whether the term differs from that of the row before. */
const ranking =
  (rank: (changes: string, window: string, call: Call) => string): ScalarFunction =>
  ([term = NULL, restart], call) => {
    const window = soFar(call, restart);
    const differs = `(row_number() OVER (${window}) = 1 OR lag(${term.sql}) OVER (${window}) IS DISTINCT FROM ${term.sql})`;
    return call.row.window(value('long', rank(call.row.window(value('bool', differs)).sql, window, call)));
  };

const denseRank = ranking((changes, window) => `count(*) FILTER (WHERE ${changes}) OVER (${window})`);

export const windowFunctions: Functions = {
  prev: (args, call) => neighbour('lag', args, call),
  next: (args, call) => neighbour('lead', args, call),
  row_number: ([start = long(1), restart], call) =>
    call.row.window(value('long', `(row_number() OVER (${soFar(call, restart)}) + ${convert(start, 'long').sql} - 1)`)),
  row_cumsum: ([given = NULL, restart], call) => {
    const term = isNumber(given.type) || given.type === 'timespan' ? given : convert(given, 'real');
    const sum = `coalesce(sum(${term.sql}) OVER (${soFar(call, restart)}), 0)`;
    return call.row.window(value(term.type, term.type === 'real' || term.type === 'decimal' ? sum : `${sum}::BIGINT`));
  },
  row_rank: denseRank,
  row_rank_dense: denseRank,
  row_rank_min: ranking((changes, window, { row }) => {
    const place = row.window(value('long', `row_number() OVER (${window})`));
    return `max(${place.sql}) FILTER (WHERE ${changes}) OVER (${window})`;
  }),
  row_window_session: ([time = NULL, longest = NULL, gap = NULL, restart = literal('bool', false)], call) => {
    const before = neighbour('lag', [time], call).sql;
    const breaks = value('bool', `(coalesce(${time.sql} >= ${before} + ${gap.sql}, true) OR ${restart.sql})`);
    const window = soFar(call, breaks);
    // Within a run without gaps, each session's start depends on the one before, which takes a fold.
    const times = call.row.window(value('dynamic', `list(${time.sql}) OVER (${window})`));
    // Each element carries the longest span, because `list_reduce` would read it from the wrong row.
    const pairs = `list_transform(${times.sql}, lambda t: [t, ${longest.sql}])`;
    return value(time.type, `list_reduce(${pairs}, lambda s, t: CASE WHEN t[1] >= s[1] + t[2] THEN t ELSE s END)[1]`);
  },
};
