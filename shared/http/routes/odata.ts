import type { Context } from 'hono';
import { z } from 'zod';
import { BacksightError } from '../../base/errors.js';
import { timeParameters } from '../../base/time-range.js';
import { requireTable } from '../../model/field.js';
import { type Table, tableNames, tables } from '../../model/tables.js';
import { MAX_PAGE_ROWS } from '../../read/items/rows.js';
import { readEntitySet, unsupported } from '../../read/odata/model.js';
import { asOData, negotiateJson, nextLink, odataJson } from '../odata-responses.js';
import { integerParameter, readParameters } from '../parameters.js';
import { publicBaseUrl } from '../public-url.js';
import type { Route, RouteGroup } from '../route.js';

const unsupportedOptions = [
  '$expand',
  '$search',
  '$apply',
  '$compute',
  '$levels',
  '$index',
  '$deltatoken',
  '$schemaversion',
];

const formatQuery = z.object({ $format: z.string().optional().describe('In place of the Accept header.') });

const countQuery = z.object({
  $filter: z.string().optional().describe("A condition, such as success eq false and contains(name,'cart')."),
  ...timeParameters,
});

const feedQuery = z.object({
  ...countQuery.shape,
  $select: z.string().optional().describe('A comma list of properties.'),
  $orderby: z.string().optional().describe('Such as duration desc,name. Without it, oldest first.'),
  $top: integerParameter(0, 1e15).optional().describe('The most rows in all pages together.'),
  $skip: integerParameter(0, 2 ** 31 - 1)
    .optional()
    .describe('How many rows to pass over.'),
  $count: z.enum(['true', 'false']).optional().describe('Adds @odata.count to the first page.'),
  $skiptoken: z.string().optional().describe('Comes in @odata.nextLink.'),
  ...formatQuery.shape,
});

const serviceDocument: Route = {
  method: 'GET',
  path: '/odata',
  summary: 'The OData service document: the list of tables.',
  query: formatQuery,
  response: z.object({ value: z.array(z.object({ name: z.string(), kind: z.string(), url: z.string() })) }),
  async handle(context, open) {
    const format = negotiateJson(context, readOptions(context, formatQuery).$format);
    const value = tableNames.map((name) => JSON.stringify({ name, kind: 'EntitySet', url: name }));
    return odataJson(format, value, {
      contextUrl: `${publicBaseUrl(context, (await open()).settings)}/odata/$metadata`,
    });
  },
};

const metadata: Route = {
  method: 'GET',
  path: '/odata/$metadata',
  summary: 'The tables and their properties, as CSDL XML.',
  mediaTypes: ['application/xml'],
  query: formatQuery,
  async handle(context, open) {
    const { $format = 'xml' } = readOptions(context, formatQuery);
    if (!/^(application\/)?xml$/i.test($format)) {
      throw new BacksightError('not_acceptable', 'The metadata comes only as XML.', { status: 406 });
    }
    const [app, { metadataXml }] = await Promise.all([open(), import('../../read/odata/metadata.js')]);
    const entitySets = await Promise.all(tableNames.map((name) => readEntitySet(app.catalog, tables[name])));
    return new Response(metadataXml(entitySets), { headers: { 'Content-Type': 'application/xml' } });
  },
};

const feed: Route = {
  method: 'GET',
  path: '/odata/:table',
  summary: "A page of a table's items from the lake, as OData JSON.",
  query: feedQuery,
  response: z.object({
    '@odata.count': z.int().optional(),
    value: z.array(z.record(z.string(), z.unknown())),
    '@odata.nextLink': z.string().optional(),
  }),
  async handle(context, open) {
    const table = tableOf(context);
    const options = readOptions(context, feedQuery);
    const format = negotiateJson(context, options.$format);
    const preferred = /\b(?:odata\.)?maxpagesize=([1-9]\d*)/i.exec(context.req.header('Prefer') ?? '')?.[1];
    const pageSize = Math.min(Number(preferred ?? MAX_PAGE_ROWS), MAX_PAGE_ROWS);
    const [app, { readFeedPage }] = await Promise.all([open(), import('../../read/odata/feed.js')]);
    const request = { ...options, $count: options.$count === 'true', pageSize, integersAsText: format.integersAsText };
    const page = await readFeedPage(app, table, request, context.req.raw.signal);

    const root = `${publicBaseUrl(context, app.settings)}/odata`;
    const selected = options.$select ? `(${options.$select.replace(/\s/g, '')})` : '';
    const response = odataJson(format, page.entities, {
      contextUrl: `${root}/$metadata#${table.name}${selected}`,
      count: page.count,
      nextLink: page.next && nextLink(context, `${root}/${table.name}`, page.next),
    });
    if (preferred) response.headers.set('Preference-Applied', `odata.maxpagesize=${pageSize}`);
    return response;
  },
};

const count: Route = {
  method: 'GET',
  path: '/odata/:table/$count',
  summary: 'How many items match, as plain text.',
  mediaTypes: ['text/plain'],
  query: countQuery,
  async handle(context, open) {
    const table = tableOf(context);
    const options = readOptions(context, countQuery);
    const [app, { countFeed }] = await Promise.all([open(), import('../../read/odata/feed.js')]);
    return context.text(String(await countFeed(app, table, options, context.req.raw.signal)));
  },
};

export const odataRoutes: RouteGroup = {
  segment: 'odata',
  access: 'function',
  routes: [serviceDocument, metadata, feed, count],
  finish: asOData,
};

function tableOf(context: Context): Table {
  const name = context.req.param('table') ?? '';
  if (name.includes('(')) throw unsupported('reading an item by its key (use $filter)');
  return requireTable(name);
}

function readOptions<Schema extends z.ZodObject>(context: Context, schema: Schema): z.output<Schema> {
  const given = new URL(context.req.url).searchParams;
  const refused = unsupportedOptions.find((name) => given.has(name));
  if (refused) throw unsupported(refused);
  return readParameters(context, schema);
}
