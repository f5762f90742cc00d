import type { Context } from 'hono';
import type { z } from 'zod';
import type { App } from '../app/app.js';
import { noParameters, readBody, type SplitParameters, splitParameters } from './parameters.js';

/** The key that a route asks for, as Azure Functions names it. */
export type Access = 'anonymous' | 'function' | 'admin';

export interface Route {
  readonly method: 'GET' | 'POST' | 'DELETE';
  /** Under `/api`, in Hono's syntax: `/query/:table`. */
  readonly path: string;
  readonly summary: string;
  /** The schemas of the input and of the answer. OpenAPI is derived from them. */
  readonly query?: z.ZodObject;
  readonly body?: z.ZodType;
  /** Set when the route also takes parameters whose names are not fixed, such as filters. */
  readonly others?: { readonly name: string; readonly description: string };
  readonly response?: z.ZodType;
  /** For OpenAPI: the status of success when it is not 200, and the media types of answers that are not JSON. */
  readonly status?: number;
  readonly mediaTypes?: readonly string[];
  /** `open` connects to the stores on first use, so a route that needs none starts quickly. */
  handle(context: Context, open: () => Promise<App>): Promise<Response>;
}

/** A request whose parameters and body have been checked. */
export interface Checked<Query = unknown, Body = unknown> extends SplitParameters<Query> {
  readonly context: Context;
  readonly app: App;
  readonly body: Body;
  readonly signal: AbortSignal;
}

/** A route whose input is checked by the schemas it declares, before the stores are opened. */
export function route<Query extends z.ZodObject, Body extends z.ZodType>({
  answer,
  ...declared
}: Omit<Route, 'handle'> & {
  readonly query?: Query;
  readonly body?: Body;
  answer(request: Checked<z.output<Query>, z.output<Body>>): Promise<Response>;
}): Route {
  const handle: Route['handle'] = async (context, open) => {
    const given = new URL(context.req.url).searchParams;
    const split = splitParameters(given, (declared.query ?? noParameters) as Query, declared.others !== undefined);
    const body = (declared.body && (await readBody(context, declared.body))) as z.output<Body>;
    return answer({ ...split, body, context, app: await open(), signal: context.req.raw.signal });
  };
  return { ...declared, handle };
}

/** The routes under one first path segment. On Azure a group is one function, so it has one access level. */
export interface RouteGroup {
  readonly segment: string;
  readonly access: Access;
  readonly routes: readonly Route[];
  /** Whether the routes also answer without `/api`, for clients that take a host but no path. */
  readonly isAlsoAtRoot?: boolean;
  /** Has the last word on every answer, problems included, for a group that speaks a protocol of its own. */
  finish?(response: Response): Promise<Response>;
  /** For OpenAPI: the errors that `finish` writes. */
  readonly error?: z.ZodType;
}

/** The path as documentation writes it: `/query/{table}`. */
export function pathTemplate(route: Route): string {
  return route.path.replace(/:(\w+)(\{.*\})?/g, '{$1}');
}
