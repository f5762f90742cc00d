/** What a statement may call: functions of their arguments, the clock and chance, and nothing about the engine. */
import { sparkMacroNames } from '../engine/spark-macros.js';
import { ROW_LABEL } from '../split/functions.js';

const aggregates = `any_value approx_count_distinct approx_quantile approx_top_k arbitrary argmax argmin avg
  bitstring_agg bool_and bool_or corr count count_if count_star countif covar_pop covar_samp entropy favg first fsum
  geomean geometric_mean group_concat histogram histogram_exact kahan_sum kurtosis kurtosis_pop last list listagg mad
  max max_by mean median min min_by mode product quantile quantile_cont quantile_disc reservoir_quantile sem skewness
  stddev stddev_pop stddev_samp string_agg sum sumkahan var_pop var_samp variance wavg weighted_avg`;

const windows = `cume_dist dense_rank fill first_value lag last_value lead nth_value ntile percent_rank rank rank_dense
  row_number`;

const numbers = `abs acos acosh add asin asinh atan atan2 atanh cbrt ceil ceiling cos cosh cot degrees divide
  equi_width_bins even exp factorial fdiv floor fmod gamma gcd get_bit greatest greatest_common_divisor isfinite isinf
  isnan lcm least least_common_multiple lgamma ln log log10 log2 mod multiply nextafter pi pow power radians random round
  round_even roundbankers set_bit sign signbit sin sinh sqrt subtract tan tanh trunc xor`;

const texts = `ascii bar base64 bin bitstring char_length character_length chr concat concat_ws contains
  damerau_levenshtein decode editdist3 encode ends_with format format_bytes formatreadabledecimalsize formatreadablesize
  from_base64 from_binary from_hex hamming hash hex ilike_escape instr jaccard jaro_similarity jaro_winkler_similarity
  lcase left left_grapheme len length length_grapheme levenshtein like_escape lower lpad ltrim md5 md5_number
  md5_number_lower md5_number_upper mismatches nfc_normalize not_ilike_escape not_like_escape octet_length ord
  parse_dirname parse_dirpath parse_filename parse_formatted_bytes parse_path position prefix printf repeat replace
  reverse right right_grapheme rpad rtrim sha1 sha256 split split_part starts_with str_split str_split_regex string_split
  string_split_regex string_to_array strip_accents strlen strpos substr substring substring_grapheme suffix translate
  trim ucase unbin unhex unicode upper url_decode url_encode`;

const times = `age ago century current_date current_localtime current_localtimestamp datediff datepart datesub datetrunc
  day dayname dayofmonth dayofweek dayofyear days_in_month decade epoch epoch_ms epoch_ns epoch_us era get_current_time
  get_current_timestamp hour isodow isoyear julian last_day microsecond millennium millisecond minute month monthname
  nanosecond normalized_interval now quarter second strftime strptime time_bucket timezone timezone_hour timezone_minute
  today transaction_timestamp try_strptime week weekday weekofyear year yearweek`;

const nested = `aggregate apply cardinality element_at filter flatten generate_series generate_subscripts grade_up map
  range reduce row union_extract union_tag union_value unlist unnest`;

const json = `from_json from_json_strict json json_array json_array_length json_contains json_exists json_extract
  json_extract_path json_extract_path_text json_extract_string json_group_array json_group_object json_group_structure
  json_keys json_merge_patch json_object json_pretty json_quote json_structure json_transform json_transform_strict
  json_type json_valid json_value row_to_json`;

const others = `alias error gen_random_uuid nullif switch typeof uuid uuidv4 uuidv7
  uuid_extract_timestamp uuid_extract_version`;

const families = /^(arg|array|bit|date|list|make|map|regexp|regr|struct|to)_[a-z0-9_]+$/;
const operators = /^([-+*/%^&|~!<>=@]+|!__postfix)$/;

export const functionNames: ReadonlySet<string> = new Set([
  ...[aggregates, windows, numbers, texts, times, nested, json, others].flatMap((names) => names.split(/\s+/)),
  ...sparkMacroNames,
]);

/** Those that may stand in FROM. */
export const tableFunctionNames: ReadonlySet<string> = new Set([
  'generate_series',
  'json_each',
  'json_tree',
  'range',
  'unnest',
]);

export function isAllowedFunction(foldedName: string): boolean {
  return (
    functionNames.has(foldedName) || foldedName === ROW_LABEL || families.test(foldedName) || operators.test(foldedName)
  );
}
