/** The plugins of `evaluate`. Where the columns depend on the data, the data is asked first. */
import { invalid, tooComplex, unsupported } from '../faults.js';
import { hashesOf } from '../functions/bags.js';
import { typeOfJson } from '../functions/conversions.js';
import type { Scope, Translations } from '../scope.js';
import { convert } from '../sql/convert.js';
import { knownElements, member, membersOf } from '../sql/dynamic.js';
import { ascending, type Column, idsIn, type Relation, read, step } from '../sql/relation.js';
import { Row } from '../sql/row.js';
import { literal, text, textSql, value } from '../sql/values.js';
import type { Declaration, Expression, KqlType, OperatorOf } from '../tree.js';
import { activityEngagement } from './activity/engagement.js';
import { funnelSequence, funnelSequenceCompletion } from './activity/funnels.js';
import { activeUsersCount, sessionCount, slidingWindowCounts } from './activity/lookback.js';
import { activityCountsMetrics, activityMetrics, newActivityMetrics } from './activity/retention.js';
import { Grouping } from './grouping.js';
import { columnNamed, matching, Projection } from './projection.js';
import { secondReading } from './second-reading.js';

type Plugin = (
  args: readonly Expression[],
  input: Relation,
  scope: Scope,
  operator: OperatorOf<'evaluate'>,
) => Relation;

const MOST_COLUMNS = 1000;
const typesOfJson: Readonly<Record<string, KqlType>> = { string: 'string', long: 'long', double: 'real', bool: 'bool' };

/** The distinct rows of these columns, in order. */
function distinctCells(rows: Relation, scope: Scope): string[][] {
  const grouping = new Grouping({ ...rows, order: [] }, scope);
  const keys = rows.columns.map((column) => grouping.key('', convert(read(column), 'string')));
  const distinct = { ...grouping.relation(keys), order: keys.map(({ id }) => ascending(id)) };
  const cells = scope.compilation.rowsOf({
    ...distinct,
    plan: step(distinct.plan, { clauses: `LIMIT ${MOST_COLUMNS + 1}` }),
  });
  if (cells.length > MOST_COLUMNS) throw tooComplex(`it would make more than ${MOST_COLUMNS} columns`);
  return cells.map((row) => row.map(String));
}

function textList(texts: readonly string[], { compilation }: Scope): string {
  return `CAST(${compilation.literal('dynamic', JSON.stringify(texts)).sql} AS VARCHAR[])`;
}

const pivot: Plugin = ([pivoted, aggregate, ...kept], input, scope) => {
  if (!pivoted) throw invalid('pivot() needs a column');
  const column = columnNamed(input.columns, pivoted);
  const call: Expression = aggregate ?? { kind: 'call', at: pivoted.at, name: 'count', args: [] };
  const label = convert(read(column), 'string').sql;
  const names = distinctCells({ ...input, columns: [column] }, scope).flat();
  const isNamed = `list_contains(${textList(names, scope)}, ${label})`;
  const grouping = new Grouping(secondReading('pivot()', input, isNamed, scope.compilation), scope);
  const used = call.kind === 'call' ? call.args.flatMap((arg) => idsIn(scope.scalar(arg, grouping.inner).sql)) : [];
  const keys =
    kept.length > 0
      ? kept.flatMap((item) => matching(input.columns, item))
      : input.columns.filter(({ id }) => !used.includes(id));
  for (const key of keys) if (key !== column) grouping.projection.put(grouping.key(key.name, read(key)));
  for (const name of names) {
    const [result] = scope.results(call, grouping.site(`${label} = ${textSql(name)}`));
    if (result) grouping.projection.put(grouping.outer.column(name || '(empty)', result.value));
  }
  return grouping.relation();
};

/** The keys of the bags in a column, each with the type that all of its values have. */
function keysIn(input: Relation, bag: Column, scope: Scope): Declaration[] {
  const entry = scope.compilation.newId('entry');
  const own = new Map([[entry, `unnest(map_entries(${membersOf(read(bag))}))`]]);
  const row = new Row(scope.compilation, { columns: [], order: [], plan: step(input.plan, { own }) });
  const parts = [`struct_extract(${entry}, 'key')`, typeOfJson(`struct_extract(${entry}, 'value')`)];
  const cells = distinctCells(row.relation(parts.map((sql) => row.column('', value('string', sql)))), scope);
  return [...new Set(cells.map(([name = '']) => name))].map((name) => {
    const [kind = '', other] = cells.filter((cell) => cell[0] === name && cell[1] !== 'null').map((cell) => cell[1]);
    return { name, type: (other === undefined && typesOfJson[kind]) || 'dynamic' };
  });
}

