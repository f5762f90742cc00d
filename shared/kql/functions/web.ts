import { bool } from '../sql/compare.js';
import { convert } from '../sql/convert.js';
import { bagOf } from '../sql/dynamic.js';
import { groupNames } from '../sql/regex.js';
import { type Value, withName } from '../sql/values.js';
import { aliases, type Functions, NULL, type ScalarFunction, typed } from './define.js';
import { textsOf } from './text.js';

const urlPattern = `'(?s)^([a-zA-Z][\\w+.-]*)://(?:([^:@/?#]*)(?::([^@/?#]*))?@)?(\\[[^\\]]*\\]|[^:/?#]*)(?::(\\d*))?([^?#]*)(?:\\?([^#]*))?(?:#(.*))?$'`;

const decoded = (text: string): string => `try(url_decode(replace(${text}, '+', ' ')))`;

function queryParameters(query: string): string {
  const pairs = `regexp_extract_all(${query}, '([^&=]+)=([^&]*)', ['name', 'content'])`;
  return bagOf(
    `list_transform(${pairs}, lambda q: {'key': q.name, 'value': coalesce(try(url_decode(q.content)), q.content)})`,
  ).sql;
}

/** DuckDB escapes all but letters, digits and `-_.~`. Kusto also leaves these. */
function encoded(text: string, kept: string): string {
  const restore = (sql: string, sign: string): string =>
    `replace(${sql}, '%${sign.charCodeAt(0).toString(16).toUpperCase()}', chr(${sign.charCodeAt(0)}))`;
  return [...kept].reduce(restore, `url_encode(${text})`);
}

/** A list of the address as a number and its prefix length, or NULL. */
function ipv4(text: string): string {
  const parts = `regexp_extract(trim(${text}), '^(\\d{1,3})\\.(\\d{1,3})\\.(\\d{1,3})\\.(\\d{1,3})(?:/(\\d\\d?))?$', ${groupNames(5)})`;
  const numbers = withName(
    'ip',
    parts,
    `TRY_CAST([ip.g1, ip.g2, ip.g3, ip.g4, coalesce(nullif(ip.g5, ''), '32')] AS BIGINT[])`,
  );
  const address = '((o[1] * 256 + o[2]) * 256 + o[3]) * 256 + o[4]';
  return withName('o', numbers, `CASE WHEN list_max(o) <= 255 AND o[5] <= 32 THEN [${address}, o[5]] END`);
}

const masked = (address: string, bits: string): string => `(${address} >> (32 - ${bits}) << (32 - ${bits}))`;
const network = (text: string, bits = '32'): string =>
  withName('n', ipv4(text), `CASE WHEN ${bits} BETWEEN 0 AND 32 THEN ${masked('n[1]', `least(n[2], ${bits})`)} END`);

/** The sign of the difference, in the bits that both addresses and the prefix keep. */
function compared(a: string, b: string, bits = '32'): string {
  const [x, y] = ['ns[1][1]', 'ns[2][1]'].map((address) => masked(address, `least(ns[1][2], ns[2][2], ${bits})`));
  return withName(
    'ns',
    `[${ipv4(a)}, ${ipv4(b)}]`,
    `CASE WHEN ${bits} BETWEEN 0 AND 32 THEN sign(${x} - ${y})::BIGINT END`,
  );
}

function inAnyRange(address: string, rangesSql: string): string {
  return `list_bool_or(list_transform(${rangesSql}, lambda r: ${compared(address, 'r')} = 0))`;
}

function dotted([subject = NULL, prefix]: readonly Value[], withPrefix: boolean): string {
  const bits = prefix ? convert(prefix, 'long').sql : '32';
  const given =
    subject.type === 'string' || subject.type === 'dynamic'
      ? ipv4(convert(subject, 'string').sql)
      : `[${convert(subject, 'long').sql}, 32]`;
  const octets = [24, 16, 8, 0]
    .map((shift) => `(${masked('n[1]', `least(n[2], ${bits})`)} >> ${shift} & 255)`)
    .join(` || '.' || `);
  const suffix = withPrefix ? ` || '/' || least(n[2], ${bits})` : '';
  return `coalesce(${withName('n', given, `CASE WHEN ${bits} BETWEEN 0 AND 32 AND n[1] >= 0 THEN ${octets}${suffix} END`)}, '')`;
}

