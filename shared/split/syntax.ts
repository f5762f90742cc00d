/** Building, searching and rewriting DuckDB's syntax tree. No tree is ever changed in place. */
import { type Expression, fold, type QueryNode, type TableRef } from '../duckdb/syntax-tree.js';

export const star = { class: 'STAR', type: 'STAR', exclude_list: [] } as Expression;

export function select(list: readonly Expression[], from: TableRef = { type: 'EMPTY' }, where?: Expression): QueryNode {
  return {
    type: 'SELECT_NODE',
    cte_map: {},
    select_list: list,
    from_table: from,
    where_clause: where,
    aggregate_handling: 'STANDARD_HANDLING',
  };
}

export function table(name: string, alias?: string): TableRef {
  return { type: 'BASE_TABLE', table_name: name, alias };
}

export function column(name: string): Expression {
  return { class: 'COLUMN_REF', type: 'COLUMN_REF', column_names: [name] };
}

export function parameter(name: string): Expression {
  return { class: 'PARAMETER', type: 'VALUE_PARAMETER', identifier: name };
}

export function cast(child: Expression, id: string): Expression {
  return { class: 'CAST', type: 'OPERATOR_CAST', child, cast_type: { id } };
}

export function textConstant(value: string): Expression {
  return constant('VARCHAR', value);
}

export function constant(id: string, value: string | number): Expression {
  const held = { type: { id }, is_null: false, value };
  return { class: 'CONSTANT', type: 'VALUE_CONSTANT', value: held };
}

export function call(name: string, ...children: Expression[]): Expression {
  return { class: 'FUNCTION', type: 'FUNCTION', function_name: name, children, order_bys: { type: 'ORDER_MODIFIER' } };
}

export function isQuery(member: object): member is QueryNode {
  return 'type' in member && String(member.type).endsWith('_NODE');
}

export function isExpression(member: object): member is Expression {
  return 'class' in member;
}

/** The name of a column that stands alone, as DuckDB compares it. */
export function bareName({ column_names: names }: Expression): string | undefined {
  return names?.length === 1 ? fold(names.join()) : undefined;
}

/** What a SELECT calls one of its items. */
export function outputName({ alias, column_names: names }: Expression): string | undefined {
  return alias ?? names?.at(-1);
}

/** The value of a literal whole number. */
export function wholeNumber({ value }: Expression): bigint | undefined {
  if (value?.type.id !== 'INTEGER' && value?.type.id !== 'BIGINT') return undefined;
  const held = value.value as number | { digits: string };
  return BigInt(typeof held === 'number' ? held : held.digits);
}

/** The outermost members of a tree that `test` accepts. It enters a member unless `skips` says otherwise. */
export function findAll<T extends object>(
  tree: unknown,
  test: (member: object) => member is T,
  skips: (member: object) => boolean = () => false,
): T[] {
  const found: T[] = [];
  const seen = new Set<object>();
  const visit = (member: unknown): void => {
    if (typeof member !== 'object' || member === null || seen.has(member)) return;
    seen.add(member);
    if (test(member)) found.push(member);
    else if (!skips(member)) Object.values(member).forEach(visit);
  };
  visit(tree);
  return found;
}

/** The outermost expressions that `test` accepts, leaving out those of subqueries. */
export function findExpressions(tree: unknown, test: (expression: Expression) => boolean): Expression[] {
  return findAll(tree, (member): member is Expression => isExpression(member) && test(member), isQuery);
}

/** A copy of a tree, in which `change` has replaced the outermost members for which it gives something. */
export function replaceAll<T>(tree: T, change: (member: object) => object | undefined): T {
  const visit = (member: unknown): unknown => {
    if (typeof member !== 'object' || member === null) return member;
    if (Array.isArray(member)) return member.map(visit);
    return change(member) ?? Object.fromEntries(Object.entries(member).map(([key, each]) => [key, visit(each)]));
  };
  return visit(tree) as T;
}

/** Remembers a function's answer for each member of a tree, which can stand in many places. */
export function remembered<Member extends object, Answer>(
  compute: (member: Member) => Answer,
): (member: Member) => Answer {
  const answers = new WeakMap<Member, Answer>();
  return (member) => {
    if (!answers.has(member)) answers.set(member, compute(member));
    return answers.get(member) as Answer;
  };
}
