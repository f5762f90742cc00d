import { type Context, Hono, type Next } from 'hono';
import type { App } from '../app/app.js';
import { BacksightError } from '../base/errors.js';
import type { Log } from '../base/log.js';
import { unknownName } from '../base/suggest.js';
import { compress } from './compression.js';
import { errorResponse, problemResponse } from './problem.js';
import { pathTemplate, type Route, type RouteGroup } from './route.js';

/** The routes of `groups` under `/api`, and some at the root. It checks no keys: the host that serves it does. */
export function createApi(groups: readonly RouteGroup[], open: () => Promise<App>, log: Log): Hono {
  const api = new Hono({ strict: false });
  api.use(compress, protectiveHeaders);
  const answer = async (route: Route, context: Context): Promise<Response> => {
    try {
      return await route.handle(context, open);
    } catch (error) {
      return errorResponse(error, context.req.raw, log);
    }
  };
  for (const group of groups) {
    mount(api, '/api', group, answer);
    if (group.isAlsoAtRoot) mount(api, '', group, answer);
  }
  const paths = new Set(groups.flatMap((group) => group.routes).map((route) => `/api${pathTemplate(route)}`));
  api.notFound((context) => problemResponse(unknownName('not_found', 'route', context.req.path, paths, 404)));
  api.onError((error, context) => errorResponse(error, context.req.raw, log));
  return api;
}

function mount(
  api: Hono,
  prefix: string,
  { segment, routes, finish }: RouteGroup,
  answer: (route: Route, context: Context) => Promise<Response>,
): void {
  if (finish) {
    api.use(`${prefix}/${segment}/*`, async (context, next) => {
      await next();
      const response = await finish(context.res);
      // Without this, Hono would copy the old headers over the new.
      context.res = undefined;
      context.res = response;
    });
  }
  for (const route of routes) {
    // Some clients escape the `$` of `$metadata`, and Hono does not take that for the same path.
    const spellings = new Set([prefix + route.path, prefix + route.path.replaceAll('/$', '/%24')]);
    api.on(route.method, [...spellings], (context) => answer(route, context));
  }
  for (const { path } of routes) api.all(prefix + path, (context) => wrongMethod(context, routes, path));
}

/** Telemetry is other people's text: no browser may take it for a page, and no cache may keep it. */
async function protectiveHeaders(context: Context, next: Next): Promise<void> {
  await next();
  // `context.header` would copy the whole response each time.
  const { headers } = context.res;
  headers.set('X-Content-Type-Options', 'nosniff');
  if (!headers.has('Cache-Control')) headers.set('Cache-Control', 'no-store');
}

function wrongMethod(context: Context, routes: readonly Route[], path: string): Response {
  const allowed = routes.filter((route) => route.path === path).map((route) => route.method);
  const message = `This route takes ${allowed.join(' or ')}, not ${context.req.method}.`;
  const response = problemResponse(new BacksightError('method_not_allowed', message, { status: 405 }));
  response.headers.set('Allow', allowed.join(', '));
  return response;
}
