/** The operators that choose, compute and name columns. */
import { invalid } from '../faults.js';
import type { Scope, Translations } from '../scope.js';
import type { Column, Relation } from '../sql/relation.js';
import { Row } from '../sql/row.js';
import { long, text } from '../sql/values.js';
import type { Expression, KqlType } from '../tree.js';
import { columnNamed, matching, Projection } from './projection.js';
import { tableOf } from './sources.js';

const dotNetTypes: Readonly<Record<KqlType, string>> = {
  bool: 'System.SByte',
  int: 'System.Int32',
  long: 'System.Int64',
  real: 'System.Double',
  decimal: 'System.Data.SqlTypes.SqlDecimal',
  string: 'System.String',
  guid: 'System.Guid',
  datetime: 'System.DateTime',
  timespan: 'System.TimeSpan',
  dynamic: 'System.Object',
};

export function project(
  items: readonly Expression[],
  row: Row,
  scope: Scope,
  inherited: readonly Column[] = [],
): Relation {
  const projection = new Projection(inherited);
  for (const item of items) projection.add(item, { row }, scope);
  return row.relation(projection.columns);
}

type Kind = 'extend' | 'project' | 'project-away' | 'project-keep' | 'project-rename' | 'project-reorder' | 'getschema';

export const columnOperators: Translations<Kind> = {
  extend: ({ items }, input, scope) => {
    const [row, projection] = [new Row(scope.compilation, input), new Projection(input.columns)];
    for (const item of items) row.earlier = [...row.earlier, ...projection.add(item, { row }, scope)];
    return row.relation(projection.columns);
  },
  project: ({ items }, input, scope) => project(items, new Row(scope.compilation, input), scope),
  'project-away': ({ items }, input) => {
    const dropped = items.flatMap((item) => matching(input.columns, item));
    return { ...input, columns: input.columns.filter((column) => !dropped.includes(column)) };
  },
  'project-keep': ({ items }, input) => {
    const kept = items.flatMap((item) => matching(input.columns, item));
    return { ...input, columns: input.columns.filter((column) => kept.includes(column)) };
  },
  'project-rename': ({ items }, input) => {
    const renamed = (item: Expression): [Column, string | undefined] => {
      if (item.kind !== 'named') throw invalid('project-rename takes new = old', item.at);
      return [columnNamed(input.columns, item.value), item.names[0]];
    };
    const names = new Map(items.map(renamed));
    const columns = input.columns.map((column) => ({ ...column, name: names.get(column) ?? column.name }));
    if (new Set(columns.map(({ name }) => name)).size < columns.length)
      throw invalid('Two columns would have one name');
    return { ...input, columns };
  },
  'project-reorder': ({ items }, input) => {
    const leading = items.flatMap(({ value, direction }) => {
      const columns = matching(input.columns, value);
      if (!direction) return columns;
      const { compare } = new Intl.Collator('en', { numeric: direction.startsWith('granny') });
      return columns.sort((a, b) => compare(a.name, b.name) * (direction.endsWith('desc') ? -1 : 1));
    });
    return { ...input, columns: [...new Set([...leading, ...input.columns])] };
  },
  getschema: (_, input, { compilation }) =>
    tableOf(
      compilation,
      [
        { name: 'ColumnName', type: 'string' },
        { name: 'ColumnOrdinal', type: 'long' },
        { name: 'DataType', type: 'string' },
        { name: 'ColumnType', type: 'string' },
      ],
      input.columns.map(({ name, type }, index) => [text(name), long(index), text(dotNetTypes[type]), text(type)]),
    ),
};
