import { expect } from 'vitest';

/** Sums of reals depend on the order of their terms in the last digits. The nudge keeps exact halves on one side. */
function rounded(value) {
  if (typeof value === 'number') return Number.isInteger(value) ? value : Number((value * (1 + 1e-11)).toPrecision(9));
  if (Array.isArray(value)) return value.map(rounded);
  if (value === null || typeof value !== 'object') return value;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, rounded(member)]));
}

/** Holds a split result against the whole one. Without `isOrdered`, the order of the rows is free. */
export function expectSameRows(split, whole, message, { isOrdered = false } = {}) {
  const texts = ({ rows }) => rows.map((row) => JSON.stringify(rounded(row)));
  const arranged = (result) => (isOrdered ? texts(result) : texts(result).sort());
  expect(split.columns, message).toEqual(whole.columns);
  expect(arranged(split), message).toEqual(arranged(whole));
}
