/** The operators that group rows. */
import { nameOf } from '../names.js';
import type { Scope, Translations } from '../scope.js';
import { type Relation, read } from '../sql/relation.js';
import { Row } from '../sql/row.js';

import type { Expression } from '../tree.js';
import { Grouping } from './grouping.js';
import { rowCount, sortKeys, take } from './rows.js';

function summarize(
  input: Relation,
  aggregates: readonly Expression[],
  by: readonly Expression[],
  scope: Scope,
): Relation {
  const grouping = new Grouping(input, scope);
  grouping.by(by);
  for (const item of aggregates) grouping.aggregate(item);
  return grouping.relation();
}

export const summarizeOperators: Translations<'summarize' | 'count' | 'distinct' | 'sample-distinct' | 'top-hitters'> =
  {
    summarize: ({ aggregates, by }, input, scope) => summarize(input, aggregates, by, scope),
    count: ({ name }, input, scope) => {
      const grouping = new Grouping(input, scope);
      return grouping.relation([{ name, type: 'long', id: grouping.call('count(*)') }]);
    },
    distinct: ({ items }, input, scope) => summarize(input, [], items, scope),
    'sample-distinct': ({ count, of }, input, scope) => take(summarize(input, [], [of], scope), rowCount(count, scope)),
    'top-hitters': ({ at, count, of, by }, input, scope) => {
      const call: Expression = { kind: 'call', at, name: by ? 'sum' : 'count', args: by ? [by] : [] };
      const name = `approximate_${call.name}_${nameOf(by ?? of) ?? ''}`;
      const row = new Row(
        scope.compilation,
        summarize(input, [{ kind: 'named', at, names: [name], value: call }], [of], scope),
      );
      const order = row.columns.slice(-1).flatMap((column) => sortKeys(row, read(column), {}));
      return take({ ...row.relation(), order }, rowCount(count, scope));
    },
  };
