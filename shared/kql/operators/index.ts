import { invalid } from '../faults.js';
import type { Scope, Translations } from '../scope.js';
import type { Relation } from '../sql/relation.js';
import type { Operator, OperatorName, OperatorOf } from '../tree.js';
import { columnOperators } from './columns.js';
import { expandOperators } from './expand.js';
import { joinOperators } from './join.js';
import { seriesOperators } from './make-series.js';
import { parseOperators } from './parse.js';
import { pluginOperators } from './plugins.js';
import { rowOperators } from './rows.js';
import { search } from './search.js';
import { sourceOperators } from './sources.js';
import { summarizeOperators } from './summarize.js';
import { topNestedOperators } from './top-nested.js';
import { union } from './union.js';

type Translation<Kind extends OperatorName> = (
  operator: OperatorOf<Kind>,
  input: Relation | undefined,
  scope: Scope,
) => Relation;

/** Those that can begin a query. */
const leading = {
  print: (operator, _, scope) => sourceOperators.print(operator, scope),
  datatable: (operator, _, scope) => sourceOperators.datatable(operator, scope),
  range: (operator, _, scope) => sourceOperators.range(operator, scope),
  union,
  search,
} satisfies { [Kind in OperatorName]?: Translation<Kind> };

const following: Translations<Exclude<OperatorName, keyof typeof leading>> = {
  ...columnOperators,
  ...rowOperators,
  ...summarizeOperators,
  ...topNestedOperators,
  ...seriesOperators,
  ...joinOperators,
  ...expandOperators,
  ...parseOperators,
  ...pluginOperators,
  invoke: ({ call }, input, scope) => scope.invoke(call, input),
  as: ({ name, options }, input, scope) => {
    const use = scope.compilation.share({ ...input, source: name }, /^true$/i.test(options['hint.materialized'] ?? ''));
    scope.define(name, use);
    return use();
  },
  // It changes no row. The caller is given it as a hint.
  render: (_, input) => input,
};

export const operatorNames: readonly string[] = [...Object.keys(leading), ...Object.keys(following)];

export function translateOperator(operator: Operator, input: Relation | undefined, scope: Scope): Relation {
  const { kind } = operator;
  if (!input && !(kind in leading)) throw invalid(`"${kind}" needs a table before it`);
  // TypeScript cannot see that the operator is of the kind that picked its translation.
  const translate = { ...leading, ...following }[kind] as Translation<OperatorName>;
  return translate(operator as OperatorOf<OperatorName>, input, scope);
}
