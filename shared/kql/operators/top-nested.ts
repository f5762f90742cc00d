import { choose } from '../functions/conditions.js';
import { nameOf } from '../names.js';
import type { Scope, Translations } from '../scope.js';
import { bool } from '../sql/compare.js';
import { convert } from '../sql/convert.js';
import { ascending, type Column, orderBy, type Relation, read, type SortKey, step } from '../sql/relation.js';
import { Row } from '../sql/row.js';
import { literal, value } from '../sql/values.js';
import type { NestedLevel } from '../tree.js';
import { Grouping } from './grouping.js';
import { joinPlan, orMissing } from './join.js';
import { Projection } from './projection.js';
import { rowCount, sortKeys } from './rows.js';

/**
 * Each level adds three columns to every row of the input: its key, whether it was folded into "others", and the
 * aggregate of its group. Their names hold a NUL, so no query can mean them.
 */
const hidden = (level: number, part: 'key' | 'folded' | 'measure'): string => `\0${part}${level}`;

function pathOf({ columns }: Relation): Column[] {
  return columns.filter(({ name }) => /^\0(key|folded)/.test(name));
}

/** The level's aggregate for each path of keys, whose columns come first. */
function measure(rows: Relation, level: NestedLevel, scope: Scope): Row {
  const grouping = new Grouping({ ...rows, order: [] }, scope);
  const keys = pathOf(rows).map((column) => grouping.key(column.name, read(column)));
  return new Row(scope.compilation, grouping.relation([...keys, ...grouping.aggregate(level.by.value).slice(0, 1)]));
}

function attach(kind: string, rows: Relation, groups: Relation, added: readonly Column[]): Relation {
  const pairs = pathOf(rows).flatMap((key, index) =>
    groups.columns.slice(index, index + 1).map((other) => [key, other] as const),
  );
  return { columns: [...rows.columns, ...added], plan: joinPlan(kind, rows, groups, pairs), order: [] };
}

function addLevel(input: Relation, level: NestedLevel, depth: number, scope: Scope): Relation {
  const { compilation } = scope;
  const keyed = new Row(compilation, input);
  const key = keyed.column(hidden(depth, 'key'), scope.scalar(level.of, keyed));
  const use = compilation.share(keyed.relation([...input.columns, key]), true);

  const ranked = measure(use(), level, scope);
  const parents = ranked.columns.slice(0, -2).map(({ id }) => id);
  const order = ranked.columns.slice(-1).flatMap((column) => sortKeys(ranked, read(column), level.by));
  // The key breaks ties, so that the same groups win on every run.
  const ties = ranked.columns.slice(-2, -1).map(({ id }) => ascending(id));
  const window = `${parents.length > 0 ? `PARTITION BY ${parents.join(', ')}` : ''} ${orderBy([...order, ...ties])}`;
  const isTop = ranked.window(
    bool(`(row_number() OVER (${window}) <= ${level.count ? rowCount(level.count, scope) : 2n ** 62n})`),
  );
  const flag: Column = { name: '\0top', type: 'bool', id: isTop.sql };
  const marked = new Row(compilation, attach('INNER', use(), ranked.relation([...ranked.columns, flag]), [flag]));

  // What lies under "others" is not divided further.
  const above = marked.find(hidden(depth - 1, 'folded'))?.id ?? 'false';
  const isFolded = bool(`(${above} OR NOT ${flag.id})`);
  const own = read(marked.find(key.name) ?? key);
  const label = level.others ? convert(scope.constant(level.others), own.type) : literal(own.type, null);
  const rest = marked.columns.filter(({ name }) => name !== key.name && name !== flag.name);
  const folded = marked.relation([
    ...rest,
    marked.column(key.name, choose([isFolded, label, own])),
    marked.column(hidden(depth, 'folded'), isFolded),
  ]);
  const kept = level.others
    ? folded
    : { ...folded, plan: step(folded.plan, { clauses: `WHERE ${flag.id} OR ${above}` }) };

  const useKept = compilation.share(kept, true);
  const totals = measure(useKept(), level, scope);
  const [isOthers, total] = totals.columns.slice(-2).map(read);
  const shown = total && isOthers && (level.others ? total : choose([isOthers, literal(total.type, null), total]));
  const column = totals.column(hidden(depth, 'measure'), shown ?? literal('long', null));
  return attach('INNER', useKept(), totals.relation([...totals.columns, column]), [orMissing(column)]);
}

export const topNestedOperators: Translations<'top-nested'> = {
  'top-nested': ({ levels }, input, scope) => {
    const rows = levels.reduce((relation, level, depth) => addLevel(relation, level, depth, scope), input);
    const grouping = new Grouping(rows, scope);
    const names = new Projection();
    const order = levels.flatMap((level, depth): SortKey[] => {
      const [key, folded, total] = (['key', 'folded', 'measure'] as const).flatMap((part) => {
        const column = grouping.inner.find(hidden(depth, part));
        return column ? grouping.key(part, value(column.type, read(column).sql)) : [];
      });
      if (!key || !folded || !total) return [];
      const { name } = names.put({ ...key, name: nameOf(level.of) ?? 'Column1' });
      names.put({
        ...total,
        name: (level.by.value.kind === 'named' && level.by.value.names[0]) || `aggregated_${name}`,
      });
      return [ascending(folded.id), ...sortKeys(grouping.outer, read(total), level.by), ascending(key.id)];
    });
    return { ...grouping.relation(names.columns), order };
  },
};
