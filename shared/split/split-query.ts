/** From one statement that Backsight wrote, over whole tables, to a plan that reads them in batches. */
import type { SqlValue, Statement } from '../duckdb/statement.js';
import type { Expression, QueryNode, TableRef } from '../duckdb/syntax-tree.js';
import type { TableNeed } from '../model/table-need.js';
import { tableNames } from '../model/tables.js';
import { Cutter, type Outline, withoutNames } from './cut.js';
import { canChange, isRowLabel } from './functions.js';
import { takeApart } from './grouping.js';
import { groupingStatements } from './grouping-sql.js';
import { type Evaluate, parse, print, printExpression } from './parser.js';
import { BATCH_PARAMETER, PARTIALS, type SplitPlan, type Stage } from './plan.js';
import { call, cast, constant, findAll, isExpression, parameter, replaceAll, select, star, table } from './syntax.js';
import { withTimeLimits } from './time-limits.js';

/** A statement, and what it reads. */
export interface Query {
  readonly statement: Statement;
  readonly needs: readonly TableNeed[];
}

export interface SplitOptions {
  /** Lets distinct counts and percentiles become estimates when their values are too many. */
  readonly mayEstimate?: boolean;
  /** Also splits the steps that follow a stage, since a cluster's stages can be too large for one machine. */
  readonly forCluster?: boolean;
}

export async function splitQuery(
  evaluate: Evaluate,
  query: Query,
  options: SplitOptions = {},
): Promise<Omit<SplitPlan, 'macros'>> {
  const { query: root, shared } = withoutNames(await parse(evaluate, query.statement.text));
  const cutter = new Cutter(new Set(tableNames), shared);
  const writer = new StageWriter(evaluate, query, options);
  let rest = cutter.rest(root);
  for (const outline of cutter.outlines) await writer.write(outline);

  for (let source = options.forCluster && writer.onlySource(rest); source; source = writer.onlySource(rest)) {
    const further = new Cutter(new Set([source]), shared, writer.stages.length);
    if (further.rowWise.holdsFor(rest)) {
      await writer.write({ name: 'result', kind: 'rows', query: rest }, source);
      return writer.plan();
    }
    const shorter = further.rest(rest);
    const [outline, ...others] = further.outlines;
    if (!outline || outline.blocker || others.length > 0) break;
    const keepsRows = outline.kind === 'rows' || outline.kind === 'join side';
    // A stage that dropped no row would only pass them all on.
    if (keepsRows && !isFiltered(outline.query)) break;
    await writer.write(outline, source);
    rest = shorter;
    if (keepsRows) break;
  }
  await writer.write({ name: 'result', kind: 'once', query: rest });
  return writer.plan();
}

class StageWriter {
  readonly stages: Stage[] = [];
  readonly #evaluate: Evaluate;
  readonly #query: Query;
  readonly #options: SplitOptions;
  readonly #params: Record<string, SqlValue>;

  constructor(evaluate: Evaluate, query: Query, options: SplitOptions) {
    this.#evaluate = evaluate;
    this.#query = query;
    this.#options = options;
    this.#params = { ...query.statement.params };
  }

  plan(): Omit<SplitPlan, 'macros'> {
    return { stages: this.stages, params: this.#params };
  }

  /** The stage that a query reads, if it reads just one, just once, and that one can have many rows. */
  onlySource(query: QueryNode): string | undefined {
    // A shared query is one object in several places. In a copy, each of its reads counts.
    const [only, other] = relationsIn(replaceAll(query, () => undefined));
    const stage = this.stages.find(({ name }) => name === only?.table_name);
    const isSmall = !stage || stage.kind === 'once' || (stage.merge !== undefined && stage.keys.length === 0);
    return isSmall || other ? undefined : stage.name;
  }

  async write({ name, kind, blocker, query, selection }: Outline, source?: string): Promise<void> {
    const evaluate = this.#evaluate;
    const grouping = kind === 'aggregate' && (await takeApart(query, (each) => printExpression(evaluate, each)));
    const rows = grouping ? grouping.rows : { ...query, ...selection?.clauses };
    const relations = relationsIn(rows);
    const reads = this.#query.needs.filter((need) => relations.some((relation) => serves(need, relation)));
    const { query: partial, limits } =
      reads.length > 0
        ? await withTimeLimits(evaluate, rows, { prefix: `${name}_time`, params: this.#params })
        : { query: rows, limits: {} };
    Object.assign(this.#params, limits);
    const text = await print(evaluate, kind === 'once' ? partial : labelledByBatch(partial));

    const again = selection && (await print(evaluate, { ...select([star], table(PARTIALS)), ...selection.clauses }));
    const statements = grouping
      ? groupingStatements(grouping, text, this.#options.mayEstimate ?? false)
      : { partial: text, combine: again, merge: again, keys: selection?.keys ?? [], enough: selection?.enough };
    const earlier = this.stages.map((stage) => stage.name).filter((stage) => stage !== source);
    const inputs = earlier.filter((stage) => relations.some((relation) => relation.table_name === stage));
    const reuse = { timeLimits: Object.keys(limits), isRepeatable: !canChange(rows) };
    this.stages.push({ name, kind, blocker, reads, source, inputs, ...statements, ...reuse });
  }
}

function relationsIn(query: QueryNode): TableRef[] {
  return findAll(query, (member): member is TableRef => 'table_name' in member);
}

function isFiltered(query: QueryNode): boolean {
  return findAll(query, (member): member is QueryNode => (member as QueryNode).where_clause !== undefined).length > 0;
}

function serves({ table, alias }: TableNeed, relation: TableRef): boolean {
  return relation.table_name === table && (alias === undefined || alias === relation.alias);
}

/** Each batch counts its rows from 1, so its own number goes in front. */
function labelledByBatch(query: QueryNode): QueryNode {
  const start = call('multiply', cast(parameter(BATCH_PARAMETER), 'HUGEINT'), constant('BIGINT', 2 ** 40));
  return replaceAll(query, (member): Expression | undefined => {
    if (!isExpression(member) || !isRowLabel(member)) return undefined;
    return { ...call('add', start, ...(member.children ?? [])), alias: member.alias };
  });
}
