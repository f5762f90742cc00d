/** The operators that turn one row into several, and those that run a subquery for each row or key. */
import { invalid } from '../faults.js';
import type { Scope, Translations } from '../scope.js';
import { convert } from '../sql/convert.js';
import { dynamic, elementsOf, membersOf } from '../sql/dynamic.js';
import { type Frame, withShared } from '../sql/frame.js';
import {
  ANY_TIME,
  ascending,
  type Column,
  idsIn,
  type Plan,
  type Relation,
  read,
  selectList,
  step,
} from '../sql/relation.js';
import { Row } from '../sql/row.js';
import { inForm, isNumber, type Value, value } from '../sql/values.js';
import type { KqlType, OperatorOf } from '../tree.js';
import { Grouping } from './grouping.js';
import { joinPlan } from './join.js';
import { columnNamed, Projection } from './projection.js';
import { rowCount } from './rows.js';

/** A bag gives one element for each member. Null and any other single value give one row. */
function listOf(subject: Value, pairsAsArrays: boolean): string {
  const pair = `${pairsAsArrays ? 'json_array' : 'json_object'}(m.key, m.value)`;
  const members = `list_transform(map_entries(${membersOf(subject)}), lambda m: ${pair})`;
  return `coalesce(${elementsOf(subject)}, ${members}, [${subject.sql}])`;
}

/** `to typeof` casts, and does not parse: neither the text "1" nor `true` is a number. */
function cast(element: Value, type: KqlType): Value {
  const converted = convert(element, type);
  if (!isNumber(type) && type !== 'bool') return converted;
  const refused = type === 'bool' ? `'VARCHAR'` : `'VARCHAR', 'BOOLEAN'`;
  return inForm(element, 'text')
    ? convert({ ...element, literal: null }, type)
    : value(type, `CASE WHEN json_type(${element.sql}) NOT IN (${refused}) THEN ${converted.sql} END`);
}

/** Several arrays are expanded side by side, the shorter padded with null. */
function expand(
  { items, limit, options }: OperatorOf<'mv-expand' | 'mv-apply'>,
  input: Relation,
  scope: Scope,
): Relation {
  const { compilation } = scope;
  const before = new Row(compilation, input);
  const most = limit && rowCount(limit, scope);
  const projection = new Projection(input.columns);
  const own = new Map<string, string>();
  const lists: string[] = [];
  const expanded = items.flatMap((item) =>
    projection.add(item.value, { row: before }, scope).map((column) => {
      if (column.type !== 'dynamic')
        throw invalid(`"${column.name}" is not dynamic, and cannot be expanded`, item.value.at);
      const texts = inForm(read(column), 'texts');
      const all = texts
        ? `coalesce(${texts}, [NULL])`
        : listOf(read(column), (options.bagexpansion ?? options.kind) === 'array');
      const list = before.keep(dynamic(most === undefined ? all : `list_slice(${all}, 1, ${most})`)).sql;
      const id = compilation.newId(column.name);
      lists.push(list);
      own.set(id, `unnest(${list})`);
      return { column: { ...column, id, form: texts ? ('text' as const) : undefined }, type: item.type };
    }),
  );
  const place = compilation.newId('index');
  own.set(place, `unnest(range(greatest(${lists.map((list) => `len(${list})`).join(', ')})))`);
  // Any numbering of the rows keeps each one's elements together.
  const rows = input.order.length > 0 ? input.order : [ascending(before.label())];
  const plan = step(before.relation().plan, { own, always: [place], times: (times) => times });

  const after = new Row(compilation, { ...input, plan, order: [...rows, ascending(place)], isNumbered: false });
  for (const { column, type } of expanded)
    projection.put(type ? after.column(column.name, cast(read(column), type)) : column, true);
  const indexName = options.with_itemindex;
  if (indexName !== undefined) projection.put({ name: indexName, type: 'long', id: place }, true);
  return after.relation(projection.columns);
}

/** Runs a subquery for each row of `outer`, which it is given as a table of one row. */
function lateral(
  outer: Relation,
  scope: Scope,
  subquery: (current: Relation) => Relation,
): { inner: Relation; plan: Plan } {
  const sources = new Map<string, string>();
  const columns = outer.columns.map((column): Column => {
    const id = scope.compilation.newId(column.name);
    sources.set(id, column.id);
    return { ...column, id };
  });
  const place = scope.compilation.newId('row');
  sources.set(place, '0');
  const current: Relation = {
    columns,
    plan: ({ ids }) => `SELECT ${selectList(ids, sources)}`,
    order: [ascending(place)],
    isNumbered: true,
  };
  const isOuter = new Set(outer.columns.map(({ id }) => id));
  const frame: Frame = { shared: [], outerIds: isOuter, parent: scope.compilation.frame };
  const inner = scope.compilation.within(frame, () => subquery(current));
  const isInner = new Set([...inner.columns, ...inner.order].map(({ id }) => id));
  const plan: Plan = (demand, output) => {
    const innerIds = new Set([...demand.ids].filter((id) => isInner.has(id)));
    const each = withShared(frame.shared, inner.plan({ ids: innerIds, times: ANY_TIME }, output), output);
    const ids = new Set([
      ...[...demand.ids].filter((id) => !isInner.has(id)),
      ...idsIn(each).filter((id) => isOuter.has(id)),
    ]);
    return `SELECT ${selectList(demand.ids)} FROM (\n${outer.plan({ ids, times: demand.times }, output)}), LATERAL (\n${each})`;
  };
  return { inner, plan };
}

export const expandOperators: Translations<'mv-expand' | 'mv-apply' | 'partition'> = {
  'mv-expand': expand,
  'mv-apply': (operator, input, scope) => {
    const row = new Row(scope.compilation, input);
    const rows = input.order.length > 0 ? input.order : [ascending(row.label())];
    const { inner, plan } = lateral(row.relation(), scope, (current) =>
      scope.pipe(expand(operator, current, scope), operator.operators),
    );
    const consumed = operator.items.flatMap((item) => (item.value.kind === 'name' ? item.value.name : []));
    const projection = new Projection(input.columns.filter(({ name }) => !consumed.includes(name)));
    for (const column of inner.columns) projection.put(column);
    return { columns: projection.columns, plan, order: [...rows, ...inner.order] };
  },
  partition: ({ by, operators }, input, scope) => {
    const use = scope.compilation.share(input, true);
    const keys = new Grouping(use(), scope);
    keys.by([by]);
    const { inner, plan } = lateral(keys.relation(), scope, (current) => {
      const all = use();
      const pairs = current.columns.map((key) => [columnNamed(all.columns, by), key] as const);
      return scope.pipe({ ...all, plan: joinPlan('INNER', all, current, pairs) }, operators);
    });
    return {
      columns: inner.columns,
      plan,
      order: [...keys.projection.columns.map(({ id }) => ascending(id)), ...inner.order],
    };
  },
};
