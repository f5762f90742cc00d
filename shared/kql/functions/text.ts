import { arithmetic } from '../sql/arithmetic.js';
import { convert } from '../sql/convert.js';
import { arrayOf, dynamic, elementsOf } from '../sql/dynamic.js';
import { matchText } from '../sql/match.js';
import { heldAs, inForm, type Value, value, withName } from '../sql/values.js';
import { aliases, type Call, type Functions, NULL, nullableText, type ScalarFunction, typed } from './define.js';

/** The elements of an array, each as `tostring` gives it. */
export function textsOf(array: Value): string {
  const element = convert(dynamic('e'), 'string').sql;
  return inForm(array, 'texts') ?? `list_transform(${elementsOf(array)}, lambda e: ${element})`;
}

function codePoints(args: readonly Value[]): Value {
  const lists = args.map((arg) =>
    arg.type === 'dynamic' ? `TRY_CAST(${arg.sql} AS INTEGER[])` : `[${arg.sql}::INTEGER]`,
  );
  return nullableText(`array_to_string(list_transform(flatten([${lists.join(', ')}]), lambda c: chr(c)), '')`);
}

/** Kusto reserves the right to change this hash, and it serves to sample and to bucket. */
function ownHash(args: readonly Value[], { name, row }: Call): Value {
  row.compilation.warnings.add(`${name}() spreads values as evenly as Kusto's does, but gives other numbers.`);
  return value('long', `(hash(${args.map(({ sql }) => sql).join(', ')}) >> 1)::BIGINT`);
}

/** In Kusto the digest of an empty string is empty. */
const digest = (name: string): ScalarFunction => typed('string', 'string', (text) => `${name}(nullif(${text}, ''))`);

