/** A list of output columns, named as Kusto names them. */
import { invalid } from '../faults.js';
import { freeName, nameOf } from '../names.js';
import type { Result, Scope, Site } from '../scope.js';
import type { Column } from '../sql/relation.js';
import type { Row } from '../sql/row.js';
import { matchesWildcard } from '../tables.js';
import type { Expression } from '../tree.js';

export class Projection {
  readonly #columns = new Map<string, Column>();
  readonly #inherited: Set<string>;

  /** A new column of the same name replaces one that is `inherited`, in its place. */
  constructor(inherited: readonly Column[] = []) {
    for (const column of inherited) this.#columns.set(column.name, column);
    this.#inherited = new Set(this.#columns.keys());
  }

  get columns(): Column[] {
    return [...this.#columns.values()];
  }

  /** Adds the columns of one item, and gives them. */
  add(item: Expression, site: Site, scope: Scope): Column[] {
    const { row } = site;
    if (item.kind === 'wildcard') return matching(row.columns, item).map((column) => this.put(column));
    const [names, expression] = item.kind === 'named' ? [item.names, item.value] : [[], item];
    const results = scope.results(expression, site);
    if (names.length > results.length) throw invalid('There are more names than values', item.at);
    return results.map((result, index) => this.#addResult(row, result, names[index], nameOf(expression)));
  }

  /** Under its own name if that is free or inherited, and otherwise with a number. */
  put(column: Column, isDeclared = false): Column {
    const isTaken = (name: string): boolean => this.#columns.has(name);
    const replaces = this.#inherited.delete(column.name) || isDeclared;
    const named = replaces ? column : { ...column, name: freeName(column.name, isTaken) };
    this.#columns.set(named.name, named);
    return named;
  }

  #addResult(row: Row, result: Result, declared: string | undefined, derived: string | undefined): Column {
    const name = declared ?? result.name ?? derived ?? freeName('Column', (each) => this.#columns.has(each), true);
    return this.put(row.column(name, result.value), declared !== undefined);
  }
}

/** The columns that a name or a pattern stands for. */
export function matching(columns: readonly Column[], item: Expression): Column[] {
  if (item.kind === 'wildcard') return columns.filter((column) => matchesWildcard(item.pattern, column.name));
  return [columnNamed(columns, item)];
}

export function columnNamed(columns: readonly Column[], item: Expression): Column {
  if (item.kind !== 'name') throw invalid("A column's name is expected", item.at);
  const column = columns.find(({ name }) => name === item.name);
  if (!column) throw invalid(`There is no column ${JSON.stringify(item.name.slice(0, 100))} here`, item.at);
  return column;
}
