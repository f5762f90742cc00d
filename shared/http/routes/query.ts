import { z } from 'zod';
import { timeParameters } from '../../base/time-range.js';
import { requireTable } from '../../model/field.js';
import { filterParameters, parseFilters } from '../../read/items/filter-parser.js';
import { listItems } from '../../read/items/list-items.js';
import { MAX_PAGE_ROWS } from '../../read/items/rows.js';
import { integerParameter } from '../parameters.js';
import { resultParameters, resultResponse, resultSchema } from '../results.js';
import type { RouteGroup } from '../route.js';
import { route } from '../route.js';

const query = z.object({
  ...timeParameters,
  select: z
    .string()
    .optional()
    .describe('Columns and keys, as a comma list or a JSON array. * is every column, customDimensions.* every key.'),
  order: z.enum(['desc', 'asc']).default('desc').describe('By time.'),
  limit: integerParameter(1, MAX_PAGE_ROWS).default(100).describe('The most rows in a page.'),
  cursor: z.string().optional().describe('The value of next in the page before.'),
  engine: z.enum(['cosmos', 'lake']).optional().describe('Cosmos DB on Azure unless this says lake.'),
  ...resultParameters,
});

export const queryRoutes: RouteGroup = {
  segment: 'query',
  access: 'function',
  routes: [
    route({
      method: 'GET',
      path: '/query/:table',
      summary: "A page of a table's items, newest first.",
      query,
      response: resultSchema,
      others: filterParameters,
      async answer({ context, app, parameters, rest, signal }) {
        const table = requireTable(context.req.param('table') ?? '');
        const filter = parseFilters(table, rest, Object.keys(query.shape));
        return resultResponse(await listItems(app, { ...parameters, table, filter }, signal), parameters);
      },
    }),
  ],
};
