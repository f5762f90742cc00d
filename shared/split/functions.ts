/** What the split has to know about DuckDB's functions. A test holds these lists against DuckDB's own catalog. */
import { type Expression, fold } from '../duckdb/syntax-tree.js';
import { findAll, isExpression } from './syntax.js';

const names = (text: string): ReadonlySet<string> => new Set(text.split(/\s+/));

export const aggregateNames = names(`any_value approx_count_distinct approx_quantile approx_top_k arbitrary arg_max
  arg_max_null arg_max_nulls_last arg_min arg_min_null arg_min_nulls_last argmax argmin array_agg avg bit_and bit_or
  bit_xor bitstring_agg bool_and bool_or corr count count_if count_star countif covar_pop covar_samp entropy favg first
  fsum geomean geometric_mean group_concat histogram histogram_exact json_group_array json_group_object
  json_group_structure kahan_sum kurtosis kurtosis_pop last list listagg mad max max_by mean median min min_by mode
  product quantile quantile_cont quantile_disc regr_avgx regr_avgy regr_count regr_intercept regr_r2 regr_slope regr_sxx
  regr_sxy regr_syy reservoir_quantile sem skewness stddev stddev_pop stddev_samp string_agg sum sum_no_overflow sumkahan
  var_pop var_samp variance wavg weighted_avg`);

const changingNames = names(`ago current_date current_localtime current_localtimestamp gen_random_uuid get_current_time
  get_current_timestamp now random today transaction_timestamp uuid uuidv4 uuidv7`);

/**
 * A statement writes `row_label(row_number() OVER ())` where any number of a row's own will do. The rows can then be
 * numbered batch by batch.
 */
export const ROW_LABEL = 'row_label';
export const rowLabelMacro = `CREATE MACRO ${ROW_LABEL}(number) AS number`;

export function isAggregate({ class: kind, function_name: name = '' }: Expression): boolean {
  return kind === 'FUNCTION' && aggregateNames.has(fold(name));
}

export function isRowLabel({ function_name: name }: Expression): boolean {
  return name === ROW_LABEL;
}

/** Whether a tree asks for chance or for the clock. */
export function canChange(tree: unknown): boolean {
  const changes = (member: object): member is Expression =>
    isExpression(member) && changingNames.has(fold(member.function_name ?? ''));
  return findAll(tree, changes).length > 0;
}
