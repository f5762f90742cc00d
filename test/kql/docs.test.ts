import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { aggregates } from '../../shared/kql/functions/aggregates.js';
import { functionFamilies } from '../../shared/kql/functions/index.js';
import { operatorNames } from '../../shared/kql/operators/index.js';
import { joinKinds } from '../../shared/kql/operators/join.js';
import { plugins } from '../../shared/kql/operators/plugins.js';
import { textMatchers } from '../../shared/kql/sql/match.js';
import { makeItem } from '../support/embedded.js';
import { useKql } from './support.js';

const kql = useKql([makeItem('requests', { success: true, duration: 1 })]);

const listed = (names) =>
  [...names]
    .filter((name) => !name.startsWith('unary'))
    .sort()
    .map((name) => `\`${name}\``)
    .join(', ');

test('the reference lists what the tables hold', async () => {
  const families = Object.entries(functionFamilies).map(
    ([family, entries]) => `| ${family} | ${listed(Object.keys(entries))} |`,
  );
  const page = `# KQL reference

Everything that [KQL](kql.md) can use here. The page is generated from the translator's tables, by
\`npx vitest run test/kql/docs --update\`.

## Language

| Kind | Supported |
| --- | --- |
| Statements | \`let\` for values, tables, functions and views, and \`declare query_parameters\` |
| Operators | ${listed(operatorNames)} |
| Kinds of \`join\` | ${listed(Object.keys(joinKinds))} |
| Plugins of \`evaluate\` | ${listed(Object.keys(plugins))} |
| Tables and their values | \`app\`, \`workspace\`, \`table\`, \`materialize\`, \`toscalar\` |
| Comparisons | \`==\`, \`!=\`, \`<\`, \`<=\`, \`>\`, \`>=\`, \`=~\`, \`!~\`, \`has_any\`, \`has_all\`, \`matches regex\`; and also with \`!\`: \`in\`, \`in~\`, \`between\` |
| Text, also with \`!\` and \`_cs\` | ${listed(Object.keys(textMatchers))} |

## Functions

| Family | Supported |
| --- | --- |
| Aggregates | ${listed(aggregates.keys())} |
${families.join('\n')}
`;

  await expect(page).toMatchFileSnapshot('../../docs/query/kql-reference.md');
});

test("the manual's queries run", async () => {
  const page = readFileSync(new URL('../../docs/query/kql.md', import.meta.url), 'utf8');
  const queries = [...page.matchAll(/```kql\n(.*?)```/gs)].map(([, query]) => query);

  expect(queries).not.toEqual([]);
  for (const query of queries) expect(await kql.rows(query)).toHaveLength(1);
});