const bagUnpack: Plugin = ([source, ...rest], input, scope, { schema }) => {
  const declared = schema?.columns;
  if (!source) throw invalid('bag_unpack() needs a column');
  const bag = columnNamed(input.columns, source);
  const option = (name: string, place: number): string | undefined => {
    const named = rest.find((arg) => arg.kind === 'named' && arg.names[0]?.toLowerCase() === name);
    const given = named ?? (rest[place]?.kind === 'named' ? undefined : rest[place]);
    return given && String(scope.constant(given).literal);
  };
  const [prefix = '', conflict = 'error', ignored = '[]'] = [
    'outputcolumnprefix',
    'columnsconflict',
    'ignoredproperties',
  ].map(option);
  const skipped = knownElements(ignored).map((key) => key.literal);
  const others = input.columns.filter((column) => column !== bag);
  const projection = new Projection(others);
  const isOther = (name: string): boolean => others.some((column) => column.name === name);
  const keys =
    declared
      ?.filter(({ name }) => name.startsWith(prefix) && (!isOther(name) || conflict === 'replace_source'))
      .map(({ name, type }) => ({ name: name.slice(prefix.length), type })) ?? keysIn(input, bag, scope);
  const names = keys.map(({ name }) => name);
  const isNamed = `list_has_all(${textList(names, scope)}, map_keys(${membersOf(read(bag))}))`;
  const rows = declared ? input : secondReading('bag_unpack()', input, isNamed, scope.compilation);
  const row = new Row(scope.compilation, rows);
  for (const { name, type } of keys.filter((key) => !skipped.includes(key.name))) {
    if (isOther(prefix + name) && conflict === 'keep_source') continue;
    if (isOther(prefix + name) && conflict !== 'replace_source') {
      throw invalid(
        `The bag's key ${JSON.stringify(name.slice(0, 100))} is also a column. Give bag_unpack() a prefix or columnsConflict`,
      );
    }
    projection.put(row.column(prefix + name || '(empty)', convert(member(read(bag), text(name)), type)));
  }
  return row.relation(projection.columns);
};

const narrow: Plugin = (_, input, { compilation }) => {
  const row = new Row(compilation, input);
  const number = row.column('Row', value('long', `(${row.number()} - min(${row.number()}) OVER ())::BIGINT`));
  const place = row.window(value('long', `(row_number() OVER (ORDER BY ${number.id}) - 1)`)).sql;
  const lists = {
    Column: input.columns.map(({ name }) => textSql(name)),
    Value: input.columns.map((column) => convert(read(column), 'string').sql),
    index: input.columns.map((_, index) => String(index)),
  };
  const made = Object.entries(lists).map(([name, cells]) => ({
    name,
    type: 'string' as const,
    id: compilation.newId(name),
    cells,
  }));
  const own = new Map(made.map(({ id, cells }) => [id, `unnest([${cells.join(', ')}])`]));
  const index = made.slice(-1).map(({ id }) => id);
  return {
    columns: [{ name: 'Row', type: 'long', id: place }, ...made.slice(0, -1)],
    plan: step(row.relation().plan, { own, always: index }),
    order: [place, ...index].map(ascending),
  };
};

const dcountIntersect: Plugin = (args, input, scope) => {
  const row = new Row(scope.compilation, input);
  const projection = new Projection(input.columns);
  let common: string | undefined;
  args.forEach((arg, index) => {
    const hashes = hashesOf(row.keep(scope.scalar(arg, row)));
    common = row.keep(value('dynamic', common ? `list_intersect(${common}, ${hashes})` : hashes)).sql;
    projection.put(row.column(`s${index}`, value('long', `coalesce(len(${common}), 0)`)));
  });
  return row.relation(projection.columns);
};

export const plugins: Readonly<Record<string, Plugin>> = {
  active_users_count: activeUsersCount,
  activity_counts_metrics: activityCountsMetrics,
  activity_engagement: activityEngagement,
  activity_metrics: activityMetrics,
  bag_unpack: bagUnpack,
  dcount_intersect: dcountIntersect,
  funnel_sequence: (args, input, scope, { table }) => funnelSequence(args, input, scope, table),
  funnel_sequence_completion: funnelSequenceCompletion,
  narrow,
  new_activity_metrics: newActivityMetrics,
  pivot,
  session_count: sessionCount,
  sliding_window_counts: slidingWindowCounts,
};

/** A declared schema fixes the columns, whatever the data holds. */
function inSchema(
  result: Relation,
  schema: NonNullable<OperatorOf<'evaluate'>['schema']>,
  input: Relation,
  scope: Scope,
): Relation {
  const row = new Row(scope.compilation, result);
  const inherited = schema.keepsInput
    ? result.columns.filter(({ name }) => input.columns.some((column) => column.name === name))
    : [];
  const projection = new Projection(inherited);
  for (const { name, type } of schema.columns) {
    const column = row.find(name);
    projection.put(row.column(name, column ? convert(read(column), type) : literal(type, null)));
  }
  return row.relation(projection.columns);
}

export const pluginOperators: Translations<'evaluate'> = {
  evaluate: (operator, input, scope) => {
    const { call, schema } = operator;
    const plugin = Object.hasOwn(plugins, call.name) ? plugins[call.name] : undefined;
    if (!plugin) throw unsupported(`The plugin "${call.name}"`, call.at);
    const result = plugin(call.args, input, scope, operator);
    return schema ? inSchema(result, schema, input, scope) : result;
  },
};
