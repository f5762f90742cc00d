/** The operators that choose and order rows. */
import { invalid } from '../faults.js';
import type { Scope, Translations } from '../scope.js';
import { asCondition, bool, filterSql } from '../sql/compare.js';
import { isConstant } from '../sql/compilation.js';
import { convert } from '../sql/convert.js';
import { bothTimes, orderBy, type Relation, type SortKey, step } from '../sql/relation.js';
import { Row } from '../sql/row.js';
import { flagForms, inForm, mayBeNan, textSql, type Value, value } from '../sql/values.js';
import type { Expression, Ordered } from '../tree.js';
import { project } from './columns.js';

/** Keeps the rows that meet a condition, and passes its limits on time down to the scans. */
export function filter(row: Row, given: Value): Relation {
  const condition = asCondition(given);
  const input = row.relation();
  if (condition.literal === true) return input;
  const own = (condition.times ?? [[]]).map((bounds) =>
    bounds.flatMap((bound) => {
      const limit = isConstant(bound.limit) ? row.compilation.known(bound.limit) : null;
      return typeof limit === 'bigint' ? [{ ...bound, limit }] : [];
    }),
  );
  const plan = step(input.plan, { clauses: `WHERE ${filterSql(condition)}`, times: (later) => bothTimes(later, own) });
  return { ...input, plan };
}

/** Descending unless it says otherwise. Null counts as the least value, and NaN stands next to it. */
export function sortKeys(row: Row, key: Value, { direction, nulls }: Omit<Ordered, 'value'>): SortKey[] {
  if (key.type === 'dynamic') throw invalid('A dynamic value cannot be sorted. Convert it first, as with tostring()');
  const descending = direction !== 'asc';
  const nullsFirst = nulls ? nulls === 'first' : !descending;
  const { id } = row.column('key', inForm(key, 'nullable', ...flagForms) ? value(key.type, key.sql) : key);
  const own = { id, descending, nullsFirst };
  if (!mayBeNan(key)) return [own];
  return [{ id: row.column('isnan', bool(`isnan(${id})`)).id, descending: nullsFirst, nullsFirst }, own];
}

export function rowCount(expression: Expression, scope: Scope): bigint {
  const count = scope.compilation.known(convert(scope.constant(expression), 'long'));
  if (typeof count !== 'bigint' || count < 0n) throw invalid('A number of rows is expected', expression.at);
  return count;
}

export function take(input: Relation, count: bigint): Relation {
  const limit = count < 2n ** 62n ? `LIMIT ${count}` : '';
  return { ...input, plan: step(input.plan, { clauses: `${orderBy(input.order)} ${limit}`.trim() }) };
}

/** Rows that tie keep the order that they had. */
function sort(keys: readonly Ordered[], input: Relation, scope: Scope): Relation {
  const row = new Row(scope.compilation, input);
  const order = keys.flatMap((key) => sortKeys(row, scope.scalar(key.value, row), key));
  const sorted = row.relation();
  return { ...sorted, order: [...order, ...sorted.order], isNumbered: false };
}

export const rowOperators: Translations<'where' | 'sort' | 'top' | 'take' | 'sample' | 'serialize'> = {
  where: ({ condition }, input, scope) => {
    const row = new Row(scope.compilation, input);
    return filter(row, scope.scalar(condition, row));
  },
  sort: ({ keys }, input, scope) => sort(keys, input, scope),
  top: ({ count, keys }, input, scope) => take(sort(keys, input, scope), rowCount(count, scope)),
  take: ({ count }, input, scope) => take(input, rowCount(count, scope)),
  sample: ({ count }, input, scope) => {
    const row = new Row(scope.compilation, input);
    // Every statement of one query must draw the same rows, since `pivot` and its like read their input twice.
    const seeded = `hash(hash(${row.label()}, ${scope.now}, ${textSql(scope.compilation.newId())}))`;
    const draw = scope.compilation.frame.parent ? 'random()' : seeded;
    const plan = step(row.relation().plan, { clauses: `ORDER BY ${draw} LIMIT ${rowCount(count, scope)}` });
    return { ...input, plan, order: [], isNumbered: false };
  },
  serialize: ({ items }, input, scope) => {
    const row = new Row(scope.compilation, input);
    row.number();
    return project(items, row, scope, input.columns);
  },
};
