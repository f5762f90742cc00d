/**
 * A query is row-wise when its result over a table is the sum of its results over any batches of that table. Filters,
 * projections, `unnest` and UNION ALL are, and so is a join with a relation that each batch is given whole.
 */
import type { Expression, QueryNode, TableRef } from '../duckdb/syntax-tree.js';
import { canChange, isAggregate, isRowLabel } from './functions.js';
import { bareName, findAll, findExpressions, remembered } from './syntax.js';
import { timeColumns } from './time-limits.js';

/** A common table expression is written out in each place that streams it. This bounds what nesting them can cost. */
const MOST_REPEATED_MEMBERS = 20_000;

/** The joins in which each row of one side decides alone what becomes of it. */
const joinsOver = { left: ['INNER', 'LEFT', 'SEMI', 'ANTI'], right: ['INNER', 'RIGHT'] };

export type Side = 'left' | 'right';

export class RowWise {
  readonly #sources: ReadonlySet<string>;
  readonly #shared: ReadonlySet<QueryNode>;

  /** `sources` are the relations that come in batches, and `shared` the queries of common table expressions. */
  constructor(sources: ReadonlySet<string>, shared: ReadonlySet<QueryNode>) {
    this.#sources = sources;
    this.#shared = shared;
  }

  readonly isSource = (member: object): member is TableRef =>
    'table_name' in member && this.#sources.has(String(member.table_name));

  readsSource(tree: object): boolean {
    return findAll(tree, this.isSource).length > 0;
  }

  readonly holdsFor = remembered((query: QueryNode): boolean => {
    if (query.cte_map?.map || query.modifiers) return false;
    // Those who share a query must see the same rows, so one that asks for chance runs only once.
    if (this.#shared.has(query) && (canChange(query) || sizeOf(query) > MOST_REPEATED_MEMBERS)) return false;
    const { left, right, from_table: from } = query;
    if (left && right) return isUnionAll(query) && this.holdsFor(left) && this.holdsFor(right);
    return from !== undefined && !query.sample && !isGrouped(query) && !hasWindow(query) && this.streams(from);
  });

  /** Whether a relation's rows can be made batch by batch. */
  streams(relation: TableRef): boolean {
    if (relation.sample) return false;
    if (relation.subquery) return this.holdsFor(relation.subquery.node);
    return relation.type === 'JOIN' ? this.streamedSide(relation) !== undefined : this.isSource(relation);
  }

  /** The side of a join that comes in batches. The other is computed first. */
  streamedSide(join: TableRef): Side | undefined {
    const { left, right, ref_type: kind, join_type: type = '' } = join;
    if (!left || !right) return undefined;
    // The right side of a comma can refer to the left, so it cannot be computed first.
    if (kind === 'CROSS') return this.streams(left) && !this.readsSource(right) ? 'left' : undefined;
    if (kind !== 'REGULAR') return undefined;
    const sides = { left, right };
    // Kusto's advice is to put the larger table on the right, so that side is tried first.
    const possible = (['right', 'left'] as const).filter(
      (side) => joinsOver[side].includes(type) && this.streams(sides[side]),
    );
    if (!this.streams(left) || !this.streams(right)) return possible[0];
    // Two narrowed sides split by themselves, since their partial rows then serve again when the other side changes.
    return possible.find((side) => !isNarrowed(sides[side]));
  }
}

export function isGrouped(query: QueryNode): boolean {
  const hasKeys = query.group_sets !== undefined || query.aggregate_handling === 'FORCE_AGGREGATES';
  return hasKeys || findExpressions(clausesOf(query), isAggregate).length > 0;
}

export function hasWindow(query: QueryNode): boolean {
  const found = findExpressions(clausesOf(query), (each) => each.class === 'WINDOW' || isRowLabel(each));
  return found.some((each) => !isRowLabel(each));
}

function clausesOf({ select_list, having, qualify, modifiers }: QueryNode): unknown[] {
  return [select_list, having, qualify, modifiers];
}

/** DuckDB leaves `setop_all` out of the tree when it is true. */
function isUnionAll({ setop_type: type = '', setop_all: keepsAll = true }: QueryNode): boolean {
  return keepsAll && type.startsWith('UNION');
}

/** Whether some step after the read of the table filters by more than time. */
function isNarrowed(relation: TableRef): boolean {
  const filters = (member: object): member is QueryNode => {
    const { where_clause: where, from_table: from } = member as QueryNode;
    if (!where || !from?.subquery) return false;
    const isOther = (each: Expression): boolean =>
      each.class === 'COLUMN_REF' && !timeColumns(from).includes(bareName(each) ?? '');
    return findExpressions(where, isOther).length > 0;
  };
  return findAll(relation, filters).length > 0;
}

/** How many members a tree has when it is written out. */
const sizeOf = remembered((tree: object): number =>
  Object.values(tree).reduce((sum: number, each) => sum + (each && typeof each === 'object' ? sizeOf(each) : 0), 1),
);
