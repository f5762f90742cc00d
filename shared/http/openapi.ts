import { z } from 'zod';
import { isJsonObject, type JsonObject } from '../base/json.js';
import { type Column, type ColumnType, tableNames, tables } from '../model/tables.js';
import { problemSchema } from './problem.js';
import { contentTypes, resultSchema } from './results.js';
import { pathTemplate, type Route, type RouteGroup } from './route.js';

const columnSchemas: Readonly<Record<ColumnType, JsonObject>> = {
  string: { type: ['string', 'null'] },
  integer: { type: ['integer', 'null'] },
  number: { type: ['number', 'null'] },
  boolean: { type: ['boolean', 'null'] },
  datetime: { type: 'string', format: 'date-time' },
  object: { type: ['object', 'null'] },
  array: { type: ['array', 'null'], items: {} },
};

/** OpenAPI 3.1, from the schemas that check the requests. It holds nothing of a deployment's data or saved queries. */
export function openApiDocument(groups: readonly RouteGroup[], baseUrl: string): JsonObject {
  const paths: Record<string, JsonObject> = {};
  for (const group of groups) {
    for (const route of group.routes) {
      const path = pathTemplate(route);
      paths[path] = { ...paths[path], [route.method.toLowerCase()]: operation(group, route) };
    }
  }
  const rowSchemas = tableNames.map((name) => [name, rowSchema(name, tables[name].columns)]);
  return {
    openapi: '3.1.0',
    info: { title: 'Backsight', version: '1', description: 'Queries over Application Insights exports.' },
    servers: [{ url: baseUrl }],
    paths,
    components: {
      schemas: {
        Result: jsonSchema(resultSchema, 'output'),
        Problem: jsonSchema(problemSchema, 'output'),
        ...Object.fromEntries(rowSchemas),
      },
      securitySchemes: {
        functionKey: { type: 'apiKey', in: 'header', name: 'x-functions-key', description: 'A function or host key.' },
        adminKey: { type: 'apiKey', in: 'header', name: 'x-functions-key', description: 'The master key.' },
      },
    },
  };
}

function operation(group: RouteGroup, route: Route): JsonObject {
  const words = pathTemplate(route)
    .split(/\W+/)
    .map((word) => word.charAt(0).toUpperCase() + word.slice(1));
  const problem = { 'application/problem+json': { schema: { $ref: '#/components/schemas/Problem' } } };
  const ownError = { 'application/json': { ...(group.error && { schema: jsonSchema(group.error, 'output') }) } };
  return {
    operationId: route.method.toLowerCase() + words.join(''),
    summary: route.summary,
    tags: [group.segment],
    security: group.access === 'anonymous' ? [] : [{ [`${group.access}Key`]: [] }],
    parameters: [...pathParameters(route), ...queryParameters(route)],
    ...(route.body && {
      requestBody: { required: true, content: { 'application/json': { schema: jsonSchema(route.body, 'input') } } },
    }),
    responses: {
      [route.status ?? 200]: success(route),
      default: { description: 'What went wrong.', content: group.finish ? ownError : problem },
    },
  };
}

function pathParameters(route: Route): JsonObject[] {
  return [...pathTemplate(route).matchAll(/\{(\w+)\}/g)].map(([, name = '']) => {
    const schema: JsonObject = name === 'table' ? { type: 'string', enum: tableNames } : { type: 'string' };
    return { name, in: 'path', required: true, schema };
  });
}

function queryParameters(route: Route): JsonObject[] {
  const { properties, required } = jsonSchema(route.query ?? z.object({}), 'input');
  const named = Object.entries(isJsonObject(properties) ? properties : {}).map(([name, property]): JsonObject => {
    const { description, ...schema } = property as JsonObject;
    const needed = Array.isArray(required) && required.includes(name);
    return { name, in: 'query', required: needed, ...(description !== undefined && { description }), schema };
  });
  const free = route.method === 'GET' ? route.others : undefined;
  if (!free) return named;
  const schema = { type: 'object', additionalProperties: { type: 'string' } };
  return [...named, { ...free, in: 'query', style: 'form', explode: true, schema }];
}

function success({ response, mediaTypes = [] }: Route): JsonObject {
  const content: JsonObject = Object.fromEntries(mediaTypes.map((type) => [type, {}]));
  if (response !== resultSchema) {
    if (response) content['application/json'] = { schema: jsonSchema(response, 'output') };
    return { description: 'The answer.', content };
  }
  const formats: JsonObject = {
    'application/json': { schema: { $ref: '#/components/schemas/Result' } },
    [contentTypes.csv]: {},
    [contentTypes.ndjson]: {},
  };
  return {
    description: 'The rows.',
    headers: { 'Backsight-Next': { description: 'The cursor of the next page.', schema: { type: 'string' } } },
    content: { ...formats, ...content },
  };
}

function rowSchema(table: string, columns: readonly Column[]): JsonObject {
  const properties = Object.fromEntries(columns.map(({ name, type }) => [name, columnSchemas[type]]));
  return { type: 'object', description: `A row of /query/${table}.`, properties };
}

function jsonSchema(schema: z.ZodType, io: 'input' | 'output'): JsonObject {
  const { $schema: _, ...rest } = z.toJSONSchema(schema, { io, unrepresentable: 'any', override: adjust });
  return rest as JsonObject;
}

/** Answers may gain members, which a generated client must not refuse. And zod drops the default of parsed text. */
const adjust: z.core.ToJSONSchemaParams['override'] = ({ zodSchema, jsonSchema }) => {
  const { def } = zodSchema._zod;
  if (def.type === 'object' && !def.catchall) delete jsonSchema.additionalProperties;
  if (def.type === 'default' && typeof def.defaultValue === 'number') jsonSchema.default = def.defaultValue;
};
