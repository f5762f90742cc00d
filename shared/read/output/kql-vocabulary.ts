/** The names that KQL can use here, from the translator's own tables. */
import { aggregates } from '../../kql/functions/aggregates.js';
import { scalarFunctions } from '../../kql/functions/index.js';
import { operatorNames } from '../../kql/operators/index.js';
import { plugins } from '../../kql/operators/plugins.js';
import { textMatchers } from '../../kql/sql/match.js';
import { kqlTables } from '../../kql/tables.js';

const matchers = Object.keys(textMatchers).flatMap((name) => [name, `${name}_cs`]);
const negatable = [...matchers, 'in', 'in~', 'between'];
const tableFunctions = ['app', 'workspace', 'table', 'materialize', 'toscalar'];

export const builtInVocabulary = {
  tables: kqlTables.map(({ name, dialect, stored, columns }) => ({
    name,
    dialect,
    stored,
    columns: columns.map(({ name, type }) => ({ name, type })),
  })),
  // The parser reads `order`, `limit` and `filter` as `sort`, `take` and `where`.
  operators: [...operatorNames, 'order', 'limit', 'filter'].sort(),
  comparisons: [...negatable, ...negatable.map((name) => `!${name}`), 'has_any', 'has_all', 'matches regex'],
  // The signs of numbers are entered as functions, but no query can name them.
  functions: [...scalarFunctions.keys(), ...tableFunctions].filter((name) => !name.startsWith('unary')).sort(),
  aggregates: [...aggregates.keys()].sort(),
  plugins: Object.keys(plugins).sort(),
};
