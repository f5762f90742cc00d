import type { Compilation } from '../sql/compilation.js';
import { type Relation, step } from '../sql/relation.js';

/**
 * For a step that has read its input once to learn its columns or its ends. If the input then gives a row for which
 * `fits` does not hold, the query fails, as the row's values would be lost. An input that always gives the same rows
 * is not checked: there a row that does not fit is an item that has just arrived, which the answer may leave out.
 */
export function secondReading(name: string, input: Relation, fits: string, compilation: Compilation): Relation {
  if (compilation.isRepeatable(input)) return input;
  const message = `${name} reads its input twice, and got other rows the second time. Avoid rand(), and sort by a key without ties`;
  const clauses = `WHERE CASE WHEN NOT (${fits}) THEN error('${message}') ELSE true END`;
  return { ...input, plan: step(input.plan, { clauses, times: (times) => times }) };
}