export const textFunctions: Functions = {
  strcat: (args) => value('string', `concat(${args.map((arg) => convert(arg, 'string').sql).join(', ')})`),
  strcat_delim: typed('string', 'string', (...parts) => `concat_ws(${parts.join(', ')})`),
  ...aliases<ScalarFunction>('strcat_array array_strcat', ([array = NULL, delimiter = NULL]) => {
    const joiner = convert(delimiter, 'string').sql;
    const parts = `list_transform(${textsOf(array)}, lambda t, i: CASE WHEN i > 1 THEN ${joiner} ELSE '' END || t)`;
    return nullableText(`array_to_string(${parts}, '')`);
  }),
  strlen: typed('string', 'long', (text) => `length(${text})`),
  string_size: typed('string', 'long', (text) => `strlen(${text})`),
  tolower: typed('string', 'string', (text) => `lower(${text})`),
  toupper: typed('string', 'string', (text) => `upper(${text})`),
  strcmp: typed('string', 'long', (a, b) => `((${a} > ${b})::BIGINT - (${a} < ${b})::BIGINT)`),
  strrep: typed('string long string', 'string', (text, times, delimiter = `''`) => {
    const rest = `repeat(${delimiter} || ${text}, least(${times}, 67108864) - 1)`;
    return `CASE WHEN ${times} > 0 THEN ${text} || ${rest} END`;
  }),
  reverse: typed('string', 'string', (text) => `array_to_string(list_reverse(string_split(${text}, '')), '')`),
  substring: typed('string long', 'string', (text, start, length) => {
    const from = `CASE WHEN ${start} < 0 THEN greatest(length(${text}) + ${start}, 0) WHEN ${start} >= 0 THEN least(${start}, 1e9::BIGINT) END`;
    return `substring(${text}, ${from} + 1${length ? `, least(greatest(${length}, 0), 1e9::BIGINT)` : ''})`;
  }),
  indexof: typed('string string long', 'long', (text, needle, start, length = '-1', occurrence = '1') => {
    if (!start) return `(strpos(${text}, ${needle}) - 1)`;
    const from = `CASE WHEN ${start} < 0 THEN greatest(length(${text}) + ${start}, 0) ELSE ${start} END`;
    const end = `CASE WHEN ${length} = -1 THEN length(${text}) WHEN ${length} < length(${needle}) THEN 0 ELSE least(f + ${length}, length(${text})) END`;
    const places = `list_filter(range(f, ${end}), lambda p: substring(${text}, p + 1, length(${needle})) = ${needle})`;
    const found = withName('f', from, `coalesce(${places}[${occurrence}], -1)`);
    return `CASE WHEN ${length} >= -1 AND ${occurrence} >= 0 THEN ${found} END`;
  }),
  split: ([subject = NULL, delimiter = NULL, index]) => {
    const [text, by] = [subject, delimiter].map((arg) => convert(arg, 'string').sql);
    const parts = delimiter.literal
      ? `string_split(${text}, ${by})`
      : `CASE WHEN ${by} = '' THEN [${text}] ELSE string_split(${text}, ${by}) END`;
    if (!index) return heldAs('dynamic', 'texts', `(${parts})`);
    const at = convert(index, 'long').sql;
    return heldAs('dynamic', 'texts', `list_filter(${parts}, lambda t, i: i = ${at} + 1)`);
  },
  replace_string: typed('string', 'string', (text, old, next) => `replace(${text}, ${old}, ${next})`),
  replace_strings: ([subject = NULL, lookups = NULL, rewrites = NULL]) => {
    const areTexts = `json_type(p[1]) = 'VARCHAR' AND json_type(p[2]) = 'VARCHAR' AND p[1] <> '""'`;
    const zipped = `list_filter(list_zip(${elementsOf(lookups)}, ${elementsOf(rewrites)}), lambda p: ${areTexts})`;
    const pairs = `list_transform(${zipped}, lambda p: [p[1] ->> '$', p[2] ->> '$'])`;
    // The pieces are by turns open and already replaced, so what one pair wrote is not matched by the next.
    const cut = 'flatten(list_transform(string_split(piece, pair[1]), lambda part: [pair[2], part]))[2:]';
    const pass = `flatten(list_transform(pieces, lambda piece, i: CASE WHEN i % 2 = 1 THEN ${cut} ELSE [piece] END))`;
    const start = `[${convert(subject, 'string').sql}]`;
    return nullableText(
      `array_to_string(list_reduce(coalesce(${pairs}, []), lambda pieces, pair: ${pass}, ${start}), '')`,
    );
  },
  translate: typed('string', 'string', (search, replacements, text) => {
    const padded = `CASE WHEN ${replacements} = '' THEN '' ELSE ${replacements} || repeat(right(${replacements}, 1), length(${search})) END`;
    return `translate(${text}, ${search}, ${padded})`;
  }),
  has_any_index: ([subject = NULL, terms = NULL]) => {
    const holds = matchText('has', subject, value('string', 'term'))?.sql;
    return value(
      'long',
      `(coalesce(list_position(list_transform(${textsOf(terms)}, lambda term: ${holds}), true), 0) - 1)::BIGINT`,
    );
  },
  isascii: typed('string', 'bool', (text) => `(length(${text}) = strlen(${text}))`),
  isutf8: typed('string', 'bool', (text) => `(${text} IS NOT NULL)`),
  ...aliases<ScalarFunction>('unicode_codepoints_from_string to_utf8', ([subject = NULL]) =>
    arrayOf(`list_transform(regexp_extract_all(${convert(subject, 'string').sql}, '(?s).'), lambda c: unicode(c))`),
  ),
  ...aliases('unicode_codepoints_to_string make_string', codePoints),
  parse_csv: ([subject = NULL]) => {
    const record = `regexp_extract(${convert(subject, 'string').sql}, '^(?:"[^"]*"|[^"\\r\\n])*')`;
    const fields = `regexp_extract_all(',' || ${record}, ',((?:"[^"]*")+|[^,]*)', 1)`;
    return heldAs(
      'dynamic',
      'texts',
      `list_transform(${fields}, lambda f: CASE WHEN f[1] = '"' THEN replace(f[2:-2], '""', '"') ELSE f END)`,
    );
  },
  hash: ([subject = NULL, modulus], call) => {
    const hashed = ownHash([subject], call);
    return modulus ? arithmetic('%', hashed, convert(modulus, 'long')) : hashed;
  },
  ...aliases('hash_many hash_combine', ownHash),
  parse_version: ([subject = NULL], { row }) => {
    row.compilation.warnings.add(
      'parse_version() gave text that compares and sorts as the version does, not a decimal.',
    );
    const text = convert(subject, 'string').sql;
    const parts = `list_transform(list_resize(string_split(${text}, '.'), 4, '0'), lambda part: lpad(part, 8, '0'))`;
    return nullableText(
      `CASE WHEN regexp_full_match(${text}, '\\d{1,8}(\\.\\d{1,8}){0,3}') THEN array_to_string(${parts}, '.') END`,
    );
  },
  hash_md5: digest('md5'),
  hash_sha1: digest('sha1'),
  hash_sha256: digest('sha256'),
};
