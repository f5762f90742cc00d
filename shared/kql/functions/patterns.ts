import { invalid } from '../faults.js';
import { typeCalled } from '../scalars.js';
import { convert, parseJson } from '../sql/convert.js';
import { arrayOf, knownElements } from '../sql/dynamic.js';
import { groupNames, type Regex, translateRegex } from '../sql/regex.js';
import { heldAs, textSql, type Value, value, withName } from '../sql/values.js';
import {
  aliases,
  type Call,
  chosen,
  type Functions,
  known,
  knownText,
  NULL,
  nullableText,
  type ScalarFunction,
  typed,
} from './define.js';

function regexOf(pattern: Value, call: Call): Regex & { readonly sql: string } {
  const regex = translateRegex(knownText(pattern, call, 'pattern'));
  return { ...regex, sql: textSql(regex.source) };
}

/** Converts to the type that a last argument such as `typeof(long)` names, if there is one. */
export function asTypeOf(result: Value, typeName: Value | undefined): Value {
  const type = typeName ? typeCalled(String(typeName.literal)) : 'string';
  if (!type) throw invalid('A type is expected, such as typeof(long)');
  return type === 'dynamic' ? parseJson(result) : convert(result, type);
}

const trim =
  (...sides: ('start' | 'end')[]): ScalarFunction =>
  ([pattern = NULL, subject = NULL], call) => {
    const { source } = regexOf(pattern, call);
    // The reference has `trim` remove all matches at each end, and the other two one.
    const match = `(?:${source})${sides.length > 1 ? '+' : ''}`;
    const cut = (sql: string, side: string): string =>
      `regexp_replace(${sql}, ${textSql(side === 'start' ? `^${match}` : `${match}$`)}, '')`;
    return value('string', sides.reduce(cut, convert(subject, 'string').sql));
  };

function replaceAll(subject: Value, pattern: Value, rewrite: Value, call: Call): Value {
  const [text, replacement] = [subject, rewrite].map((arg) => convert(arg, 'string').sql);
  // RE2 gives up in silence on a backslash before anything but a digit or another backslash.
  const safe = `regexp_replace(${replacement}, '(\\\\[\\d\\\\])|(\\\\)', '\\1\\2\\2', 'g')`;
  const isPlain = typeof rewrite.literal === 'string' && !rewrite.literal.includes('\\');
  return value(
    'string',
    `regexp_replace(${text}, ${regexOf(pattern, call).sql}, ${isPlain ? replacement : safe}, 'g')`,
  );
}

function extractAll(args: readonly Value[], call: Call): Value {
  const [pattern = NULL] = args;
  const regex = regexOf(pattern, call);
  if (regex.groups === 0) throw invalid(`The pattern of ${call.name}() needs a group in parentheses`);
  const listed = args.length > 2 ? knownElements(String(known(args[1] ?? NULL, call, 'groups'))) : undefined;
  const groups =
    listed?.map(({ literal }) => (typeof literal === 'string' ? regex.names.indexOf(literal) + 1 : Number(literal))) ??
    Array.from({ length: regex.groups }, (_, index) => index + 1);
  if (groups.some((group) => !(group >= 1 && group <= regex.groups))) throw invalid('The pattern has no such group');
  const matches = `regexp_extract_all(${convert(args.at(-1) ?? NULL, 'string').sql}, ${regex.sql}, ${groupNames(regex.groups)})`;
  const fields = groups.map((group) => `coalesce(m.g${group}, '')`).join(', ');
  const list = `nullif(list_transform(${matches}, lambda m: ${groups.length > 1 ? `[${fields}]` : fields}), [])`;
  return groups.length > 1 ? arrayOf(list) : heldAs('dynamic', 'texts', list);
}

export const patternFunctions: Functions = {
  extract: ([pattern = NULL, index = NULL, subject = NULL, typeName], call) => {
    const regex = regexOf(pattern, call);
    const group = Number(known(index, call, 'group'));
    if (!(group >= 0 && group <= regex.groups)) return asTypeOf(NULL, typeName);
    const extracted = `regexp_extract(${convert(subject, 'string').sql}, ${regex.sql}`;
    const sql = group <= 9 ? `${extracted}, ${group})` : `${extracted}, ${groupNames(group)}).g${group}`;
    return asTypeOf(nullableText(sql), typeName);
  },
  ...aliases('extract_all extractall', extractAll),
  replace_regex: ([subject = NULL, pattern = NULL, rewrite = NULL], call) =>
    replaceAll(subject, pattern, rewrite, call),
  replace: ([pattern = NULL, rewrite = NULL, subject = NULL], call) => replaceAll(subject, pattern, rewrite, call),
  trim: trim('start', 'end'),
  trim_start: trim('start'),
  trim_end: trim('end'),
  countof: ([subject = NULL, needle = NULL, kind], call) => {
    const [text, sought] = [subject, needle].map((arg) => convert(arg, 'string').sql);
    if (kind && chosen({ normal: false, regex: true }, kind, call, 'kind')) {
      return value('long', `len(regexp_extract_all(${text}, ${regexOf(needle, call).sql}))`);
    }
    // Plain matches may overlap, which one character cannot.
    if (typeof needle.literal === 'string' && needle.literal.length === 1) {
      return value('long', `(length(${text}) - length(replace(${text}, ${sought}, '')))`);
    }
    const places = `list_filter(range(length(${text})), lambda p: substring(${text}, p + 1, length(${sought})) = ${sought})`;
    return value('long', `CASE WHEN ${sought} <> '' AND contains(${text}, ${sought}) THEN len(${places}) ELSE 0 END`);
  },
  indexof_regex: (args, call) => {
    const [subject = NULL, pattern = NULL, ...rest] = args;
    const { source } = regexOf(pattern, call);
    const find = typed('string long', 'long', (text, start = '0', length = '-1', occurrence = '1') => {
      const part = `substring(${text}, ${start} + 1, CASE WHEN ${length} = -1 THEN length(${text}) ELSE ${length} END)`;
      const pieces = `regexp_extract_all(s, ${textSql(`((?s:.*?))(${source})`)}, ['before', 'found'])`;
      const through = `list_sum(list_transform(ms[1:${occurrence}], lambda m: length(m.before) + length(m.found)))`;
      const place = `coalesce(${start} + ${through} - length(ms[${occurrence}].found), -1)::BIGINT`;
      const found = withName('s', part, withName('ms', pieces, place));
      return `CASE WHEN ${start} >= 0 AND ${length} >= -1 AND ${occurrence} >= 0 THEN ${found} END`;
    });
    return find([subject, ...rest], call);
  },
  regex_quote: typed(
    'string',
    'string',
    (text) => `regexp_replace(${text}, '[\\\\.+*?()|\\[\\]{}^$#&~-]', '\\\\\\0', 'g')`,
  ),
};
