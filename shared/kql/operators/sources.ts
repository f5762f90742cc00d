/** The operators that make a table out of nothing. */
import { invalid } from '../faults.js';
import { progression } from '../functions/arrays.js';
import type { Scope } from '../scope.js';
import type { Compilation } from '../sql/compilation.js';
import { convert } from '../sql/convert.js';
import { ascending, oneRow, type Relation } from '../sql/relation.js';
import { Row } from '../sql/row.js';
import { literal, type Value } from '../sql/values.js';
import type { Declaration, Expression, OperatorOf } from '../tree.js';
import { Projection } from './projection.js';

/** A table of constants, in their order. */
export function tableOf(
  compilation: Compilation,
  declared: readonly Declaration[],
  rows: readonly (readonly Value[])[],
): Relation {
  const columns = declared.map(({ name, type }) => ({ name, type, id: compilation.newId(name) }));
  const place = compilation.newId('row');
  const written = (rows.length > 0 ? rows : [[]]).map((row, index) => {
    const cells = columns.map(({ type }, at) => convert(row[at] ?? literal(type, null), type).sql);
    return `(${[index, ...cells].join(', ')})`;
  });
  const ids = [place, ...columns.map(({ id }) => id)].join(', ');
  const sql = `SELECT * FROM (VALUES ${written.join(', ')}) AS constants(${ids})${rows.length > 0 ? '' : ' LIMIT 0'}`;
  return { columns, plan: () => sql, order: [ascending(place)], isNumbered: true };
}

export const sourceOperators = {
  print({ items }: OperatorOf<'print'>, scope: Scope): Relation {
    const row = new Row(scope.compilation, tableOf(scope.compilation, [], [[]]));
    const projection = new Projection();
    items.forEach((item, index) => {
      const results = scope.results(item.kind === 'named' ? item.value : item, { row });
      const names = item.kind === 'named' ? item.names : results.length > 1 ? results.map(({ name }) => name) : [];
      results.slice(0, Math.max(names.length, 1)).forEach((result, at) => {
        projection.put(row.column(names[at] ?? `print_${index}`, result.value));
      });
    });
    return row.relation(projection.columns);
  },

  datatable({ columns, values }: OperatorOf<'datatable'>, scope: Scope): Relation {
    const width = columns.length;
    if (width === 0 ? values.length > 0 : values.length % width !== 0)
      throw invalid('The values do not fill the last row');
    const row = new Row(scope.compilation, oneRow);
    const cells = values.map((cell: Expression) => scope.scalar(cell, row));
    const rows = Array.from({ length: width && cells.length / width }, (_, index) =>
      cells.slice(index * width, (index + 1) * width),
    );
    return tableOf(scope.compilation, columns, rows);
  },

  range({ name, from, to, step }: OperatorOf<'range'>, scope: Scope): Relation {
    const size = scope.constant(step);
    if (Number(size.literal) === 0) throw invalid('The step must not be zero', step.at);
    const { count, at } = progression(scope.constant(from), scope.constant(to), size);
    const place = scope.compilation.newId('row');
    const sql = `SELECT * FROM range(coalesce(${count}, 0)::BIGINT) AS steps(${place})`;
    const row = new Row(scope.compilation, {
      columns: [],
      plan: () => sql,
      order: [ascending(place)],
      isNumbered: true,
    });
    return row.relation([row.column(name, at(place))]);
  },
};
