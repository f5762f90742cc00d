/** Functions over the arrays that `make-series` gives. */
import { nameOf } from '../names.js';
import type { Result } from '../scope.js';
import { convert } from '../sql/convert.js';
import { arrayOf, elementsOf, packed } from '../sql/dynamic.js';
import { ticksOfJson } from '../sql/read-times.js';
import { literal, text, type Value, value, withName } from '../sql/values.js';
import { type Call, type Functions, known, NULL, type ScalarFunction } from './define.js';

/** A time counts as its ticks. */
const numbersOf = (series: Value): string =>
  `list_transform(${elementsOf(convert(series, 'dynamic'))}, lambda j: coalesce(TRY_CAST(j AS DOUBLE), ${ticksOfJson('j')}))`;
const real = (number: Value): string => convert(number, 'real').sql;
const seriesOf = (listSql: string): Value =>
  arrayOf(`list_transform(${listSql}, lambda n: ${convert(value('real', 'n'), 'dynamic').sql})`);

const each =
  (sql: string): ScalarFunction =>
  ([series = NULL]) =>
    seriesOf(`list_transform(${numbersOf(series)}, lambda x: try(${sql}))`);

/** Either side may be one number. The shorter series is padded with null. */
const pairwise =
  (sql: string, finish = seriesOf): ScalarFunction =>
  (args) => {
    const [a, b] = args.map((arg) => (arg.type === 'dynamic' ? numbersOf(arg) : `[${real(arg)}]`));
    const [x, y] = args.map((arg, side) => `ls[${side + 1}][${arg.type === 'dynamic' ? 'i + 1' : '1'}]`);
    const body = sql.replace(/\b[xy]\b/g, (name) => `${name === 'x' ? x : y}`);
    return finish(
      withName('ls', `[${a}, ${b}]`, `list_transform(range(greatest(len(ls[1]), len(ls[2]))), lambda i: ${body})`),
    );
  };

/** The body calls the series `s`, in which a missing value is NULL, and an element `x` at the place `i`. */
function filled(series: Value, placeholder: Value, body: string): Value {
  const missing = real(placeholder);
  const gaps = `list_transform(${numbersOf(series)}, lambda x: nullif(x, ${missing}))`;
  return seriesOf(
    withName(
      's',
      gaps,
      `list_transform(s, lambda x, i: CASE WHEN x IS NOT NULL THEN x ELSE coalesce(${body}, ${missing}) END)`,
    ),
  );
}

const BEFORE = 'list_max(list_transform(s[1:i], lambda v, p: CASE WHEN v IS NOT NULL THEN p END))';
const AFTER = '(i - 1 + list_min(list_transform(s[i:], lambda v, p: CASE WHEN v IS NOT NULL THEN p END)))';

type Measures = readonly (readonly [name: string, value: Value])[];

function statistics([series = NULL, skipsNonFinite]: readonly Value[], call: Call): Measures {
  const skips = skipsNonFinite && known(skipsNonFinite, call, 'second argument');
  const clean = `list_transform(${numbersOf(series)}, lambda x: CASE WHEN isfinite(x) THEN x END)`;
  const { sql: s } = call.row.keep(
    value('dynamic', skips ? clean : withName('c', clean, 'CASE WHEN list_count(c) = len(c) THEN c END')),
  );
  const measure = (name: string): Value => value('real', `list_${name}(${s})`);
  const place = (name: string): Value => value('long', `(list_position(${s}, list_${name}(${s})) - 1)::BIGINT`);
  return [
    ['min', measure('min')],
    ['min_idx', place('min')],
    ['max', measure('max')],
    ['max_idx', place('max')],
    ['avg', measure('avg')],
    ['stdev', measure('stddev_samp')],
    ['variance', measure('var_samp')],
    ['sum', measure('sum')],
    ['len', value('long', `len(${s})`)],
  ];
}

function line([series = NULL]: readonly Value[], { row }: Call): Measures {
  const keep = (sql: string): Value => row.keep(value('real', sql));
  const s = keep(numbersOf(series)).sql;
  const [mean, middle] = [keep(`list_avg(${s})`).sql, `((len(${s}) - 1) / 2)`];
  const sum = (term: string): string => `list_sum(list_transform(${s}, lambda y, i: ${term}))`;
  const slope = keep(`(${sum(`(i - 1 - ${middle}) * (y - ${mean})`)} / ${sum(`pow(i - 1 - ${middle}, 2)`)})`);
  const start = keep(`(${mean} - ${slope.sql} * ${middle})`);
  const fit = `${start.sql} + ${slope.sql} * (i - 1)`;
  const [variance, residual] = [
    keep(`list_var_samp(${s})`),
    keep(`(${sum(`pow(y - (${fit}), 2)`)} / (len(${s}) - 1))`),
  ];
  return [
    ['rsquare', value('real', `CASE WHEN ${variance.sql} = 0 THEN 1 ELSE 1 - ${residual.sql} / ${variance.sql} END`)],
    ['slope', slope],
    ['variance', variance],
    ['rvariance', residual],
    ['interception', start],
    ['line_fit', seriesOf(`list_transform(${s}, lambda y, i: ${fit})`)],
  ];
}

