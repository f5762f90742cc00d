import { describe, expect, test } from 'vitest';
import { aggregates } from '../../shared/kql/functions/aggregates.js';
import { scalarFunctions } from '../../shared/kql/functions/index.js';
import { pipelineCases, sample, scalarCases, scalarNames } from './function-cases.js';
import { useKql } from './support.js';

const kql = useKql();

describe.each(Object.entries(scalarCases))('%s', (_, cases) => {
  test.each(cases)('%s', async (expressions, expected) => {
    expect(await kql.rows(`${scalarNames} print ${expressions}`)).toEqual([expected]);
  });
});

test.each(pipelineCases)('%s', async (operators, expected) => {
  expect(await kql.rows(`${sample} | ${operators}`)).toEqual(expected);
});

test('every function has a case', () => {
  const called = new Set(
    [...Object.values(scalarCases).flat(), ...pipelineCases].flatMap(([text]) => text.match(/\w+(?=\()/g)),
  );
  const names = [...scalarFunctions.keys(), ...aggregates.keys()].filter((name) => !name.startsWith('unary'));

  // The tests of the tables call this one, as it needs a stored item.
  expect(names.filter((name) => !called.has(name))).toEqual(['ingestion_time']);
});
