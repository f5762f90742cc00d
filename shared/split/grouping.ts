/** Takes a SELECT with aggregates apart: what each row contributes, what a batch keeps of that, and how it ends. */
import { quoteName } from '../duckdb/sql-text.js';
import { type Expression, fold, type OrderTerm, type QueryNode } from '../duckdb/syntax-tree.js';
import { type Call, ruleFor, type State, type ValueUse } from './aggregates.js';
import { isAggregate } from './functions.js';
import { hasWindow } from './row-wise.js';
import { call, column, findExpressions, outputName, replaceAll, select, textConstant } from './syntax.js';

/** The columns of a grouping's partial rows, and the SQL of its results. */
export interface Grouping {
  /** A row-wise query that gives the keys, the values and the arguments of the aggregates. */
  readonly rows: QueryNode;
  readonly keys: readonly string[];
  /** Columns whose distinct values the partial rows list, for each key. */
  readonly values: ReadonlyMap<string, ValueUse>;
  readonly states: readonly (State & { readonly partial: string })[];
  /** The SQL of each aggregate over a group's partial rows, by the name of its column. */
  readonly results: ReadonlyMap<string, string>;
  /** The query's own items, over the keys and the results. */
  readonly outputs: readonly string[];
}

type Print = (expression: Expression) => Promise<string>;

/**
 * Whether the grouping is in the one form that is taken apart: each item is a key, or uses columns only inside
 * aggregates. Anything else would need the binder, to tell an alias from a column.
 */
export function isPlainGrouping(query: QueryNode): boolean {
  const { select_list: items = [], group_sets: sets = [], group_expressions: groups = [] } = query;
  if (query.having || query.modifiers || query.sample || hasWindow(query) || sets.length > 1) return false;
  const keys = keysOf(query).map(identityOf);
  const isPlain = (item: Expression): boolean => keys.includes(identityOf(item)) || !usesColumns(item);
  const hasRules = findExpressions(items, isAggregate).every((aggregate) => ruleOf(aggregate) !== undefined);
  return hasRules && groups.every((key) => key.class === 'COLUMN_REF') && items.every(isPlain);
}

export async function takeApart(query: QueryNode, print: Print): Promise<Grouping> {
  const inputs = new Map<string, Expression>();
  const input = (role: string, expression: Expression): string => {
    const identity = `${role} ${identityOf(expression)}`;
    if (!inputs.has(identity)) inputs.set(identity, { ...expression, alias: `${role}_${inputs.size + 1}` });
    return inputs.get(identity)?.alias as string;
  };
  const keys = new Map(keysOf(query).map((key) => [identityOf(key), input('key', key)]));
  const values = new Map<string, ValueUse>();
  const states = new Map<string, Grouping['states'][number]>();
  const state: Call['state'] = (partial, combine) => {
    const name = `state_${states.size + 1}`;
    if (!states.has(partial)) states.set(partial, { column: name, partial, combined: combine(name) });
    return states.get(partial) as State;
  };

  const results = new Map<string, string>();
  const replacements = new Map<object, Expression>();
  for (const aggregate of findExpressions(query.select_list, isAggregate)) {
    const { function_name: name = '', children = [], filter, order_bys: order } = aggregate;
    const [subject, shares] = children;
    const isRanked = name === 'quantile_disc';
    const result = ruleOf(aggregate)?.({
      name: fold(name),
      get args() {
        return children.map((child) => input('input', child));
      },
      order: order?.orders && input('place', sortKey(order.orders)),
      shares: isRanked && shares ? await sharesOf(shares, print) : [],
      over(sql, ...conditions) {
        const all = [...(filter ? [input('counts', filter)] : []), ...conditions];
        return all.length > 0 ? `${sql} FILTER (${all.join(' AND ')})` : sql;
      },
      state,
      values(use) {
        const value = subject as Expression;
        const name = input(use, filter ? onlyIf(filter, value) : value);
        values.set(name, use);
        return name;
      },
    });
    const resultName = `result_${results.size + 1}`;
    results.set(resultName, result as string);
    replacements.set(aggregate, column(resultName));
  }

  const outputs: string[] = [];
  for (const item of query.select_list ?? []) {
    const sql = keys.get(identityOf(item)) ?? (await print(replaceAll(item, (member) => replacements.get(member))));
    outputs.push(`${sql} AS ${quoteName(outputName(item) ?? `unnamed_${outputs.length + 1}`)}`);
  }
  const list = inputs.size > 0 ? [...inputs.values()] : [textConstant('')];
  const rows = select(list, query.from_table, query.where_clause);
  return { rows, keys: [...keys.values()], values, states: [...states.values()], results, outputs };
}

function keysOf({
  select_list: items = [],
  group_expressions: groups = [],
  aggregate_handling,
}: QueryNode): Expression[] {
  if (aggregate_handling !== 'FORCE_AGGREGATES') return [...groups];
  return items.filter((item) => item.class !== 'STAR' && findExpressions(item, isAggregate).length === 0);
}

/** Outside its aggregates. */
function usesColumns(item: Expression): boolean {
  const isColumn = (each: Expression): boolean => ['COLUMN_REF', 'STAR', 'SUBQUERY'].includes(each.class);
  return findExpressions(item, (each) => isAggregate(each) || isColumn(each)).some(isColumn);
}

function ruleOf({
  function_name: name = '',
  distinct = false,
  order_bys: order,
}: Expression): ReturnType<typeof ruleFor> {
  return ruleFor(fold(name), { isDistinct: distinct, isOrdered: order?.orders !== undefined });
}

function identityOf(expression: Expression): string {
  return JSON.stringify({ ...expression, alias: undefined });
}

function sortKey(terms: readonly OrderTerm[]): Expression {
  const args = terms.flatMap(({ expression, type, null_order: nulls }) => {
    const direction = `${type === 'DESCENDING' ? 'DESC' : 'ASC'} ${nulls === 'NULLS FIRST' ? nulls : 'NULLS LAST'}`;
    return [expression, textConstant(direction)];
  });
  return call('create_sort_key', ...args);
}

function onlyIf(condition: Expression, value: Expression): Expression {
  return call('if', condition, value, { class: 'CONSTANT', type: 'VALUE_CONSTANT', value: NULL });
}

const NULL = { type: { id: 'NULL' }, is_null: true };

function sharesOf(shares: Expression, print: Print): Promise<string | string[]> {
  return shares.function_name === 'list_value' ? Promise.all((shares.children ?? []).map(print)) : print(shares);
}
