import type { Item } from './item.js';
import { type Table, tables } from './tables.js';

type Copy = (blank: Partial<Item>) => Partial<Item>;

/** V8 copies an object in one step only at a place in the code that has seen few shapes, so the tables share these. */
const copiers: readonly Copy[] = [(blank) => ({ ...blank }), (blank) => ({ ...blank }), (blank) => ({ ...blank })];

const blanks = new Map(
  Object.values(tables).map((table, index) => {
    const entries = table.columns.map(({ name }) => [name, name === 'itemType' ? table.itemType : undefined]);
    return [table, { blank: Object.fromEntries(entries), copy: copiers[index % copiers.length] as Copy }];
  }),
);

/** Starting with every column gives a table's items one shape, which V8 fills and reads several times faster. */
export function blankItem(table: Table): Partial<Item> {
  const { blank, copy } = blanks.get(table) as { blank: Partial<Item>; copy: Copy };
  return copy(blank);
}
