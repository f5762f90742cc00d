/** What an editor needs to mark faults and to complete names, without a parser of its own. */

import { z } from 'zod';
import type { App } from '../../app/app.js';
import { BacksightError } from '../../base/errors.js';
import type { ReadOptions } from '../../engine/needs.js';
import type { KqlCheck, KqlRequest } from '../../kql/run-kql.js';
import { describeParameter } from '../../read/saved/kql-file.js';
import { listFunctions, withFunctions } from '../../read/saved/kql-functions.js';
import { loadKql } from '../../read/saved/kql-library.js';
import { parameterDescription } from '../../read/saved/query-file.js';
import type { Route } from '../route.js';
import { route } from '../route.js';
import { statementBody } from '../statement-routes.js';

const names = z.array(z.string());
const columns = z.array(z.object({ name: z.string(), type: z.string() }));

const body = statementBody.pick({ params: true }).extend({ q: z.string().describe('One KQL query, or several.') });

const verdict = z.object({
  diagnostics: z
    .array(
      z.object({
        code: z.string(),
        message: z.string(),
        position: z.int().optional().describe('In UTF-16 units, from 0.'),
        length: z.int().optional(),
        line: z.int().optional(),
        column: z.int().optional(),
        suggestion: z.string().optional(),
        unknownName: z.string().optional().describe('The name that stands for no table, function or column.'),
        isTemporary: z.boolean().optional().describe('The analysis ran out of time, and may pass later.'),
      }),
    )
    .describe('Empty when the query is good.'),
  parameters: z.array(parameterDescription),
  columns: columns.optional().describe('Absent when they depend on the data, or on a parameter without a value.'),
});

const vocabulary = z.object({
  tables: z.array(
    z.object({
      name: z.string(),
      dialect: z.enum(['classic', 'workspace']),
      stored: z.string().describe('Its name under /schema, which lists its custom keys.'),
      columns,
    }),
  ),
  operators: names,
  comparisons: names,
  functions: names,
  aggregates: names,
  plugins: names,
  savedFunctions: z.array(z.object({ name: z.string(), parameters: z.string(), description: z.string() })),
});

export const kqlEditorRoutes: readonly Route[] = [
  route({
    method: 'POST',
    path: '/kql/check',
    summary: 'Finds the faults and the parameters of a KQL query, without reading any data.',
    body,
    response: verdict,
    async answer({ context, app, body: { q: text, params }, signal }) {
      const { queries: _, ...checked } = await checkEach(app, { text, params }, { signal });
      return context.json({ ...checked, parameters: checked.parameters.map((each) => describeParameter(each)) });
    },
  }),
  route({
    method: 'GET',
    path: '/kql/vocabulary',
    summary: 'The tables, columns, operators and functions that KQL can use.',
    response: vocabulary,
    async answer({ context, app, signal }) {
      const { builtInVocabulary } = await import('../../read/output/kql-vocabulary.js');
      const saved = await listFunctions(app, { signal });
      const savedFunctions = saved.map(({ function: name, signature, description }) => ({
        name,
        parameters: signature.trim(),
        description,
      }));
      return context.json({ ...builtInVocabulary, savedFunctions });
    },
  }),
];

/** The verdict on the first query of the text that has a fault, or else on the last, which has every parameter. */
async function checkEach(app: App, request: KqlRequest, options: ReadOptions): Promise<KqlCheck> {
  for (let query = 1; ; query++) {
    const checked = await check(app, { ...request, query }, options);
    if (checked.diagnostics.length > 0 || query === checked.queries) return checked;
  }
}

async function check(app: App, request: KqlRequest, options: ReadOptions): Promise<KqlCheck> {
  const { checkKql } = await loadKql();
  try {
    return await checkKql(app, await withFunctions(app, request, options), options);
  } catch (error) {
    if (!(error instanceof BacksightError) || error.code !== 'broken_query') throw error;
    const { parameters, queries } = await checkKql(app, request, options);
    return { diagnostics: [{ ...error.details, code: error.code, message: error.message }], parameters, queries };
  }
}
