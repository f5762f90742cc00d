import { expect, test } from 'vitest';
import { aggregateNames, canChange } from '../../shared/split/functions.js';
import { call } from '../../shared/split/syntax.js';
import { isAllowedFunction } from '../../shared/sql/allowed-functions.js';
import { openTestApp } from '../support/embedded.js';

async function allowedFunctions(condition) {
  const { engine } = await openTestApp();
  const text = `SELECT DISTINCT function_name AS name FROM duckdb_functions() WHERE ${condition}`;
  return (await engine.evaluate({ text })).rows.map(({ name }) => name).filter(isAllowedFunction);
}

test('no aggregate of DuckDB is taken for a function of one row', async () => {
  const windows = /^(cume_dist|dense_rank|fill|\w+_value|lag|lead|ntile|percent_rank|rank\w*|row_number)$/;
  const names = await allowedFunctions("function_type = 'aggregate'");

  expect(names.length).toBeGreaterThan(50);
  expect(names.filter((name) => !aggregateNames.has(name) && !windows.test(name))).toEqual([]);
});

test('no function of chance or of the clock is taken for a repeatable one', async () => {
  const names = await allowedFunctions("stability <> 'CONSISTENT' AND function_name <> 'error'");

  expect(names).toContain('random');
  expect(names.filter((name) => !canChange(call(name)))).toEqual([]);
});
