import { once } from 'node:events';
import { serve } from '@hono/node-server';
import { expect, onTestFinished } from 'vitest';
import { silentLog } from '../../../shared/base/log.js';
import { createApi } from '../../../shared/http/api.js';
import { routeGroups } from '../../../shared/http/routes/index.js';
import { storeItems } from '../../../shared/ingest/write/store-items.js';

/** Stores items as ingestion does, custom keys included. */
export async function store(app, items) {
  for (const item of items) app.catalog.observe(item, undefined);
  await app.catalog.save();
  await storeItems(app, items);
}

/** Calls the real routes in this process. */
export function apiOf(app, log = silentLog) {
  const hono = createApi(routeGroups, async () => app, log);
  const get = async (path, parameters?, init?) => {
    const query = parameters ? `?${new URLSearchParams(parameters)}` : '';
    return hono.request(path.startsWith('http') ? path : `http://localhost/api${path}${query}`, init);
  };
  const json = async (path, parameters?, init?) => {
    const response = await get(path, parameters, init);
    const body = await response.json();
    expect(response.status, JSON.stringify(body).slice(0, 500)).toBe(200);
    return body;
  };
  /** Every page of `/query`. `between` runs after each. */
  const pages = async (path, parameters = {}, between = async () => {}) => {
    const all = [await json(path, parameters)];
    while (all.at(-1).next) {
      await between();
      all.push(await json(path, [...new URLSearchParams(parameters), ['cursor', all.at(-1).next]]));
    }
    return all;
  };
  return { hono, get, json, pages };
}

export function idsOf(rows) {
  return rows.map((row) => row.itemId);
}

/** A canonical timestamp in March 2026. */
export function march(day, time = '08:00:00.000000') {
  return `2026-03-${String(day).padStart(2, '0')}T${time}Z`;
}

/** Serves a handler on a loopback port until the test ends, and gives its origin. */
export async function listen(handler) {
  const server = serve({ fetch: handler, hostname: '127.0.0.1', port: 0, overrideGlobalObjects: false });
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}
