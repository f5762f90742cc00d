import { z } from 'zod';
import { fileStates } from '../../ingest/files/file-entry.js';
import { listFiles, listRejects } from '../../ingest/status/listings.js';
import { readStatus, statusSchema } from '../../ingest/status/status.js';
import { integerParameter } from '../parameters.js';
import { pageResponse, resultParameters, resultSchema } from '../results.js';
import type { RouteGroup } from '../route.js';
import { route } from '../route.js';

const rejectParameters = z.object({
  file: z.string().min(1).max(4096).optional().describe('One file, as /status/files names it.'),
  limit: integerParameter(1, 1000).default(100),
  cursor: z
    .string()
    .regex(/^[a-z0-9][a-z0-9.-]{0,199}$/, 'must be the "next" of an earlier page')
    .optional(),
  ...resultParameters,
});

const fileParameters = z.object({ state: z.enum(fileStates).optional(), ...rejectParameters.shape });

export const statusRoutes: RouteGroup = {
  segment: 'status',
  access: 'function',
  routes: [
    route({
      method: 'GET',
      path: '/status',
      summary: 'Totals, lag and backlog, and when each trigger last fired.',
      response: statusSchema,
      answer: async ({ context, app }) => context.json(await readStatus(app)),
    }),
    route({
      method: 'GET',
      path: '/status/files',
      summary: "Each file's state.",
      query: fileParameters,
      response: resultSchema,
      answer: ({ app, parameters }) => pageResponse(listFiles(app, parameters), parameters),
    }),
    route({
      method: 'GET',
      path: '/status/rejects',
      summary: 'A sample of the records that could not become items, for each file and reason.',
      query: rejectParameters,
      response: resultSchema,
      answer: ({ app, parameters }) => pageResponse(listRejects(app, parameters), parameters),
    }),
  ],
};
