import { z } from 'zod';
import { resolveRange, timeParameters } from '../../base/time-range.js';
import { guardSql, parameterNames } from '../../sql/plan-sql.js';
import { runSql } from '../../sql/run-sql.js';
import { resultParameters, resultResponse, resultSchema } from '../results.js';
import type { RouteGroup } from '../route.js';
import { checkNames, statementRoutes } from '../statement-routes.js';

export const sqlRoutes: RouteGroup = {
  segment: 'sql',
  access: 'function',
  routes: statementRoutes(
    {
      path: '/sql',
      q: z.string().describe('One SELECT. $name stands for the value of param.name, or of name in params.'),
      options: z.object({ ...timeParameters, ...resultParameters }),
      others: { name: 'parameters', description: 'param.name=value for each $name in the statement.' },
      response: resultSchema,
    },
    {
      GET: 'The result of one SELECT over the tables.',
      POST: 'The result of one SELECT that is sent, with typed parameters, as JSON.',
    },
    async ({ app, parameters, signal }, text, values) => {
      const range = resolveRange(parameters, app.clock());
      checkNames(values, parameterNames(await guardSql(app.engine, text)));
      const result = await runSql(app, { text, params: Object.fromEntries(values), range }, { signal });
      return resultResponse(result, parameters);
    },
  ),
};
