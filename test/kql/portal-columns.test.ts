/** The columns that the portal shows otherwise than they are stored. */
import { expect, test } from 'vitest';
import { makeItem } from '../support/embedded.js';
import { useKql } from './support.js';

const kql = useKql([
  ...[true, true, true, false, undefined].map((success) => makeItem('availabilityResults', { success })),
  makeItem('requests', { success: false, extra: { _BilledSize: 700, TenantId: 't' } }),
]);

test.each([
  ['availabilityResults | summarize avg(toint(success))', [[0.75]]],
  ['availabilityResults | distinct success | sort by success asc', [[''], ['0'], ['1']]],
  ['AppAvailabilityResults | summarize countif(Success)', [[3]]],
  ['requests | summarize sum(_BilledSize) by TenantId, _IsBillable', [['t', '', 700]]],
  ['union * | summarize sum(_BilledSize)', [[700]]],
  ['requests | getschema | where ColumnName startswith "_" | project ColumnName', [['_ResourceId']]],
])('%s', async (query, expected) => {
  expect(await kql.rows(query)).toEqual(expected);
});

test.each([
  ...['== false', '== 0', '== "0"', '== "False"', '== "false"', '=~ "FALSE"', 'has "false"'],
  ...['in ("False", "x")', 'in~ ("false", "x")', 'has_any ("false", "x")'],
])('success %s finds a failed availability test, also in a union', async (comparison) => {
  const found = `where success ${comparison} and itemType != "request" | count`;

  expect(await kql.rows(`availabilityResults | ${found}`)).toEqual([[1]]);
  expect(await kql.rows(`union requests, availabilityResults | ${found}`)).toEqual([[1]]);
});

test('in a union, success keeps the text of each table', async () => {
  const query = 'union * | where success == "false" | sort by success asc | project success';

  expect(await kql.rows(query)).toEqual([['0'], ['False']]);
});