export const webFunctions: Functions = {
  ...aliases(
    'parse_url parseurl',
    typed('string', 'dynamic', (url) => {
      const parts = `'Scheme', u.g1, 'Host', u.g4, 'Port', u.g5, 'Path', u.g6, 'Username', u.g2, 'Password', u.g3`;
      const bag = `json_object(${parts}, 'Query Parameters', ${queryParameters('u.g7')}, 'Fragment', u.g8)`;
      return withName('u', `regexp_extract(${url}, ${urlPattern}, ${groupNames(8)})`, bag);
    }),
  ),
  ...aliases(
    'parse_urlquery parseurlquery',
    typed(
      'string',
      'dynamic',
      (query) => `json_object('Query Parameters', ${queryParameters(`regexp_replace(${query}, '^[^?=]*\\?', '')`)})`,
    ),
  ),
  parse_path: typed('string', 'dynamic', (path) => {
    const pattern = `'(?s)^(?:(\\w+)://)?(?:(.*)[\\\\/])?([^:]*)(?::(.*))?$'`;
    const names = {
      Scheme: 'p.g1',
      RootPath: `regexp_extract(p.g2, '^[a-zA-Z]:')`,
      DirectoryPath: 'p.g2',
      DirectoryName: `regexp_extract(p.g2, '[^\\\\/]*$')`,
      Filename: 'p.g3',
      Extension: `regexp_extract(p.g3, '\\.([^.]*)$', 1)`,
      AlternateDataStreamName: 'p.g4',
    };
    const members = Object.entries(names).map(([name, sql]) => `'${name}', ${sql}`);
    return withName('p', `regexp_extract(${path}, ${pattern}, ${groupNames(4)})`, `json_object(${members.join(', ')})`);
  }),
  url_decode: typed('string', 'string', (text) => `coalesce(${decoded(text)}, ${text})`),
  url_encode_component: typed('string', 'string', (text) => encoded(text, `!*'()`)),
  url_encode: typed('string', 'string', (text) => {
    const pieces = `regexp_extract_all(replace(replace(${encoded(text, '!*()')}, '%20', '+'), '~', '%7E'), '%..|[^%]+')`;
    return `array_to_string(list_transform(${pieces}, lambda p: CASE WHEN p[1] = '%' THEN lower(p) ELSE p END), '')`;
  }),
  ...aliases(
    'base64_encode_tostring base64_encodestring',
    typed('string', 'string', (text) => `to_base64(encode(${text}))`),
  ),
  ...aliases(
    'base64_decode_tostring base64_decodestring',
    typed('string', 'string', (text) => `try(decode(from_base64(${text})))`),
  ),
  base64_decode_toarray: typed(
    'string',
    'dynamic',
    (text) =>
      `to_json(list_transform(regexp_extract_all(hex(try(from_base64(${text}))), '..'), lambda h: ('0x' || h)::INTEGER))`,
  ),
  base64_encode_fromarray: typed('dynamic', 'string', (bytes) => {
    const digits = `list_transform(TRY_CAST(${bytes} AS UTINYINT[]), lambda b: coalesce(printf('%02x', b), 'xx'))`;
    return `try(to_base64(unhex(array_to_string(${digits}, ''))))`;
  }),
  parse_ipv4: typed('string', 'long', (text) => network(text)),
  parse_ipv4_mask: typed('string long', 'long', network),
  ipv4_netmask_suffix: typed('string', 'long', (text) => `${ipv4(text)}[2]`),
  ipv4_compare: typed('string string long', 'long', compared),
  ...aliases(
    'ipv4_is_match ipv4_is_in_range',
    typed('string string long', 'bool', (a, b, bits) => `(${compared(a, b, bits)} = 0)`),
  ),
  ipv4_is_in_any_range: ([address = NULL, ...ranges]) => {
    const lists = ranges.map((range) => (range.type === 'dynamic' ? textsOf(range) : `[${range.sql}]`));
    return bool(inAnyRange(convert(address, 'string').sql, `flatten([${lists.join(', ')}])`));
  },
  ipv4_is_private: typed('string', 'bool', (text) =>
    inAnyRange(text, `['10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16']`),
  ),
  ...Object.fromEntries<ScalarFunction>(
    ['format_ipv4', 'format_ipv4_mask'].map((name) => [
      name,
      (args) => ({ type: 'string', sql: dotted(args, name.endsWith('mask')) }),
    ]),
  ),
};
