import { readFileSync } from 'node:fs';
import { Validator } from '@seriousme/openapi-schema-validator';
import { describe, expect, it } from 'vitest';
import { pathTemplate } from '../../shared/http/route.js';
import { routeGroups } from '../../shared/http/routes/index.js';
import { apiOf } from '../read/items/support.js';

// No app: the document is anonymous, so it may not come from any store.
const { hono, json } = apiOf(undefined);

describe('/openapi.json', () => {
  it('is valid OpenAPI 3.1', async () => {
    const validator = new Validator();
    expect(await validator.validate(await json('/openapi.json'))).toEqual({ valid: true });
    expect(validator.version).toBe('3.1');
  });

  it('lists every route that the app serves, each under an id of its own', async () => {
    const { paths } = await json('/openapi.json');
    const listed = Object.keys(paths).flatMap((path) => Object.keys(paths[path]).map((method) => `${method} ${path}`));
    const served = hono.routes
      .filter(({ method, path }) => method !== 'ALL' && path.startsWith('/api/'))
      .map(({ method, path }) => `${method.toLowerCase()} ${decodeURIComponent(pathTemplate({ path })).slice(4)}`);
    expect(new Set(listed)).toEqual(new Set(served));
    const ids = Object.values(paths).flatMap((methods) => Object.values(methods).map((each) => each.operationId));
    expect(new Set(ids).size).toBe(listed.length);
  });

  it('takes limits, defaults and keys from the routes themselves', async () => {
    const { paths } = await json('/openapi.json');
    const { parameters, security } = paths['/query/{table}'].get;
    expect(parameters.find(({ name }) => name === 'limit')).toMatchObject({
      required: false,
      schema: { type: 'integer', minimum: 1, maximum: 10_000, default: 100 },
    });
    expect([security, paths['/health'].get.security]).toEqual([[{ functionKey: [] }], []]);
  });
});

it('has every group of routes in the index of docs/query/api.md', () => {
  const page = readFileSync(new URL('../../docs/query/api.md', import.meta.url), 'utf8');
  expect(routeGroups.map(({ segment }) => segment).filter((segment) => !page.includes(` /${segment}`))).toEqual([]);
});
