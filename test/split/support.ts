import { resolveRange } from '../../shared/base/time-range.js';
import { requireTable } from '../../shared/model/field.js';
import { parseFilters } from '../../shared/read/items/filter-parser.js';
import { parseShape, summaryParameters } from '../../shared/read/summary/request.js';

/** A summary of `requests`, from the parameters of its route. */
export function summaryRequest({ from, to, filters = {}, limit, ...parameters }) {
  const table = requireTable('requests');
  const shape = parseShape(table, summaryParameters.parse(parameters));
  const filter = parseFilters(table, Object.entries(filters), []);
  return { ...shape, table, filter, range: resolveRange({ from, to }, 0), offset: 0, limit };
}

/** A canonical timestamp, so many hours after the start of 1 March 2026. */
export function hour(hours) {
  return new Date(Date.parse('2026-03-01') + hours * 3_600_000).toISOString().replace('Z', '000Z');
}
