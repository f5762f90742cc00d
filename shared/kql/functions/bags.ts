import { unsupported } from '../faults.js';
import { nameOf } from '../names.js';
import { bool } from '../sql/compare.js';
import { convert, parseJson } from '../sql/convert.js';
import { bagOf, dynamic, elementsOf, knownElements, member, membersOf, packed } from '../sql/dynamic.js';
import { read } from '../sql/relation.js';
import { heldAs, inForm, long, text, type Value, value } from '../sql/values.js';
import { isEmpty } from './conditions.js';
import { aliases, type Call, type Functions, known, knownText, NULL, type ScalarFunction } from './define.js';
import { asTypeOf } from './patterns.js';
import { textsOf } from './text.js';

const entriesOf = (bag: Value): string => `map_entries(${membersOf(bag)})`;

/** The keys and indexes of a path such as `$.a['b c'][0]`. */
function stepsOf(path: string): Value[] {
  const step = /\.([^.[\]*]+)|\.?\[(?:(-?\d+)|'([^']*)'|"([^"]*)")\]/gy;
  const steps = [...path.slice(1).matchAll(step)];
  if (!path.startsWith('$') || steps.map(([all]) => all).join('') !== path.slice(1)) {
    throw unsupported(`The JSON path ${JSON.stringify(path.slice(0, 100))}`);
  }
  return steps.map(([, name, index, ...quoted]) => (index ? long(BigInt(index)) : text(name ?? quoted.join(''))));
}

function isPath(key: Value): key is Value & { literal: string } {
  return typeof key.literal === 'string' && /^\$[.[]/.test(key.literal);
}

function keysOf(bag: Value): string {
  return `map_keys(${inForm(bag, 'textMap', 'numberMap') ?? membersOf(bag)})`;
}

function without(bag: Value, keysSql: string): string {
  return `list_filter(${entriesOf(bag)}, lambda m: NOT list_contains(${keysSql}, m.key))`;
}

/** Sets the member at the end of the steps, or removes it when there is no content. */
function changed(bag: Value, [key = NULL, ...deeper]: readonly Value[], content: Value | undefined, call: Call): Value {
  const kept = bag.sql.length > 120 ? call.row.keep(bag) : bag;
  const name = convert(key, 'string').sql;
  const inside = member(kept, key);
  const start = content ? dynamic(`coalesce(${inside.sql}, '{}'::JSON)`) : inside;
  const next = deeper.length > 0 ? changed(start, deeper, content, call) : content;
  if (!next) return dynamic(`coalesce(to_json(map_from_entries(${without(kept, `[${name}]`)})), ${kept.sql})`);
  const added = `map_concat(${membersOf(kept)}, map([${name}], [${convert(next, 'dynamic').sql}]))`;
  const applies = content ? `json_type(${kept.sql}) = 'OBJECT'` : `list_contains(${keysOf(kept)}, ${name})`;
  return dynamic(`CASE WHEN ${applies} THEN to_json(${added})${content ? '' : ` ELSE ${kept.sql}`} END`);
}

export const bagFunctions: Functions = {
  ...aliases<ScalarFunction>('bag_pack pack pack_dictionary', (args) =>
    packed(args.flatMap((key, index) => (index % 2 === 0 ? [[key, args[index + 1] ?? NULL] as const] : []))),
  ),
  bag_pack_columns: (args, { syntax }) =>
    packed(syntax.map((arg, index) => [text(nameOf(arg) ?? ''), args[index] ?? NULL])),
  pack_all: ([skipsEmpty], call) => {
    const all = packed(call.row.columns.map((column) => [text(column.name), read(column)]));
    if (!skipsEmpty || !known(skipsEmpty, call, 'argument')) return all;
    return dynamic(
      `to_json(map_from_entries(list_filter(${entriesOf(all)}, lambda m: NOT ${isEmpty(dynamic('m.value')).sql})))`,
    );
  },
  bag_keys: ([bag = NULL]) => heldAs('dynamic', 'texts', keysOf(bag)),
  bag_has_key: ([bag = NULL, key = NULL]) => {
    const steps = isPath(key) ? stepsOf(key.literal) : [key];
    const parent = steps.slice(0, -1).reduce(member, bag);
    return bool(`coalesce(list_contains(${keysOf(parent)}, ${convert(steps.at(-1) ?? key, 'string').sql}), false)`);
  },
  bag_merge: (args) => bagOf(`flatten([${args.map(entriesOf).join(', ')}])`),
  bag_remove_keys: ([bag = NULL, keys = NULL], call) => {
    const paths = typeof keys.literal === 'string' ? knownElements(keys.literal).filter(isPath) : [];
    const rest = dynamic(`to_json(map_from_entries(${without(bag, textsOf(keys))}))`);
    return paths.reduce((result: Value, path) => changed(result, stepsOf(path.literal), undefined, call), rest);
  },
  bag_set_key: ([bag = NULL, key = NULL, content = NULL], call) =>
    changed(bag, isPath(key) ? stepsOf(key.literal) : [key], content, call),
  bag_zip: ([keys = NULL, values = NULL]) => {
    const entry = `CASE WHEN json_type(k) = 'VARCHAR' THEN {'key': k ->> '$', 'value': ${elementsOf(values)}[i]} END`;
    return bagOf(`list_filter(list_transform(${elementsOf(keys)}, lambda k, i: ${entry}), lambda m: m IS NOT NULL)`);
  },
  ...aliases<ScalarFunction>('extract_json extractjson', ([path = NULL, source = NULL, typeName], call) => {
    const root = inForm(source, 'text') ? parseJson(convert(source, 'string')) : parseJson(source);
    return asTypeOf(stepsOf(knownText(path, call, 'path')).reduce(member, root), typeName);
  }),
  dcount_hll: ([sketch = NULL]) => value('long', `coalesce(len(${hashesOf(sketch)}), 0)`),
  hll_merge: (args) => sketchOf(`flatten([${args.map(hashesOf).join(', ')}])`),
};

/** What `hll` gives here is exact: the distinct hashes of the values. A cluster's sketch cannot be read. */
export function sketchOf(hashesSql: string): Value {
  return dynamic(`json_object('hashes', coalesce(list_distinct(${hashesSql}), []))`);
}

export function hashesOf({ sql }: Value): string {
  const foreign = `error('A sketch that hll() did not make here cannot be read')`;
  return `CASE WHEN json_exists(${sql}, '/hashes') THEN CAST(${sql} -> '/hashes' AS UBIGINT[]) WHEN ${sql} IS NOT NULL THEN ${foreign} END`;
}