function asColumns(measures: Measures, { name, syntax }: Call): Result[] {
  const prefix = `${name}_${(syntax[0] && nameOf(syntax[0])) ?? ''}`;
  return measures.map(([measure, result]) => ({ name: `${prefix}_${measure}`, value: result }));
}

const asBag = (measures: Measures): Value => packed(measures.map(([name, result]) => [text(name), result]));
const dot = (a: Value, b: Value): string =>
  `list_sum(list_transform(list_zip(${numbersOf(a)}, ${numbersOf(b)}, true), lambda p: p[1] * p[2]))`;

export const seriesFunctions: Functions = {
  series_add: pairwise('x + y'),
  series_subtract: pairwise('x - y'),
  series_multiply: pairwise('x * y'),
  series_divide: pairwise('x / y'),
  series_pow: pairwise('pow(x, y)'),
  series_greater: pairwise('x > y', arrayOf),
  series_greater_equals: pairwise('x >= y', arrayOf),
  series_less: pairwise('x < y', arrayOf),
  series_less_equals: pairwise('x <= y', arrayOf),
  series_equals: pairwise('x = y', arrayOf),
  series_not_equals: pairwise('x <> y', arrayOf),
  ...Object.fromEntries(
    'abs exp floor ceiling sin cos tan asin acos atan'.split(' ').map((name) => [`series_${name}`, each(`${name}(x)`)]),
  ),
  series_log: each('ln(x)'),
  series_sign: each('sign(x)::DOUBLE'),
  series_sum: ([series = NULL]) => value('real', `list_sum(${numbersOf(series)})`),
  series_product: ([series = NULL]) => value('real', `list_product(${numbersOf(series)})`),
  series_magnitude: ([series = NULL]) => value('real', `sqrt(${dot(series, series)})`),
  series_dot_product: ([a = NULL, b = NULL]) => {
    const [series, factor] = a.type === 'dynamic' ? [a, b] : [b, a];
    return value('real', factor.type === 'dynamic' ? dot(a, b) : `(list_sum(${numbersOf(series)}) * ${real(factor)})`);
  },
  series_cosine_similarity: ([a = NULL, b = NULL]) =>
    value('real', `(${dot(a, b)} / sqrt(${dot(a, a)} * ${dot(b, b)}))`),
  series_pearson_correlation: ([a = NULL, b = NULL]) => {
    const centred = (series: Value): string =>
      withName('s', numbersOf(series), 'list_transform(s, lambda x: x - list_avg(s))');
    const products = (left: number, right: number): string =>
      `list_sum(list_transform(list_zip(cs[${left}], cs[${right}]), lambda p: p[1] * p[2]))`;
    const ratio = `CASE WHEN len(cs[1]) = len(cs[2]) THEN ${products(1, 2)} / sqrt(${products(1, 1)} * ${products(2, 2)}) END`;
    return value('real', withName('cs', `[${centred(a)}, ${centred(b)}]`, ratio));
  },
  series_fill_const: ([series = NULL, constant = NULL, placeholder = NULL]) =>
    filled(series, placeholder, real(constant)),
  series_fill_forward: ([series = NULL, placeholder = NULL]) => filled(series, placeholder, `s[${BEFORE}]`),
  series_fill_backward: ([series = NULL, placeholder = NULL]) => filled(series, placeholder, `s[${AFTER}]`),
  series_fill_linear: ([
    series = NULL,
    placeholder = NULL,
    fillsEdges = literal('bool', true),
    constant = literal('real', 0),
  ]) => {
    const exact = 's[e[1]] + (s[e[2]] - s[e[1]]) * (i - e[1]) / (e[2] - e[1])';
    // A series of integers stays one.
    const between = `CASE WHEN contains(${series.sql}, '.') THEN ${exact} ELSE round(${exact}) END`;
    const edge = `CASE WHEN ${fillsEdges.sql} THEN coalesce(s[e[1]], s[e[2]]) END`;
    const alone = `CASE WHEN list_count(e) = 0 THEN ${real(constant)} END`;
    return filled(
      series,
      placeholder,
      withName('e', `[${BEFORE}, ${AFTER}]`, `coalesce(${between}, ${edge}, ${alone})`),
    );
  },
  series_fir: ([series = NULL, filter = NULL, normalizes, centres = literal('bool', false)]) => {
    const shift = `CASE WHEN ${centres.sql} THEN len(ls[2]) // 2 ELSE 0 END`;
    const divisor = `CASE WHEN ${normalizes?.sql ?? 'list_min(ls[2]) >= 0'} THEN list_sum(ls[2]) ELSE 1 END`;
    const term = `w * coalesce(ls[1][nullif(greatest(i - k + 1 + ${shift}, 0), 0)], 0)`;
    const outputs = `list_transform(ls[1], lambda x, i: list_sum(list_transform(ls[2], lambda w, k: ${term})) / ${divisor})`;
    return seriesOf(withName('ls', `[${numbersOf(series)}, ${numbersOf(filter)}]`, outputs));
  },
  series_stats: (args, call) => asColumns(statistics(args, call).slice(0, -2), call),
  series_stats_dynamic: (args, call) => asBag(statistics(args, call)),
  series_fit_line: (args, call) => asColumns(line(args, call), call),
  series_fit_line_dynamic: (args, call) => asBag(line(args, call)),
};
