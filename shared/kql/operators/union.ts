import { invalid, KqlError } from '../faults.js';
import { freeName } from '../names.js';
import type { Scope } from '../scope.js';
import type { Compilation } from '../sql/compilation.js';
import {
  ascending,
  type Column,
  idsIn,
  type Plan,
  type Relation,
  read,
  type SortKey,
  selectList,
  timesOf,
} from '../sql/relation.js';
import { Row } from '../sql/row.js';
import { flagForms, literal, long, text } from '../sql/values.js';
import type { Expression, OperatorOf } from '../tree.js';

export interface UnionOptions {
  /** Keeps only the columns that every table has. */
  readonly isInner?: boolean;
  /** The name of a column that says which table a row came from. */
  readonly sourceColumn?: string | undefined;
}

/** A name that has two types becomes two columns, such as `x_long` and `x_string`. */
export function unite(
  compilation: Compilation,
  tables: readonly Relation[],
  { isInner, sourceColumn }: UnionOptions,
): Relation {
  if (tables.length === 0) throw invalid('No table matches');
  const isNumbered = tables.every((table) => table.isNumbered);
  const legs = tables.map((table, index) => {
    const row = new Row(compilation, table);
    const source =
      sourceColumn === undefined ? [] : [row.column(sourceColumn, text(table.source ?? `union_arg${index}`))];
    const places = isNumbered ? [row.column('', long(index)).id, row.number()] : [];
    const columns = [...source, ...table.columns.filter(({ name }) => name !== sourceColumn)];
    compilation.spend(columns.length);
    return { plan: row.relation().plan, columns, places };
  });
  const byName = new Map<string, Column[]>();
  for (const column of legs.flatMap((leg) => leg.columns))
    byName.set(column.name, [...(byName.get(column.name) ?? []), column]);

  const taken = new Set<string>();
  const members = new Map<Column, readonly Column[]>();
  for (const [name, all] of byName) {
    const types = [...new Set(all.map(({ type }) => type))];
    for (const type of types) {
      const own = all.filter((column) => column.type === type);
      if (isInner && own.length < legs.length) continue;
      const forms = new Set(own.map((column) => column.form));
      const areFlags = [...forms].every((each) => each && flagForms.includes(each));
      const form = forms.size === 1 ? own[0]?.form : areFlags ? 'flagText' : undefined;
      const shown = freeName(types.length > 1 ? `${name}_${type}` : name, (each) => taken.has(each));
      taken.add(shown);
      members.set({ name: shown, type, form, id: compilation.newId(name) }, own);
    }
  }
  // Literal tables follow one another, which is what Kusto gives in practice.
  const order: SortKey[] = isNumbered ? ['table', 'row'].map((hint) => ascending(compilation.newId(hint))) : [];

  const plan: Plan = (demand, output) => {
    const wanted = [...members].filter(([column]) => demand.ids.has(column.id));
    const selects = legs.map((leg) => {
      const sources = new Map(
        wanted.map(([column, own]) => [column.id, own.find((each) => leg.columns.includes(each))]),
      );
      const cells = new Map(wanted.map(([column]) => [column.id, cellSql(column, sources.get(column.id))]));
      order.forEach(({ id }, index) => {
        cells.set(id, leg.places[index] ?? '0');
      });
      const list = selectList(demand.ids, cells);
      const times = timesOf(demand.times, new Map([...sources].map(([id, source]) => [id, source?.id])));
      return `SELECT ${list} FROM (\n${leg.plan({ ids: new Set(idsIn(list).filter((id) => !cells.has(id))), times }, output)})`;
    });
    return selects.join('\nUNION ALL ');
  };
  return { columns: [...members.keys()], plan, order };
}

function cellSql(column: Column, source: Column | undefined): string {
  if (!source) return column.form ? 'NULL' : literal(column.type, null).sql;
  return source.form === column.form ? source.id : read(source).sql;
}

export function union({ tables, options }: OperatorOf<'union'>, input: Relation | undefined, scope: Scope): Relation {
  const isFuzzy = /^true$/i.test(options.isfuzzy ?? '');
  const found = tables.flatMap((table) => (isFuzzy ? tablesIfAny(table, scope) : scope.tables(table)));
  const sourceColumn = options.withsource ?? options.with_source;
  return unite(scope.compilation, input ? [input, ...found] : found, {
    isInner: options.kind === 'inner',
    sourceColumn,
  });
}

/** `isfuzzy` passes over a table that does not exist, and over no other fault. */
function tablesIfAny(table: Expression, scope: Scope): Relation[] {
  try {
    return scope.tables(table);
  } catch (error) {
    if (error instanceof KqlError && error.faults[0].unknownName !== undefined) return [];
    throw error;
  }
}
