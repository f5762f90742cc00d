import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import { openEmbedded } from '../../shared/adapters/local/open.js';
import { createApi } from '../../shared/http/api.js';
import { routeGroups } from '../../shared/http/routes/index.js';
import { runKql } from '../../shared/kql/run-kql.js';
import { expectSameRows } from '../support/same-rows.js';

const byChance = /\b(rand|new_guid|sample)\b/;

export const NOW = '2026-03-04T12:00:00.000Z';

/** One embedded app for all the tests of a file, holding these items, with its clock stopped at `NOW`. */
export function useKql(items = [], environment = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'backsight-'));
  const kql = {
    app: undefined,
    /** Where there are items, and `split` is not given, the query also runs split and must give the same rows. */
    run: async (text, request = {}, options = {}) => {
      const whole = await runKql(kql.app, { text, ...request }, options);
      if (items.length === 0 || options.split || byChance.test(text)) return whole;
      expectSameRows(await runKql(kql.app, { text, ...request }, { ...options, split: 'always' }), whole, text);
      return whole;
    },
    /** The rows as arrays. */
    rows: async (text, request = {}) => {
      const { columns, rows } = await kql.run(text, request);
      return rows.map((row) => columns.map(({ name }) => row[name]));
    },
    fetch: (path, body) => {
      const api = createApi(routeGroups, async () => kql.app, kql.app.log);
      return api.request(`/api${path}`, body && { method: 'POST', body: JSON.stringify(body) });
    },
  };
  beforeAll(async () => {
    kql.app = await openEmbedded({ environment, dataFolder: folder, clock: () => Date.parse(NOW) });
    if (items.length > 0) await kql.app.lake.append(items);
  });
  afterAll(async () => {
    await kql.app?.close();
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  });
  return kql;
}
