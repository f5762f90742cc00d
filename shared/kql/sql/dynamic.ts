/** Reading and building dynamic values. */
import { convert } from './convert.js';
import { heldAs, inForm, isNumber, literal, textSql, type Value, value, withName } from './values.js';

export const dynamic = (sql: string): Value => value('dynamic', sql);

/** The elements as a JSON[], or NULL when it is no array. */
export function elementsOf(array: Value): string {
  return `TRY_CAST(${array.sql} AS JSON[])`;
}

/** The members as a MAP(VARCHAR, JSON), or NULL when it is no bag. */
export function membersOf(bag: Value): string {
  return `TRY_CAST(${bag.sql} AS MAP(VARCHAR, JSON))`;
}

export function arrayOf(listSql: string): Value {
  return dynamic(`to_json(${listSql})`);
}

/** From a list of `{key, value}`. The first of a key wins. */
export function bagOf(entriesSql: string): Value {
  const firsts = `list_filter(es, lambda e, i: list_position(ks, e.key) = i)`;
  const unique = withName('es', entriesSql, withName('ks', 'list_transform(es, lambda e: e.key)', firsts));
  return dynamic(`to_json(map_from_entries(${unique}))`);
}

export function packed(pairs: readonly (readonly [Value, Value])[]): Value {
  const parts = pairs.flatMap(([key, member]) => [convert(key, 'string').sql, convert(member, 'dynamic').sql]);
  return dynamic(`json_object(${parts.join(', ')})`);
}

/** Without repeats, each element where it first stood. */
export function distinctInOrder(listSql: string): string {
  const places = 'list_transform(list_distinct(items), lambda item: list_position(items, item))';
  const withNull = `list_filter(list_append(${places}, list_position(items, NULL)), lambda p: p IS NOT NULL)`;
  return withName('items', listSql, `list_select(items, list_sort(${withNull}))`);
}

/** `of.key` and `of[key]`. */
export function member(of: Value, key: Value): Value {
  if (isNumber(key.type)) return element(of, convert(key, 'long'));
  if (key.type === 'dynamic' && !inForm(key, 'text')) {
    const [named, numbered] = [member(of, convert(key, 'string')), element(of, convert(key, 'long'))];
    return dynamic(`CASE WHEN json_type(${key.sql}) = 'VARCHAR' THEN ${named.sql} ELSE ${numbered.sql} END`);
  }
  const name = convert(key, 'string');
  const [texts, numbers] = [inForm(of, 'textMap'), inForm(of, 'numberMap')];
  if (texts) return heldAs('dynamic', 'text', `${texts}[${name.sql}]`);
  if (numbers) return heldAs('dynamic', 'number', `${numbers}[${name.sql}]`);
  if (of.held) return literal('dynamic', null);
  // A JSON pointer would take digits for an index into an array.
  if (typeof name.literal !== 'string' || /^\d*$/.test(name.literal)) return dynamic(`${membersOf(of)}[${name.sql}]`);
  const pointer = `/${name.literal.replaceAll('~', '~0').replaceAll('/', '~1')}`;
  return dynamic(`nullif(json_extract(${of.sql}, ${textSql(pointer)}), 'null')`);
}

function element(of: Value, index: Value): Value {
  const { literal: known, sql } = index;
  const place =
    typeof known === 'bigint'
      ? String(known < 0n ? known : known + 1n)
      : `CASE WHEN ${sql} < 0 THEN ${sql} ELSE ${sql} + 1 END`;
  const texts = inForm(of, 'texts');
  return texts ? heldAs('dynamic', 'text', `${texts}[${place}]`) : dynamic(`${elementsOf(of)}[${place}]`);
}

/** The elements of an array that is known before the query runs. Anything else is its own one element. */
export function knownElements(json: string): Value[] {
  // JSON.parse would round an integer past 2^53, so integers pass through it as marked text.
  const marked = json.replace(/"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g, (token) =>
    /^-?\d{1,19}$/.test(token) && BigInt.asIntN(64, BigInt(token)) === BigInt(token) ? `{"long":"${token}"}` : token,
  );
  const [plain, exact] = [json, marked].map((each) => [JSON.parse(each)].flat(Infinity) as unknown[]);
  return (plain ?? []).map((item, index) => {
    const digits = (exact?.[index] as { long?: string } | null)?.long;
    if (typeof item === 'number') return digits ? literal('long', BigInt(digits)) : literal('real', item);
    if (typeof item === 'string') return literal('string', item);
    if (typeof item === 'boolean') return literal('bool', item);
    return literal('dynamic', item === null ? null : JSON.stringify(item));
  });
}
