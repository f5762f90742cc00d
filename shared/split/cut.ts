/** Cuts a query at each first step that needs more than one row, into stages and a rest that reads only those. */
import { fold, type QueryNode, type TableRef } from '../duckdb/syntax-tree.js';
import { isPlainGrouping } from './grouping.js';
import type { Stage } from './plan.js';
import { hasWindow, isGrouped, RowWise } from './row-wise.js';
import { type Selection, selectionOf } from './selection.js';
import { isQuery, replaceAll, select, star, table } from './syntax.js';

/** A stage before its statements are written. `query` is row-wise up to its last step, unless it runs once. */
export interface Outline extends Pick<Stage, 'name' | 'kind' | 'blocker'> {
  readonly query: QueryNode;
  readonly selection?: Selection;
}

/** Why rows would be kept as they are. */
type Purpose = Pick<Stage, 'kind' | 'blocker'>;

const blocked = (blocker: string): Purpose => ({ kind: 'rows', blocker });
const purposes = {
  result: { kind: 'rows' },
  join: { kind: 'join side' },
  window: blocked('a step that numbers rows or compares them with their neighbours, such as serialize or prev()'),
  aggregate: blocked('an aggregate that cannot be computed file by file'),
  subquery: blocked('a subquery that runs for each row or key, such as partition'),
  union: blocked('a union with a table that has been summarized, sorted or written out'),
} satisfies Record<string, Purpose>;

/** Writes each common table expression into the places that read it. They all hold the same object, which is shared. */
export function withoutNames(root: QueryNode): { query: QueryNode; shared: Set<QueryNode> } {
  const named = new Map<string, QueryNode>();
  const resolve = (query: QueryNode): QueryNode =>
    replaceAll(query, (member) => {
      const { type, table_name: name = '', ...rest } = member as TableRef;
      const node = type === 'BASE_TABLE' ? named.get(fold(name)) : undefined;
      return node && { ...rest, type: 'SUBQUERY', alias: rest.alias ?? name, subquery: { node } };
    });
  for (const { key, value } of root.cte_map?.map ?? []) named.set(fold(key), resolve(value.query.node));
  return { query: resolve({ ...root, cte_map: {} }), shared: new Set(named.values()) };
}

export class Cutter {
  /** In order: each reads only those before it. */
  readonly outlines: Outline[] = [];
  readonly rowWise: RowWise;
  readonly #shared: ReadonlySet<QueryNode>;
  readonly #earlierStages: number;
  readonly #staged = new Map<QueryNode, QueryNode>();

  constructor(sources: ReadonlySet<string>, shared: ReadonlySet<QueryNode> = new Set(), earlierStages = 0) {
    this.rowWise = new RowWise(sources, shared);
    this.#shared = shared;
    this.#earlierStages = earlierStages;
  }

  /** The query over the results of `outlines`. Its own items stay in it, since a file could not hold all their names. */
  rest(query: QueryNode): QueryNode {
    return this.#lastStep(query, purposes.result);
  }

