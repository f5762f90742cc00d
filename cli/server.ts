import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { getRequestListener } from '@hono/node-server';
import type { App } from '../shared/app/app.js';
import { BacksightError, describeError, systemCode } from '../shared/base/errors.js';
import { createApi } from '../shared/http/api.js';
import { errorResponse } from '../shared/http/problem.js';
import type { RouteGroup } from '../shared/http/route.js';
import { routeGroups } from '../shared/http/routes/index.js';
import { checkAccess, checkHost, isLoopback, type Keys } from './gate.js';

export interface ServerOptions {
  readonly host: string;
  readonly port: number;
  readonly keys: Keys;
}

export interface RunningServer {
  /** Without a path. */
  readonly url: string;
  close(): Promise<void>;
}

/** Serves the API with the checks that the Functions host makes on Azure. */
export async function startServer(app: App, { host, port, keys }: ServerOptions): Promise<RunningServer> {
  if (!isLoopback(host) && keys.BACKSIGHT_KEY === undefined) {
    throw new BacksightError(
      'key_required',
      `Others could read your telemetry at ${host}. Set BACKSIGHT_KEY to listen there.`,
    );
  }
  const groups = routeGroups.map((group) => guarded(group, keys));
  const api = createApi(groups, async () => app, app.log);
  api.get('/', (context) => context.redirect('/api/console'));

  const answer = (request: Request): Response | Promise<Response> => {
    try {
      if (isLoopback(host)) checkHost(request, app.settings.BACKSIGHT_PUBLIC_URL);
      return api.fetch(request);
    } catch (error) {
      return errorResponse(error, request, app.log);
    }
  };
  const server = createServer(getRequestListener(answer));
  await once(server.listen(port, host), 'listening').catch((error: unknown) => {
    const cause =
      systemCode(error) === 'EADDRINUSE' ? 'it is in use. Choose another with --port' : describeError(error);
    throw new BacksightError('cannot_listen', `Cannot listen on port ${port} of ${host}: ${cause}.`, { status: 500 });
  });
  return {
    url: `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    async close() {
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
}

/** The check sits on the handler itself, so no spelling of a path can get around it. */
function guarded(group: RouteGroup, keys: Keys): RouteGroup {
  const routes = group.routes.map((route): typeof route => ({
    ...route,
    handle(context, open) {
      checkAccess(context.req.raw, group.access, keys);
      return route.handle(context, open);
    },
  }));
  return { ...group, routes };
}
