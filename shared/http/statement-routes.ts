/** What the routes that take SQL or KQL share. */

import { z } from 'zod';
import { BacksightError } from '../base/errors.js';
import { invalidParameter, nearestName, quote, unknownName } from '../base/suggest.js';
import { timeParameters } from '../base/time-range.js';
import type { SqlValue } from '../duckdb/statement.js';
import { fold } from '../duckdb/syntax-tree.js';
import { type Checked, type Route, route } from './route.js';

const PREFIX = 'param.';

export const statementValue = z.union([z.string(), z.number(), z.boolean(), z.null()], {
  error: 'must be text, a number, a boolean or null',
});

export const statementBody = z.strictObject({
  q: z.string(),
  params: z.record(z.string(), statementValue).optional().describe('Each value keeps its JSON type.'),
  ...timeParameters,
});

export type Values = [name: string, value: SqlValue][];

/** A GET route that takes the statement in its address, and a POST route that takes it as JSON. */
export function statementRoutes<Shape extends z.ZodRawShape>(
  declared: Pick<Route, 'path' | 'others' | 'response' | 'mediaTypes'> & {
    options: z.ZodObject<Shape>;
    q: z.ZodString;
  },
  summaries: { GET: string; POST: string },
  answer: (request: Checked<z.output<z.ZodObject<Shape>>>, text: string, values: Values) => Promise<Response>,
): Route[] {
  const { options, q, ...common } = declared;
  const query = options.extend({ q }) as z.ZodObject & z.ZodType<z.output<typeof options> & { q: string }>;
  const get = route({
    ...common,
    method: 'GET',
    summary: summaries.GET,
    query,
    answer: (request) => answer(request, request.parameters.q, valuesIn(request.rest, query)),
  });
  const post = route({
    ...common,
    method: 'POST',
    summary: summaries.POST,
    query: options,
    body: statementBody.extend({ q }),
    answer({ body: { q: text, params = {}, ...sent }, parameters, ...request }) {
      const twice = Object.keys(sent).find((name) => name in parameters);
      if (twice) throw invalidParameter(twice, 'is given more than once');
      const values = [...valuesIn(request.rest, options), ...Object.entries(params)];
      return answer({ ...request, parameters: { ...parameters, ...sent }, body: undefined }, text, values);
    },
  });
  return [get, post];
}

function valuesIn(rest: readonly [string, string][], schema: z.ZodObject): Values {
  return rest.map(([name, text]) => {
    if (name.startsWith(PREFIX)) return [name.slice(PREFIX.length), text];
    const suggestion = nearestName(name, Object.keys(schema.shape)) ?? PREFIX + name.slice(0, 100);
    const message = `Unknown parameter ${quote(name)}. Did you mean ${quote(suggestion)}?`;
    throw new BacksightError('unknown_parameter', message, { details: { suggestion } });
  });
}

/** A value that the statement does not use is most likely a filter that the caller believes to be in force. */
export function checkNames(values: Values, used: readonly string[]): void {
  const open = new Set(used.map(fold));
  for (const [name] of values) {
    if (open.delete(fold(name))) continue;
    if (used.map(fold).includes(fold(name))) throw invalidParameter(PREFIX + name, 'is given more than once');
    const known = used.map((each) => `$${each}`);
    throw unknownName('unknown_parameter', 'parameter', `$${name}`, known);
  }
}