  /** The same rows, from stages alone. The query must not refer to a row around it. */
  #cut(query: QueryNode, purpose: Purpose): QueryNode {
    return this.#shared.has(query) ? this.#once(query, purpose) : this.#cutAnew(query, purpose);
  }

  #cutAnew(query: QueryNode, purpose: Purpose): QueryNode {
    if (!this.rowWise.holdsFor(query)) return this.#lastStep(query, purpose);
    return select([star], this.#add({ ...purpose, query: this.#streamed(query) }));
  }

  /** As `#cut`, but a stage holds the rows, so they are computed only once. */
  #once(query: QueryNode, purpose: Purpose): QueryNode {
    const known = this.#staged.get(query);
    if (known) return known;
    const cut = this.#cutAnew(query, purpose);
    const isStage = cut.select_list?.[0] === star && cut.from_table?.type === 'BASE_TABLE';
    const staged = isStage ? cut : select([star], this.#add({ kind: 'once', query: cut }));
    this.#staged.set(query, staged);
    return staged;
  }

  #lastStep(query: QueryNode, purpose: Purpose): QueryNode {
    const { left, right, from_table: from, where_clause: where } = query;
    if (query.cte_map?.map || !this.rowWise.readsSource(query)) return this.#inside(query);
    if (left && right) return { ...query, left: this.#cut(left, purpose), right: this.#cut(right, purpose) };
    if (!from) return this.#inside(query);

    const streams = this.rowWise.streams(from);
    if (streams && isGrouped(query) && isPlainGrouping(query)) {
      return select([star], this.#add({ kind: 'aggregate', query: this.#streamed(query) }));
    }
    const own = purposeOfInput(query, purpose);
    if (!streams || from.type === 'JOIN') return this.#over(query, this.#cutRelation(from, own));

    const selection = selectionOf(query);
    const input = this.#streamed(select([star], from, where));
    const stage = this.#add(selection ? { kind: selection.kind, selection, query: input } : { ...own, query: input });
    return this.#over({ ...query, where_clause: undefined }, { ...stage, alias: from.alias ?? from.table_name });
  }

  #cutRelation(relation: TableRef, purpose: Purpose): TableRef {
    const { subquery, left, right, ref_type: kind } = relation;
    if (subquery) return { ...relation, subquery: { node: this.#cut(subquery.node, purpose) } };
    if (!left || !right) return this.#inside(relation);
    if (kind === 'CROSS') {
      return { ...relation, left: this.#cutRelation(left, purpose), right: this.#inside(right, purposes.subquery) };
    }
    const sides = { left: this.#cutRelation(left, purposes.join), right: this.#cutRelation(right, purposes.join) };
    return { ...relation, ...sides, condition: this.#inside(relation.condition) };
  }

  /** A row-wise query, in which all that does not come in batches has been replaced by stages. */
  #streamed(query: QueryNode): QueryNode {
    const { left, right, from_table: from } = query;
    if (left && right) return { ...query, left: this.#streamed(left), right: this.#streamed(right) };
    return this.#over(query, this.#streamedRelation(from as TableRef));
  }

  #streamedRelation(relation: TableRef): TableRef {
    if (relation.subquery) return { ...relation, subquery: { node: this.#streamed(relation.subquery.node) } };
    const side = this.rowWise.streamedSide(relation);
    if (!side) return relation;
    const otherSide = side === 'left' ? 'right' : 'left';
    const other = relation[otherSide] as TableRef;
    const isComputedFirst = other.subquery && relation.ref_type !== 'CROSS';
    const given = isComputedFirst
      ? { ...other, subquery: { node: this.#once(other.subquery.node, purposes.join) } }
      : this.#inside(other);
    const condition = this.#inside(relation.condition);
    return { ...relation, [otherSide]: given, [side]: this.#streamedRelation(relation[side] as TableRef), condition };
  }

  #over(query: QueryNode, from: TableRef): QueryNode {
    return { ...this.#inside({ ...query, from_table: undefined }), from_table: from };
  }

  /**
   * For a tree whose subqueries may refer to the rows around them. Only two things in it surely do not: a shared query,
   * and the read of a table.
   */
  #inside<T>(tree: T, purpose: Purpose = purposes.join): T {
    return replaceAll(tree, (member) => {
      if (member !== tree && isQuery(member) && this.#shared.has(member)) return this.#once(member, purpose);
      if (!this.rowWise.isSource(member)) return undefined;
      const stage = this.#add({ ...purposes.subquery, query: select([star], member) });
      return { ...member, table_name: stage.table_name, alias: member.alias ?? member.table_name };
    });
  }

  #add(outline: Omit<Outline, 'name'>): TableRef {
    const name = `stage${this.#earlierStages + this.outlines.length + 1}`;
    this.outlines.push({ ...outline, name });
    return table(name);
  }
}

/** What to call the step that is kept waiting for all the rows of a query's input. */
function purposeOfInput(query: QueryNode, later: Purpose): Purpose {
  if (hasWindow(query)) return purposes.window;
  if (!isGrouped(query)) return later;
  // Below a grouping that could be split, only such a union leaves rows that no other step claims.
  return isPlainGrouping(query) ? purposes.union : purposes.aggregate;
}
