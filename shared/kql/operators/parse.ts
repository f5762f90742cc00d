/** The operators that cut text into columns. */
import { invalid, unsupported } from '../faults.js';
import { choose } from '../functions/conditions.js';
import { nullableText } from '../functions/define.js';
import type { Scope, Translations } from '../scope.js';
import { bool, logical } from '../sql/compare.js';
import { convert, parseJson } from '../sql/convert.js';
import { escapeRegex, groupNames, translateRegex } from '../sql/regex.js';
import type { Relation } from '../sql/relation.js';
import { Row } from '../sql/row.js';
import { literal, textSql, type Value, value } from '../sql/values.js';
import type { KqlType, OperatorOf, ParsePart } from '../tree.js';
import { Projection } from './projection.js';
import { filter } from './rows.js';

const INTEGER = '[-+]?\\d+';
const REAL = '[-+]?(?:\\d+\\.?\\d*|\\.\\d+)(?:[eE][-+]?\\d+)?';

/** What a typed column takes when no text after it says where it ends. */
const shapes: Readonly<Partial<Record<KqlType, string>>> = {
  int: INTEGER,
  long: INTEGER,
  real: REAL,
  decimal: REAL,
  bool: '(?i:true|false)|\\d+',
  guid: '[\\da-fA-F-]{32,36}',
  timespan: '-?[\\d.]+(?::[\\d.:]+|[a-z]*)',
  datetime: '\\d+[-/]\\d+[-/]\\d+(?:[T ]\\d+:[\\d:.]*\\d(?:Z| [AP]M|[-+]\\d\\d:\\d\\d)?)?',
};

function typedFrom(text: Value, type: KqlType): Value {
  return type === 'dynamic' ? parseJson(text) : convert(text, type);
}

function patternOf({ parts, options }: OperatorOf<'parse' | 'parse-where'>, scope: Scope): string {
  const isRegex = options.kind === 'regex';
  const isAnchored = !isRegex && options.kind !== 'relaxed';
  const flags = options.flags ?? '';
  if (/[^imsU]/.test(flags)) throw unsupported(`The flags "${flags}"`);
  const piece = (part: ParsePart, next: ParsePart | undefined): string => {
    if (part.kind === 'skip') return '.*?';
    if (part.kind === 'text') {
      const written = String(scope.constant(part.value).literal);
      return isRegex ? `(?:${translateRegex(written, false).source})` : escapeRegex(written);
    }
    const shape = shapes[part.type];
    const isBounded = next ? next.kind === 'text' && !(isRegex && /int|long|real/.test(part.type)) : isAnchored;
    if (shape && !isBounded) return options.kind === 'relaxed' ? `((?:${shape})?)` : `(\\s*(?:${shape}))`;
    return isRegex || next?.kind !== 'text' ? '(.*)' : '(.*?)';
  };
  const pieces = parts.map((part, index) => piece(part, parts[index + 1]));
  if (isRegex) return (flags && `(?${flags})`) + pieces.join('');
  return `(?s)^${pieces.join('')}${isAnchored ? '$' : ''}`;
}

/** Unless the kind is `relaxed`, a row gets all of its columns or none. */
function parse(operator: OperatorOf<'parse' | 'parse-where'>, input: Relation, scope: Scope): Relation {
  const row = new Row(scope.compilation, input);
  const declared = operator.parts.filter((part) => part.kind === 'column');
  const subject = row.keep(convert(scope.scalar(operator.text, row), 'string')).sql;
  const pattern = textSql(patternOf(operator, scope));
  const groups = row.keep(
    value('dynamic', `regexp_extract(${subject}, ${pattern}, ${groupNames(declared.length)})`),
  ).sql;
  const fields = declared.map(({ name, type }, index) => ({
    name,
    field: row.keep(typedFrom(nullableText(`struct_extract(${groups}, 'g${index + 1}')`), type)),
  }));
  const typed = fields.filter(({ field }) => shapes[field.type] && operator.options.kind !== 'relaxed');
  const converts = logical(
    'and',
    typed.map(({ field }) => bool(`(${field.sql} IS NOT NULL)`)),
  );
  const projection = new Projection(input.columns);
  for (const { name, field } of fields)
    projection.put(row.column(name, choose([converts, field, literal(field.type, null)])), true);
  row.columns = projection.columns;
  if (operator.kind === 'parse') return row.relation();
  return filter(row, logical('and', [bool(`regexp_matches(${subject}, ${pattern})`), converts]));
}

function parsePairs({ text, columns, options }: OperatorOf<'parse-kv'>, input: Relation, scope: Scope): Relation {
  const other = ['escape', 'greedy', 'regex'].find((name) => options[name] !== undefined);
  if (other) throw unsupported(`parse-kv with "${other}"`);
  const { pair_delimiter: between, kv_delimiter: within, quote = '' } = options;
  if (!between || !within) throw unsupported('parse-kv without pair_delimiter and kv_delimiter');
  if (quote.length > 2) throw invalid('A quote is one character, or two for its two ends');
  const [next, equals, open = '', close = open] = [between, within, ...quote].map(escapeRegex);
  const quoted = quote ? `${open}(.*?)${close}` : '([^\\s\\S])';
  const pair = `(?s)\\s*(?:${quoted}|(.*?))\\s*(?:${equals}\\s*(?:${quoted}|(.*?))\\s*?)?(?:${next}|$)`;
  const row = new Row(scope.compilation, input);
  const subject = convert(scope.scalar(text, row), 'string').sql;
  const pairs = row.keep(value('dynamic', `regexp_extract_all(${subject}, ${textSql(pair)}, ${groupNames(4)})`)).sql;
  const projection = new Projection(input.columns);
  for (const { name, type } of columns) {
    const found = `list_transform(list_filter(${pairs}, lambda p: concat(p.g1, p.g2) = ${textSql(name)}), lambda p: concat(p.g3, p.g4))[1]`;
    projection.put(row.column(name, typedFrom(row.keep(nullableText(found)), type)), true);
  }
  return row.relation(projection.columns);
}

export const parseOperators: Translations<'parse' | 'parse-where' | 'parse-kv'> = {
  parse,
  'parse-where': parse,
  'parse-kv': parsePairs,
};
