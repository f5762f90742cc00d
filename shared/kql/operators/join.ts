import { invalid, unsupported } from '../faults.js';
import { freeName } from '../names.js';
import type { Scope, Translations } from '../scope.js';
import { comparable } from '../sql/compare.js';
import { type Column, idsIn, orderBy, type Plan, type Relation, read, selectList, step } from '../sql/relation.js';
import type { Expression } from '../tree.js';
import { columnNamed } from './projection.js';

type Pair = readonly [left: Column, right: Column];

/** Each kind as DuckDB's, and whether the sides change places for it. */
export const joinKinds: Readonly<Record<string, readonly [sql: string, isMirrored?: boolean]>> = {
  innerunique: ['INNER'],
  inner: ['INNER'],
  leftouter: ['LEFT'],
  rightouter: ['RIGHT'],
  fullouter: ['FULL'],
  leftsemi: ['SEMI'],
  leftanti: ['ANTI'],
  anti: ['ANTI'],
  leftantisemi: ['ANTI'],
  rightsemi: ['SEMI', true],
  rightanti: ['ANTI', true],
  rightantisemi: ['ANTI', true],
};

/**
 * Null keys match each other. The two sides must have no id in common. A later limit on time can narrow either side,
 * even of an outer join: a row that loses its match gets a null time, and fails the limit all the same.
 */
export function joinPlan(kind: string, left: Relation, right: Relation, pairs: readonly Pair[]): Plan {
  const conditions = pairs.map(([a, b]) => {
    if (a.type === 'dynamic' || b.type === 'dynamic')
      throw invalid(`The key "${a.name}" is dynamic. Convert it first, as with tostring()`);
    const [x, y] = comparable(read(a), read(b));
    return `${x.sql} ${x.type === 'string' ? '=' : 'IS NOT DISTINCT FROM'} ${y.sql}`;
  });
  const on = conditions.join(' AND ') || 'true';
  const isRight = new Set([...right.columns, ...right.order].map(({ id }) => id));
  return (demand, output) => {
    const ids = [...demand.ids, ...idsIn(on)];
    const side = ({ plan }: Relation, wanted: boolean): string =>
      plan({ ids: new Set(ids.filter((id) => isRight.has(id) === wanted)), times: demand.times }, output);
    return `SELECT ${selectList(demand.ids)} FROM (\n${side(left, false)}) ${kind} JOIN (\n${side(right, true)}) ON ${on}`;
  };
}

/** Where an outer join finds no row, a string must still read as empty. */
export function orMissing(column: Column): Column {
  return column.type === 'string' && !column.form ? { ...column, form: 'nullable' } : column;
}

function pairsOf(condition: Expression, left: Relation, right: Relation): Pair[] {
  if (condition.kind === 'name') return [[columnNamed(left.columns, condition), columnNamed(right.columns, condition)]];
  if (condition.kind === 'logical' && condition.operator === 'and') {
    return condition.operands.flatMap((operand) => pairsOf(operand, left, right));
  }
  const sides = condition.kind === 'binary' && condition.operator === '==' ? [condition.left, condition.right] : [];
  const key = (side: string, { columns }: Relation): Column => {
    for (const each of sides) {
      if (each.kind !== 'member' || each.of.kind !== 'name' || each.of.name !== side || each.key.kind !== 'literal')
        continue;
      return columnNamed(columns, { kind: 'name', at: each.at, name: String(each.key.value) });
    }
    throw unsupported('A join condition other than a name or $left.a == $right.b', condition.at);
  };
  return [[key('$left', left), key('$right', right)]];
}

function sideBySide(left: readonly Column[], right: readonly Column[]): Column[] {
  const taken = new Set([...left, ...right].map(({ name }) => name));
  const renamed = right.map((column) => {
    if (!left.some(({ name }) => name === column.name)) return column;
    const name = freeName(column.name, (each) => taken.has(each));
    taken.add(name);
    return { ...column, name };
  });
  return [...left, ...renamed];
}

function onePerKey(input: Relation, keys: readonly Column[]): Relation {
  const window = `PARTITION BY ${keys.map((key) => read(key).sql).join(', ')} ${orderBy(input.order)}`;
  return { ...input, plan: step(input.plan, { clauses: `QUALIFY row_number() OVER (${window}) = 1` }) };
}

function join(
  kind: string,
  left: Relation,
  table: Expression,
  on: readonly Expression[],
  scope: Scope,
  dropsKeys: boolean,
): Relation {
  const [sql, isMirrored] = (Object.hasOwn(joinKinds, kind) && joinKinds[kind]) || [];
  if (!sql) throw unsupported(`A join of kind "${kind}"`);
  const right = scope.table(table);
  // DuckDB lacks these kinds in a subquery that runs for each row of another.
  if (['FULL', 'SEMI', 'ANTI'].includes(sql) && [left, right].some((side) => scope.compilation.isCorrelated(side))) {
    throw unsupported(`A join of kind "${kind}" inside partition or mv-apply`);
  }
  const pairs = on.flatMap((condition) => pairsOf(condition, left, right));
  if (pairs.length === 0) throw invalid('A join needs "on" and its keys');
  if (isMirrored)
    return {
      ...right,
      source: undefined,
      plan: joinPlan(
        sql,
        right,
        left,
        pairs.map(([a, b]) => [b, a]),
      ),
    };
  if (sql === 'SEMI' || sql === 'ANTI') return { ...left, source: undefined, plan: joinPlan(sql, left, right, pairs) };

  const kept =
    kind === 'innerunique'
      ? onePerKey(
          left,
          pairs.map(([key]) => key),
        )
      : left;
  const added = right.columns.filter((column) => !dropsKeys || !pairs.some(([, key]) => key === column));
  const columns = sideBySide(left.columns, added);
  // A join has no order, but `lookup` only adds columns to the rows as they come.
  return {
    columns: sql === 'INNER' ? columns : columns.map(orMissing),
    plan: joinPlan(sql, kept, right, pairs),
    order: dropsKeys ? left.order : [],
  };
}

export const joinOperators: Translations<'join' | 'lookup'> = {
  join: ({ options, right, on }, input, scope) => join(options.kind ?? 'innerunique', input, right, on, scope, false),
  lookup: ({ options, right, on }, input, scope) => join(options.kind ?? 'leftouter', input, right, on, scope, true),
};
