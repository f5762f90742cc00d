import { z } from 'zod';
import type { App } from '../../app/app.js';
import { BacksightError } from '../../base/errors.js';
import { quote } from '../../base/suggest.js';
import { resolveRange, timeParameters } from '../../base/time-range.js';
import { timestampFromMillis } from '../../base/timestamp.js';
import { areaOf } from '../../jobs/job.js';
import { cancelJob, type NewJob } from '../../jobs/job-store.js';
import { jobViewSchema, viewOf } from '../../jobs/job-view.js';
import { type BackfillRequest, prefixesFor } from '../../jobs/kinds/backfill-files.js';
import { keptByBoth, requireDocuments } from '../../jobs/kinds/document-pages.js';
import { exportJob, requireTarget } from '../../jobs/kinds/export/export-request.js';
import type { PurgeRequest } from '../../jobs/kinds/purge/purge.js';
import { userHash } from '../../model/tombstones.js';
import { tableList } from '../../settings/export.js';
import { readingRoutes, requireJob, startingRoute } from '../job-routes.js';
import type { RouteGroup } from '../route.js';
import { route } from '../route.js';

const range = z.strictObject(timeParameters);

const backfill = range.extend({
  prefix: z.string().min(1).max(1024).optional().describe('What the paths of the files start with: container/folder/.'),
  rejects: z.boolean().default(false).describe('Only files that have rejects.'),
});

const userId = z.string().min(1).max(1024);

const purge = range.extend({
  userId: z
    .union([userId, z.array(userId).min(1).max(1000)], {
      error: 'must be a text that is not empty, or up to 1000 of them',
    })
    .optional()
    .describe('Matches user_Id and user_AuthenticatedId.'),
  dryRun: z.boolean().default(true).describe('Only counts. Nothing is removed unless this is false.'),
});

const exporting = range.extend({
  target: z
    .string()
    .regex(/^\w{1,60}$/, 'must be the name of a target in the settings')
    .describe('The NAME of a setting BACKSIGHT_EXPORT_<NAME>.'),
  tables: tableList.optional().describe("Left out: the target's own."),
  changedOnly: z.boolean().default(false).describe('Leaves out the hours that earlier exports have sent unchanged.'),
});

const tombstones = z.object({
  tombstones: z.array(
    z.object({
      id: z.string(),
      createdAt: z.string(),
      from: z.string().nullable(),
      to: z.string(),
      users: z.number().nullable(),
    }),
  ),
});

export const manageRoutes: RouteGroup = {
  segment: 'manage',
  access: 'admin',
  routes: [
    startingRoute('backfill', 'Reads exported files again from their start.', backfill, async (app, body) => {
      const prefixes = await prefixesFor(app.source, body.prefix);
      const request: BackfillRequest = { prefixes, rejects: body.rejects, ...resolveRange(body, app.clock()) };
      return { request, lane: 'backfill' };
    }),
    startingRoute('verify', 'Compares Cosmos DB with the lake, day by day.', range, async (app, body) => {
      requireDocuments(app);
      // What is still arriving would show as a difference.
      const { from, to = timestampFromMillis(app.clock()) } = resolveRange(body, app.clock());
      return { request: await keptByBoth(app.horizons, { from, to }) };
    }),
    startingRoute('rebuild', 'Adds to the lake the items that only Cosmos DB has.', range, async (app, body) => {
      requireDocuments(app);
      return { request: await keptByBoth(app.horizons, resolveRange(body, app.clock())) };
    }),
    startingRoute(
      'purge',
      'Counts or, with dryRun false, removes every copy of the items of a time or a user.',
      purge,
      purgeJob,
    ),
    startingRoute('export', 'Sends items to a target that the settings name.', exporting, async (app, body) =>
      exportJob(requireTarget(app.settings, body.target), { ...body, ...resolveRange(body, app.clock()) }),
    ),
    ...readingRoutes('manage'),
    route({
      method: 'DELETE',
      path: '/manage/jobs/:id',
      summary: 'Cancels an admin job that has not ended. What it has done stays done.',
      response: jobViewSchema,
      async answer({ context, app }) {
        const job = await requireJob(context, app, 'manage');
        return context.json(viewOf((await cancelJob(app, job.id)) ?? job));
      },
    }),
    route({
      method: 'GET',
      path: '/manage/tombstones',
      summary: 'What earlier purges keep out of the stores, newest first.',
      response: tombstones,
      async answer({ context, app }) {
        const all = (await app.tombstones.list()).map(({ id, createdAt, from = null, to, users }) => ({
          id,
          createdAt: timestampFromMillis(createdAt),
          from,
          to,
          users: users?.length ?? null,
        }));
        return context.json({ tombstones: all });
      },
    }),
    route({
      method: 'DELETE',
      path: '/manage/tombstones/:id',
      summary: 'Lets the items of a purge be stored again, as by a backfill.',
      status: 204,
      async answer({ context, app }) {
        const id = context.req.param('id') ?? '';
        if (areaOf(id) && (await app.tombstones.lift(id))) return context.body(null, 204);
        throw new BacksightError('unknown_tombstone', `There is no tombstone ${quote(id)}.`, { status: 404 });
      },
    }),
  ],
};

async function purgeJob(app: App, sent: z.output<typeof purge>): Promise<Omit<NewJob, 'kind'>> {
  const { userId: given, dryRun } = sent;
  const { from, to } = resolveRange(sent, app.clock());
  if (given === undefined && !(from && to)) {
    throw new BacksightError('selection_required', 'Say what to purge: userId, or both from and to, or last.');
  }
  const salt = await app.tombstones.salt();
  const users = given === undefined ? undefined : [...new Set([given].flat())].map((id) => userHash(salt, id));
  const request: PurgeRequest = { from, to, users, dryRun };
  // Two purges that rewrote one file at once would each bring back what the other removed.
  return { request, lane: dryRun ? undefined : 'purge' };
}
